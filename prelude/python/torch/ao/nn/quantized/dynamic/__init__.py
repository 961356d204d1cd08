"""Layers with int8 weights that take and give floating-point tensors, choosing a scale at each call."""

from typing import Any

import torch
from torch import Tensor, nn
from torch.ao.nn import quantized
from torch.ao.nn.quantized.modules.linear import pack_linear
from torch.ao.nn.quantized.modules.utils import detached, quantized_weight


class Linear(quantized.Linear):
    __constants__ = ["_is_half"]

    def _take(self, layer: nn.Module, qconfig: Any) -> None:
        super()._take(layer, qconfig)
        self._is_half = self._packed_params.dtype == torch.float16

    def _product(self, x: Tensor) -> Tensor:
        if self._is_half:
            return torch.ops.quantized.linear_dynamic_fp16(x, self._packed_params._packed_params)
        return torch.ops.quantized.linear_dynamic(x, self._packed_params._packed_params, True)

    def forward(self, x: Tensor) -> Tensor:
        return self._product(x)

    def _get_name(self) -> str:
        return f"DynamicQuantized{type(self).__name__}"

    def extra_repr(self) -> str:
        settings = f"in_features={self.in_features}, out_features={self.out_features}, dtype={self._packed_params.dtype}"
        return settings if self._is_half else f"{settings}, qscheme={self.weight().qscheme()}"


class LinearReLU(Linear):
    def forward(self, x: Tensor) -> Tensor:
        return torch.relu(self._product(x))


def _pack_cell(qconfig: Any, w_ih: Tensor, w_hh: Tensor, b_ih: Any = None, b_hh: Any = None) -> Any:
    biases = [torch.zeros(w_ih.size(0)) if bias is None else detached(bias) for bias in (b_ih, b_hh)]
    weights = [quantized_weight(weight, qconfig) for weight in (w_ih, w_hh)]
    packed = map(pack_linear, weights, biases)
    if weights[0].is_quantized:
        return torch.ops.quantized.make_quantized_cell_params_dynamic(*packed, *biases, True)
    return torch.ops.quantized.make_quantized_cell_params_fp16(*packed)


class _Recurrent:
    @classmethod
    def from_float(cls, mod: nn.Module) -> Any:
        if mod.proj_size > 0:
            torch._C._unsupported("quantizing an LSTM with projections")
        layer = cls.__new__(cls)
        nn.Module.__init__(layer)
        settings = "mode input_size hidden_size num_layers bias batch_first dropout bidirectional proj_size"
        layer.__dict__.update(
            {name: getattr(mod, name) for name in settings.split()}, _flat_weights_names=[], _all_weights=[]
        )
        layer._cells = [_pack_cell(mod.qconfig, *weights) for weights in mod.all_weights]
        return layer

    def flatten_parameters(self) -> None:
        pass

    def _get_name(self) -> str:
        return f"DynamicQuantized{type(self).__name__}"


class LSTM(_Recurrent, nn.LSTM):
    def _run(self, steps: Tensor, state: list[Tensor]) -> tuple[Tensor, Tensor, Tensor]:
        return torch.ops.aten.quantized_lstm(
            steps,
            state,
            self._cells,
            True,
            self.num_layers,
            self.dropout,
            self.training,
            self.bidirectional,
            self.batch_first,
            use_dynamic=True,
        )

    def _run_packed(
        self, data: Tensor, batch_sizes: Tensor, state: list[Tensor]
    ) -> tuple[Tensor, Tensor, Tensor]:
        return torch.ops.aten.quantized_lstm(
            data,
            batch_sizes,
            state,
            self._cells,
            True,
            self.num_layers,
            self.dropout,
            self.training,
            self.bidirectional,
            use_dynamic=True,
        )


class GRU(_Recurrent, nn.GRU):
    def _run(self, steps: Tensor, state: Tensor) -> tuple[Tensor, Tensor]:
        return torch.ops.aten.quantized_gru(
            steps,
            state,
            self._cells,
            True,
            self.num_layers,
            self.dropout,
            self.training,
            self.bidirectional,
            self.batch_first,
        )

    def _run_packed(self, data: Tensor, batch_sizes: Tensor, state: Tensor) -> tuple[Tensor, Tensor]:
        return torch.ops.aten.quantized_gru(
            data,
            batch_sizes,
            state,
            self._cells,
            True,
            self.num_layers,
            self.dropout,
            self.training,
            self.bidirectional,
        )
