from typing import Any

from torch import Tensor
from torch.nn import functional as F
from torch.nn.modules.linear import reset_affine
from torch.nn.modules.module import Module
from torch.nn.modules.utils import (
    _pair,
    _reverse_repeat_tuple,
    _single,
    _triple,
    add_weight,
    describe,
    listed,
)

_PADDING_MODES = ("zeros", "reflect", "replicate", "circular")


def _named_padding(padding: str, kernel_size: tuple, stride: tuple, dilation: tuple) -> list[int]:
    """The amounts for `F.pad` that padding 'same' or 'valid' stands for."""
    if padding not in ("same", "valid"):
        raise ValueError(f"padding must be 'same', 'valid' or numbers, not {padding!r}")
    if padding == "same" and any(step != 1 for step in stride):
        raise ValueError("padding='same' needs a stride of 1")
    amounts = []
    for size, spacing in zip(kernel_size[::-1], dilation[::-1], strict=False):
        total = spacing * (size - 1) if padding == "same" else 0
        amounts += [total // 2, total - total // 2]
    return amounts


class _ConvNd(Module):
    __constants__ = [
        "stride",
        "padding",
        "dilation",
        "groups",
        "padding_mode",
        "output_padding",
        "in_channels",
        "out_channels",
        "kernel_size",
    ]
    _reversed_padding_repeated_twice: list[int]
    transposed: bool
    weight: Tensor
    bias: Tensor | None

    def __init__(
        self,
        in_channels: int,
        out_channels: int,
        kernel_size: tuple,
        stride: tuple,
        padding: tuple | str,
        dilation: tuple,
        transposed: bool,
        output_padding: tuple,
        groups: int,
        bias: bool,
        padding_mode: str,
        device: Any = None,
        dtype: Any = None,
    ) -> None:
        super().__init__()
        if groups <= 0 or in_channels % groups or out_channels % groups:
            raise ValueError(
                f"{groups} groups cannot share {in_channels} input and {out_channels} output channels"
            )
        if padding_mode not in _PADDING_MODES:
            raise ValueError(f"padding_mode must be one of {_PADDING_MODES}, not {padding_mode!r}")
        self.in_channels = in_channels
        self.out_channels = out_channels
        self.kernel_size = kernel_size
        self.stride = stride
        self.padding = padding
        self.dilation = dilation
        self.transposed = transposed
        self.output_padding = output_padding
        self.groups = groups
        self.padding_mode = padding_mode
        if isinstance(padding, str):
            self._reversed_padding_repeated_twice = _named_padding(padding, kernel_size, stride, dilation)
        else:
            self._reversed_padding_repeated_twice = _reverse_repeat_tuple(padding, 2)
        outer, inner = (in_channels, out_channels) if transposed else (out_channels, in_channels)
        add_weight(self, "weight", (outer, inner // groups, *kernel_size), device, dtype)
        add_weight(self, "bias", out_channels, device, dtype, bias)
        self.reset_parameters()

    def reset_parameters(self) -> None:
        reset_affine(self.weight, self.bias)

    def extra_repr(self) -> str:
        zeros, ones = (0,) * len(self.kernel_size), (1,) * len(self.kernel_size)
        return listed(
            f"{self.in_channels}, {self.out_channels}",
            describe(
                self, "kernel_size stride", padding=zeros, dilation=ones, output_padding=zeros, groups=1
            ),
            "bias=False" if self.bias is None else "",
            describe(self, "", padding_mode="zeros"),
        )


class _Convolution(_ConvNd):
    def __init__(
        self,
        in_channels: int,
        out_channels: int,
        kernel_size: Any,
        stride: Any = 1,
        padding: Any = 0,
        dilation: Any = 1,
        groups: int = 1,
        bias: bool = True,
        padding_mode: str = "zeros",
        device: Any = None,
        dtype: Any = None,
    ) -> None:
        each = type(self)._per_axis
        padding = padding if isinstance(padding, str) else each(padding)
        geometry = (each(kernel_size), each(stride), padding, each(dilation), False, each(0))
        super().__init__(in_channels, out_channels, *geometry, groups, bias, padding_mode, device, dtype)

    def forward(self, input: Tensor) -> Tensor:
        return self._conv_forward(input, self.weight, self.bias)


class Conv1d(_Convolution):
    _per_axis = staticmethod(_single)

    def _conv_forward(self, input: Tensor, weight: Tensor, bias: Tensor | None) -> Tensor:
        if self.padding_mode == "zeros":
            return F.conv1d(input, weight, bias, self.stride, self.padding, self.dilation, self.groups)
        padded = F.pad(input, self._reversed_padding_repeated_twice, self.padding_mode)
        return F.conv1d(padded, weight, bias, self.stride, [0], self.dilation, self.groups)


class Conv2d(_Convolution):
    _per_axis = staticmethod(_pair)

    def _conv_forward(self, input: Tensor, weight: Tensor, bias: Tensor | None) -> Tensor:
        if self.padding_mode == "zeros":
            return F.conv2d(input, weight, bias, self.stride, self.padding, self.dilation, self.groups)
        padded = F.pad(input, self._reversed_padding_repeated_twice, self.padding_mode)
        return F.conv2d(padded, weight, bias, self.stride, [0, 0], self.dilation, self.groups)


class Conv3d(_Convolution):
    _per_axis = staticmethod(_triple)

    def _conv_forward(self, input: Tensor, weight: Tensor, bias: Tensor | None) -> Tensor:
        if self.padding_mode == "zeros":
            return F.conv3d(input, weight, bias, self.stride, self.padding, self.dilation, self.groups)
        padded = F.pad(input, self._reversed_padding_repeated_twice, self.padding_mode)
        return F.conv3d(padded, weight, bias, self.stride, [0, 0, 0], self.dilation, self.groups)


class _ConvTransposeNd(_ConvNd):
    def __init__(
        self,
        in_channels: int,
        out_channels: int,
        kernel_size: Any,
        stride: Any = 1,
        padding: Any = 0,
        output_padding: Any = 0,
        groups: int = 1,
        bias: bool = True,
        dilation: Any = 1,
        padding_mode: str = "zeros",
        device: Any = None,
        dtype: Any = None,
    ) -> None:
        if padding_mode != "zeros":
            raise ValueError(f"{type(self).__name__} pads only with zeros, not by {padding_mode!r}")
        each = type(self)._per_axis
        geometry = (
            each(kernel_size),
            each(stride),
            each(padding),
            each(dilation),
            True,
            each(output_padding),
        )
        super().__init__(in_channels, out_channels, *geometry, groups, bias, padding_mode, device, dtype)

    def _output_padding(
        self,
        input: Tensor,
        output_size: list[int] | None,
        stride: list[int],
        padding: list[int],
        kernel_size: list[int],
        num_spatial_dims: int,
        dilation: list[int] | None = None,
    ) -> list[int]:
        if output_size is None:
            return _single(self.output_padding)
        if len(output_size) != num_spatial_dims and len(output_size) != input.dim():
            raise ValueError(f"output_size needs {num_spatial_dims} or {input.dim()} numbers")
        extras: list[int] = []
        for axis in range(num_spatial_dims):
            reach = (kernel_size[axis] - 1) * (1 if dilation is None else dilation[axis]) + 1
            least = (input.size(axis - num_spatial_dims) - 1) * stride[axis] - 2 * padding[axis] + reach
            extra = output_size[axis - num_spatial_dims] - least
            if extra < 0 or extra >= stride[axis]:
                raise ValueError(
                    f"output size {least + extra} is outside {least} to {least + stride[axis] - 1}"
                )
            extras.append(extra)
        return extras


class ConvTranspose1d(_ConvTransposeNd):
    _per_axis = staticmethod(_single)

    def forward(self, input: Tensor, output_size: list[int] | None = None) -> Tensor:
        extra = self._output_padding(
            input, output_size, self.stride, self.padding, self.kernel_size, 1, self.dilation
        )
        return F.conv_transpose1d(
            input, self.weight, self.bias, self.stride, self.padding, extra, self.groups, self.dilation
        )


class ConvTranspose2d(_ConvTransposeNd):
    _per_axis = staticmethod(_pair)

    def forward(self, input: Tensor, output_size: list[int] | None = None) -> Tensor:
        extra = self._output_padding(
            input, output_size, self.stride, self.padding, self.kernel_size, 2, self.dilation
        )
        return F.conv_transpose2d(
            input, self.weight, self.bias, self.stride, self.padding, extra, self.groups, self.dilation
        )


class ConvTranspose3d(_ConvTransposeNd):
    _per_axis = staticmethod(_triple)

    def forward(self, input: Tensor, output_size: list[int] | None = None) -> Tensor:
        extra = self._output_padding(
            input, output_size, self.stride, self.padding, self.kernel_size, 3, self.dilation
        )
        return F.conv_transpose3d(
            input, self.weight, self.bias, self.stride, self.padding, extra, self.groups, self.dilation
        )
