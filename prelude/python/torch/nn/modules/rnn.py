# Overloads repeat a name.
# ruff: noqa: F811
import math
from typing import Any

import torch
from torch import Tensor
from torch._jit_internal import _overload_method
from torch.nn import init
from torch.nn.modules._rnn_cells import GRUCell, LSTMCell, RNNCell, RNNCellBase  # noqa: F401
from torch.nn.modules.module import Module
from torch.nn.modules.utils import add_weight, describe, listed
from torch.nn.utils.rnn import PackedSequence

_GATES = {"LSTM": 4, "GRU": 3, "RNN_TANH": 1, "RNN_RELU": 1}


def reset_recurrent(layer: Module) -> None:
    bound = 1.0 / math.sqrt(layer.hidden_size) if layer.hidden_size else 0
    for weight in layer.parameters():
        init.uniform_(weight, -bound, bound)


def _reordered(state: Tensor, order: Tensor | None) -> Tensor:
    return state if order is None else state.index_select(1, order)


class RNNBase(Module):
    __constants__ = [
        "mode",
        "input_size",
        "hidden_size",
        "num_layers",
        "bias",
        "batch_first",
        "dropout",
        "bidirectional",
        "proj_size",
    ]
    __jit_unused_properties__ = ["all_weights"]

    def __init__(
        self,
        mode: str,
        input_size: int,
        hidden_size: int,
        num_layers: int = 1,
        bias: bool = True,
        batch_first: bool = False,
        dropout: float = 0.0,
        bidirectional: bool = False,
        proj_size: int = 0,
        device: Any = None,
        dtype: Any = None,
    ) -> None:
        super().__init__()
        if hidden_size <= 0 or num_layers <= 0 or not 0 <= dropout <= 1:
            raise ValueError("hidden_size and num_layers must be positive, and dropout a probability")
        if not 0 <= proj_size < hidden_size or (proj_size and mode != "LSTM"):
            raise ValueError("proj_size is for an LSTM, and must be below hidden_size")
        self.mode = mode
        self.input_size = input_size
        self.hidden_size = hidden_size
        self.num_layers = num_layers
        self.bias = bias
        self.batch_first = batch_first
        self.dropout = float(dropout)
        self.bidirectional = bidirectional
        self.proj_size = proj_size
        self._all_weights = []
        gates, emitted = _GATES[mode] * hidden_size, proj_size or hidden_size
        suffixes = ("", "_reverse") if bidirectional else ("",)
        for layer in range(num_layers):
            shapes = {
                "weight_ih": (gates, emitted * len(suffixes) if layer else input_size),
                "weight_hh": (gates, emitted),
            }
            if bias:
                shapes.update(bias_ih=gates, bias_hh=gates)
            if proj_size:
                shapes.update(weight_hr=(proj_size, hidden_size))
            for suffix in suffixes:
                self._all_weights.append([f"{stem}_l{layer}{suffix}" for stem in shapes])
                for name, shape in zip(self._all_weights[-1], shapes.values(), strict=True):
                    add_weight(self, name, shape, device, dtype)
        self._flat_weights_names = [name for names in self._all_weights for name in names]
        self.flatten_parameters()
        self.reset_parameters()

    reset_parameters = reset_recurrent

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, value)
        if name in self.__dict__.get("_flat_weights_names", ()):
            self._flat_weights[self._flat_weights_names.index(name)] = value

    def flatten_parameters(self) -> None:
        self._flat_weights = [getattr(self, name) for name in self._flat_weights_names]

    @property
    def all_weights(self) -> list:
        return [[getattr(self, name) for name in names] for names in self._all_weights]

    def extra_repr(self) -> str:
        usual = dict(proj_size=0, num_layers=1, bias=True, batch_first=False, dropout=0, bidirectional=False)
        return listed(f"{self.input_size}, {self.hidden_size}", describe(self, "", **usual))

    def _with_batch(self, input: Tensor) -> Tensor:
        if input.dim() != 2 and input.dim() != 3:
            raise ValueError(f"a recurrent layer takes 2 or 3 dimensions, not {input.dim()}")
        if input.size(-1) != self.input_size:
            raise RuntimeError(f"the input is {input.size(-1)} wide, but input_size is {self.input_size}")
        return input if input.dim() == 3 else input.unsqueeze(0 if self.batch_first else 1)

    def _state(self, given: Tensor | None, input: Tensor, batch: int, width: int) -> Tensor:
        """The first state, of shape (layers and directions, batch, width)."""
        shape = [self.num_layers * (2 if self.bidirectional else 1), batch, width]
        if given is None:
            return torch.zeros(shape, dtype=input.dtype, device=input.device)
        state = given.unsqueeze(1) if given.dim() == 2 else given
        if list(state.size()) != shape:
            raise RuntimeError(f"the hidden state must have the shape {shape}, not {list(given.size())}")
        return state


class _SingleState(RNNBase):
    def _over_tensor(self, input: Tensor, hx: Tensor | None) -> tuple[Tensor, Tensor]:
        batch_axis = 0 if self.batch_first else 1
        steps = self._with_batch(input)
        output, state = self._run(steps, self._state(hx, steps, steps.size(batch_axis), self.hidden_size))
        return (output, state) if input.dim() == 3 else (output.squeeze(batch_axis), state.squeeze(1))

    def _over_packed(self, input: PackedSequence, hx: Tensor | None) -> tuple[PackedSequence, Tensor]:
        data, batch_sizes, order, original_order = input
        first = _reordered(self._state(hx, data, int(batch_sizes[0]), self.hidden_size), order)
        output, state = self._run_packed(data, batch_sizes, first)
        return PackedSequence(output, batch_sizes, order, original_order), _reordered(state, original_order)


class RNN(_SingleState):
    def __init__(
        self,
        input_size: int,
        hidden_size: int,
        num_layers: int = 1,
        nonlinearity: str = "tanh",
        *args: Any,
        **kwargs: Any,
    ) -> None:
        if nonlinearity not in ("tanh", "relu"):
            raise ValueError(f"nonlinearity must be 'tanh' or 'relu', not {nonlinearity!r}")
        self.nonlinearity = nonlinearity
        super().__init__(f"RNN_{nonlinearity.upper()}", input_size, hidden_size, num_layers, *args, **kwargs)

    def _run(self, steps: Tensor, state: Tensor) -> tuple[Tensor, Tensor]:
        if self.mode == "RNN_TANH":
            return torch.rnn_tanh(
                steps,
                state,
                self._flat_weights,
                self.bias,
                self.num_layers,
                self.dropout,
                self.training,
                self.bidirectional,
                self.batch_first,
            )
        return torch.rnn_relu(
            steps,
            state,
            self._flat_weights,
            self.bias,
            self.num_layers,
            self.dropout,
            self.training,
            self.bidirectional,
            self.batch_first,
        )

    def _run_packed(self, data: Tensor, batch_sizes: Tensor, state: Tensor) -> tuple[Tensor, Tensor]:
        if self.mode == "RNN_TANH":
            return torch.rnn_tanh(
                data,
                batch_sizes,
                state,
                self._flat_weights,
                self.bias,
                self.num_layers,
                self.dropout,
                self.training,
                self.bidirectional,
            )
        return torch.rnn_relu(
            data,
            batch_sizes,
            state,
            self._flat_weights,
            self.bias,
            self.num_layers,
            self.dropout,
            self.training,
            self.bidirectional,
        )

    @_overload_method
    def forward(self, input: Tensor, hx: Tensor | None = None) -> tuple[Tensor, Tensor]:
        pass

    @_overload_method
    def forward(self, input: PackedSequence, hx: Tensor | None = None) -> tuple[PackedSequence, Tensor]:
        pass

    def forward(self, input: Any, hx: Any = None) -> Any:
        if isinstance(input, PackedSequence):
            return self._over_packed(input, hx)
        else:
            return self._over_tensor(input, hx)


class GRU(_SingleState):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__("GRU", *args, **kwargs)

    def _run(self, steps: Tensor, state: Tensor) -> tuple[Tensor, Tensor]:
        return torch.gru(
            steps,
            state,
            self._flat_weights,
            self.bias,
            self.num_layers,
            self.dropout,
            self.training,
            self.bidirectional,
            self.batch_first,
        )

    def _run_packed(self, data: Tensor, batch_sizes: Tensor, state: Tensor) -> tuple[Tensor, Tensor]:
        return torch.gru(
            data,
            batch_sizes,
            state,
            self._flat_weights,
            self.bias,
            self.num_layers,
            self.dropout,
            self.training,
            self.bidirectional,
        )

    @_overload_method
    def forward(self, input: Tensor, hx: Tensor | None = None) -> tuple[Tensor, Tensor]:
        pass

    @_overload_method
    def forward(self, input: PackedSequence, hx: Tensor | None = None) -> tuple[PackedSequence, Tensor]:
        pass

    def forward(self, input: Any, hx: Any = None) -> Any:
        if isinstance(input, PackedSequence):
            return self._over_packed(input, hx)
        else:
            return self._over_tensor(input, hx)


class LSTM(RNNBase):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__("LSTM", *args, **kwargs)

    def _states(self, hx: tuple[Tensor, Tensor] | None, input: Tensor, batch: int) -> tuple[Tensor, Tensor]:
        emitted = self.proj_size if self.proj_size > 0 else self.hidden_size
        hidden = self._state(None if hx is None else hx[0], input, batch, emitted)
        return hidden, self._state(None if hx is None else hx[1], input, batch, self.hidden_size)

    def _run(self, steps: Tensor, state: list[Tensor]) -> tuple[Tensor, Tensor, Tensor]:
        return torch.lstm(
            steps,
            state,
            self._flat_weights,
            self.bias,
            self.num_layers,
            self.dropout,
            self.training,
            self.bidirectional,
            self.batch_first,
        )

    def _run_packed(
        self, data: Tensor, batch_sizes: Tensor, state: list[Tensor]
    ) -> tuple[Tensor, Tensor, Tensor]:
        return torch.lstm(
            data,
            batch_sizes,
            state,
            self._flat_weights,
            self.bias,
            self.num_layers,
            self.dropout,
            self.training,
            self.bidirectional,
        )

    def _over_tensor(
        self, input: Tensor, hx: tuple[Tensor, Tensor] | None
    ) -> tuple[Tensor, tuple[Tensor, Tensor]]:
        batch_axis = 0 if self.batch_first else 1
        steps = self._with_batch(input)
        hidden, cell = self._states(hx, steps, steps.size(batch_axis))
        output, hidden, cell = self._run(steps, [hidden, cell])
        if input.dim() == 3:
            return output, (hidden, cell)
        return output.squeeze(batch_axis), (hidden.squeeze(1), cell.squeeze(1))

    def _over_packed(
        self, input: PackedSequence, hx: tuple[Tensor, Tensor] | None
    ) -> tuple[PackedSequence, tuple[Tensor, Tensor]]:
        data, batch_sizes, order, original_order = input
        hidden, cell = self._states(hx, data, int(batch_sizes[0]))
        first = [_reordered(hidden, order), _reordered(cell, order)]
        output, hidden, cell = self._run_packed(data, batch_sizes, first)
        last = (_reordered(hidden, original_order), _reordered(cell, original_order))
        return PackedSequence(output, batch_sizes, order, original_order), last

    @_overload_method
    def forward(
        self, input: Tensor, hx: tuple[Tensor, Tensor] | None = None
    ) -> tuple[Tensor, tuple[Tensor, Tensor]]:
        pass

    @_overload_method
    def forward(
        self, input: PackedSequence, hx: tuple[Tensor, Tensor] | None = None
    ) -> tuple[PackedSequence, tuple[Tensor, Tensor]]:
        pass

    def forward(self, input: Any, hx: Any = None) -> Any:
        if isinstance(input, PackedSequence):
            return self._over_packed(input, hx)
        else:
            return self._over_tensor(input, hx)
