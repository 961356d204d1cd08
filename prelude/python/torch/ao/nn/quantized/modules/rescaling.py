"""Quantized layers that have no packed weights."""

from typing import Any

import torch
from torch import Tensor
from torch.ao.nn.quantized.modules.utils import QuantizedModule
from torch.nn.modules.module import Module


class Quantize(Module):
    scale: Tensor
    zero_point: Tensor

    def __init__(self, scale: float, zero_point: int, dtype: Any) -> None:
        super().__init__()
        self.register_buffer("scale", torch.tensor([scale]))
        self.register_buffer("zero_point", torch.tensor([zero_point]))
        self.dtype = dtype

    @classmethod
    def from_float(cls, mod: Module) -> "Quantize":
        scale, zero_point = mod.activation_post_process.calculate_qparams()
        return cls(float(scale), int(zero_point), mod.activation_post_process.dtype)

    def forward(self, X: Tensor) -> Tensor:
        return torch.quantize_per_tensor(X, float(self.scale), int(self.zero_point), self.dtype)

    def extra_repr(self) -> str:
        return f"scale={self.scale}, zero_point={self.zero_point}, dtype={self.dtype}"


class DeQuantize(Module):
    @classmethod
    def from_float(cls, mod: Module) -> "DeQuantize":
        return cls()

    def forward(self, Xq: Tensor) -> Tensor:
        return Xq.dequantize()


class Dropout(torch.nn.Dropout):
    @classmethod
    def from_float(cls, mod: Module) -> "Dropout":
        return cls(mod.p, mod.inplace)

    def forward(self, input: Tensor) -> Tensor:
        return input

    def _get_name(self) -> str:
        return "QuantizedDropout"


class ReLU6(torch.nn.ReLU6):
    @classmethod
    def from_float(cls, mod: Module) -> "ReLU6":
        return cls(mod.inplace)

    def forward(self, input: Tensor) -> Tensor:
        return torch.ops.quantized.relu6(input, self.inplace)

    def _get_name(self) -> str:
        return "QuantizedReLU6"


class Hardswish(QuantizedModule):
    def forward(self, input: Tensor) -> Tensor:
        return torch.ops.quantized.hardswish(input, self.scale, self.zero_point)


class ELU(QuantizedModule):
    def _take(self, layer: Module, qconfig: Any) -> None:
        self._copy(layer, "alpha")

    def forward(self, input: Tensor) -> Tensor:
        return torch.ops.quantized.elu(input, self.scale, self.zero_point, self.alpha)


class LeakyReLU(QuantizedModule):
    def _take(self, layer: Module, qconfig: Any) -> None:
        self._copy(layer, "negative_slope")

    def forward(self, input: Tensor) -> Tensor:
        return torch.ops.quantized.leaky_relu(input, self.negative_slope, False, self.scale, self.zero_point)


class LayerNorm(QuantizedModule):
    def _take(self, layer: Module, qconfig: Any) -> None:
        self._copy(layer, "normalized_shape weight bias eps")

    def forward(self, input: Tensor) -> Tensor:
        return torch.ops.quantized.layer_norm(
            input, self.normalized_shape, self.weight, self.bias, self.eps, self.scale, self.zero_point
        )


class GroupNorm(QuantizedModule):
    def _take(self, layer: Module, qconfig: Any) -> None:
        self._copy(layer, "num_groups weight bias eps")

    def forward(self, input: Tensor) -> Tensor:
        return torch.ops.quantized.group_norm(
            input, self.num_groups, self.weight, self.bias, self.eps, self.scale, self.zero_point
        )


class BatchNorm2d(QuantizedModule):
    def _take(self, layer: Module, qconfig: Any) -> None:
        self._copy(layer, "num_features weight bias eps")
        for name, buffer in layer._buffers.items():
            self.register_buffer(name, buffer)

    def forward(self, input: Tensor) -> Tensor:
        return torch.ops.quantized.batch_norm(
            input,
            self.weight,
            self.bias,
            self.running_mean,
            self.running_var,
            self.eps,
            self.scale,
            self.zero_point,
        )


class BatchNorm3d(BatchNorm2d):
    pass
