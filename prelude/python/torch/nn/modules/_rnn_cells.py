from typing import Any

import torch
from torch import Tensor
from torch.nn.modules.module import Module
from torch.nn.modules.rnn import reset_recurrent
from torch.nn.modules.utils import add_weight, describe, listed


def _as_batch(values: Tensor) -> Tensor:
    if values.dim() != 1 and values.dim() != 2:
        raise ValueError(f"a recurrent cell takes 1 or 2 dimensions, not {values.dim()}")
    return values if values.dim() == 2 else values.unsqueeze(0)


def _shaped_like(state: Tensor, input: Tensor) -> Tensor:
    return state if input.dim() == 2 else state.squeeze(0)


class RNNCellBase(Module):
    __module__ = "torch.nn.modules.rnn"
    __constants__ = ["input_size", "hidden_size", "bias"]

    def __init__(
        self,
        input_size: int,
        hidden_size: int,
        bias: bool,
        num_chunks: int,
        device: Any = None,
        dtype: Any = None,
    ) -> None:
        super().__init__()
        self.input_size = input_size
        self.hidden_size = hidden_size
        self.bias = bias
        gates = num_chunks * hidden_size
        add_weight(self, "weight_ih", (gates, input_size), device, dtype)
        add_weight(self, "weight_hh", (gates, hidden_size), device, dtype)
        add_weight(self, "bias_ih", gates, device, dtype, bias)
        add_weight(self, "bias_hh", gates, device, dtype, bias)
        self.reset_parameters()

    reset_parameters = reset_recurrent

    def extra_repr(self) -> str:
        return listed(f"{self.input_size}, {self.hidden_size}", describe(self, "", bias=True))

    def _state(self, given: Tensor | None, batch: Tensor) -> Tensor:
        if given is None:
            return torch.zeros([batch.size(0), self.hidden_size], dtype=batch.dtype, device=batch.device)
        return _as_batch(given)


class RNNCell(RNNCellBase):
    __module__ = "torch.nn.modules.rnn"
    __constants__ = [*RNNCellBase.__constants__, "nonlinearity"]

    def __init__(
        self,
        input_size: int,
        hidden_size: int,
        bias: bool = True,
        nonlinearity: str = "tanh",
        device: Any = None,
        dtype: Any = None,
    ) -> None:
        super().__init__(input_size, hidden_size, bias, 1, device, dtype)
        self.nonlinearity = nonlinearity

    def extra_repr(self) -> str:
        return listed(super().extra_repr(), describe(self, "", nonlinearity="tanh"))

    def forward(self, input: Tensor, hx: Tensor | None = None) -> Tensor:
        batch = _as_batch(input)
        state = self._state(hx, batch)
        if self.nonlinearity == "tanh":
            state = torch.rnn_tanh_cell(
                batch, state, self.weight_ih, self.weight_hh, self.bias_ih, self.bias_hh
            )
        elif self.nonlinearity == "relu":
            state = torch.rnn_relu_cell(
                batch, state, self.weight_ih, self.weight_hh, self.bias_ih, self.bias_hh
            )
        else:
            raise RuntimeError(f"nonlinearity must be 'tanh' or 'relu', not '{self.nonlinearity}'")
        return _shaped_like(state, input)


class GRUCell(RNNCellBase):
    __module__ = "torch.nn.modules.rnn"

    def __init__(
        self, input_size: int, hidden_size: int, bias: bool = True, device: Any = None, dtype: Any = None
    ) -> None:
        super().__init__(input_size, hidden_size, bias, 3, device, dtype)

    def forward(self, input: Tensor, hx: Tensor | None = None) -> Tensor:
        batch = _as_batch(input)
        state = torch.gru_cell(
            batch, self._state(hx, batch), self.weight_ih, self.weight_hh, self.bias_ih, self.bias_hh
        )
        return _shaped_like(state, input)


class LSTMCell(RNNCellBase):
    __module__ = "torch.nn.modules.rnn"

    def __init__(
        self, input_size: int, hidden_size: int, bias: bool = True, device: Any = None, dtype: Any = None
    ) -> None:
        super().__init__(input_size, hidden_size, bias, 4, device, dtype)

    def forward(self, input: Tensor, hx: tuple[Tensor, Tensor] | None = None) -> tuple[Tensor, Tensor]:
        batch = _as_batch(input)
        first = [
            self._state(None if hx is None else hx[0], batch),
            self._state(None if hx is None else hx[1], batch),
        ]
        hidden, cell = torch.lstm_cell(
            batch, first, self.weight_ih, self.weight_hh, self.bias_ih, self.bias_hh
        )
        return _shaped_like(hidden, input), _shaped_like(cell, input)
