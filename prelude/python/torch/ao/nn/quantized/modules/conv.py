from typing import Any

import torch
from torch import Tensor
from torch.ao.nn.quantized.modules.utils import QuantizedModule, detached, quantized_weight
from torch.nn.modules.module import Module
from torch.nn.modules.utils import describe, listed


class _ConvNd(QuantizedModule):
    __constants__ = ["_reflects"]

    def _take(self, layer: Module, qconfig: Any) -> None:
        if layer.padding_mode not in ("zeros", "reflect") or isinstance(layer.padding, str):
            raise ValueError(
                "a quantized convolution takes numbers for its padding, of zeros or by reflection"
            )
        self._copy(
            layer,
            "in_channels out_channels kernel_size stride padding output_padding dilation groups transposed",
        )
        self._reflects = layer.padding_mode == "reflect"
        self._margins = list(layer._reversed_padding_repeated_twice)
        self.set_weight_bias(quantized_weight(layer.weight, qconfig), detached(layer.bias))

    def _operator(self, action: str) -> Any:
        kind = "conv_transpose" if self.transposed else "conv"
        return getattr(torch.ops.quantized, f"{kind}{len(self.kernel_size)}d_{action}")

    def set_weight_bias(self, w: Tensor, b: Tensor | None) -> None:
        padding = [0 if self._reflects else amount for amount in self.padding]
        settings = [self.stride, padding, *([self.output_padding] if self.transposed else []), self.dilation]
        self._packed_params = self._operator("prepack")(w, b, *settings, self.groups)

    def weight(self) -> Tensor:
        return self._operator("unpack")(self._packed_params)[0]

    def bias(self) -> Tensor | None:
        return self._operator("unpack")(self._packed_params)[1]

    def _padded(self, input: Tensor) -> Tensor:
        return torch.nn.functional.pad(input, self._margins, "reflect") if self._reflects else input

    def _state(self) -> dict:
        return {"weight": self.weight(), "bias": self.bias(), **super()._state()}

    def _restore(self, state: dict) -> None:
        super()._restore(state)
        self.set_weight_bias(state["weight"], state["bias"])

    def extra_repr(self) -> str:
        zeros, ones = (0,) * len(self.stride), (1,) * len(self.stride)
        settings = describe(
            self,
            "kernel_size stride scale zero_point",
            padding=zeros,
            dilation=ones,
            output_padding=zeros,
            groups=1,
        )
        return listed(
            f"{self.in_channels}, {self.out_channels}, {settings}", "bias=False" * (self.bias() is None)
        )


class Conv1d(_ConvNd):
    def forward(self, input: Tensor) -> Tensor:
        return torch.ops.quantized.conv1d(
            self._padded(input), self._packed_params, self.scale, self.zero_point
        )


class Conv2d(_ConvNd):
    def forward(self, input: Tensor) -> Tensor:
        return torch.ops.quantized.conv2d(
            self._padded(input), self._packed_params, self.scale, self.zero_point
        )


class Conv3d(_ConvNd):
    def forward(self, input: Tensor) -> Tensor:
        return torch.ops.quantized.conv3d(
            self._padded(input), self._packed_params, self.scale, self.zero_point
        )


class ConvTranspose2d(_ConvNd):
    def forward(self, input: Tensor) -> Tensor:
        return torch.ops.quantized.conv_transpose2d(
            self._padded(input), self._packed_params, self.scale, self.zero_point
        )
