# Overloads repeat a name.
# ruff: noqa: F811
import math
from typing import Any

from torch import Tensor
from torch._C import _nn
from torch._jit_internal import _overload


def _resample(
    input: Tensor,
    size: list[int] | None,
    scales: list[float] | None,
    mode: str,
    corners: bool,
    antialias: bool,
) -> Tensor:
    axes = input.dim() - 2
    if mode == "nearest":
        if axes == 2:
            return _nn.upsample_nearest2d(input, size, scales)
        return (
            _nn.upsample_nearest1d(input, size, scales)
            if axes == 1
            else _nn.upsample_nearest3d(input, size, scales)
        )
    if mode == "nearest-exact":
        if axes == 2:
            return _nn._upsample_nearest_exact2d(input, size, scales)
        if axes == 1:
            return _nn._upsample_nearest_exact1d(input, size, scales)
        return _nn._upsample_nearest_exact3d(input, size, scales)
    if mode == "area":
        assert size is not None
        if axes == 2:
            return _nn.adaptive_avg_pool2d(input, size)
        return _nn.adaptive_avg_pool1d(input, size) if axes == 1 else _nn.adaptive_avg_pool3d(input, size)
    if mode == "bilinear" and axes == 2:
        if antialias:
            return _nn._upsample_bilinear2d_aa(input, size, corners, scales)
        return _nn.upsample_bilinear2d(input, size, corners, scales)
    if mode == "bicubic" and axes == 2:
        if antialias:
            return _nn._upsample_bicubic2d_aa(input, size, corners, scales)
        return _nn.upsample_bicubic2d(input, size, corners, scales)
    if mode == "linear" and axes == 1:
        return _nn.upsample_linear1d(input, size, corners, scales)
    if mode == "trilinear" and axes == 3:
        return _nn.upsample_trilinear3d(input, size, corners, scales)
    raise NotImplementedError(f"mode '{mode}' cannot interpolate an input of {input.dim()} dimensions")


def _interpolate(
    input: Tensor,
    size: list[int] | None,
    scales: list[float] | None,
    mode: str,
    align_corners: bool | None,
    recompute: bool,
    antialias: bool,
) -> Tensor:
    if align_corners is not None and (mode == "nearest" or mode == "nearest-exact" or mode == "area"):
        raise ValueError(f"align_corners has no meaning in mode '{mode}'")
    if antialias and mode != "bilinear" and mode != "bicubic":
        raise ValueError("antialias is for the modes 'bilinear' and 'bicubic'")
    axes = input.dim() - 2
    if axes < 1 or axes > 3:
        raise NotImplementedError(f"interpolate takes 3, 4 or 5 dimensions, not {input.dim()}")
    corners = False if align_corners is None else align_corners
    if scales is None:
        if size is None:
            raise ValueError("interpolate needs a size or a scale_factor")
        if recompute:
            raise ValueError("recompute_scale_factor has no meaning beside a size")
        if len(size) != axes:
            raise ValueError(f"the input has {axes} spatial dimensions, but size has {len(size)}")
        return _resample(input, size, None, mode, corners, antialias)
    if size is not None:
        raise ValueError("interpolate takes a size or a scale_factor, not both")
    if len(scales) != axes:
        raise ValueError(f"the input has {axes} spatial dimensions, but scale_factor has {len(scales)}")
    if recompute or mode == "area":
        scaled = [int(math.floor(input.size(axis + 2) * scales[axis])) for axis in range(axes)]
        return _resample(input, scaled, None, mode, corners, antialias)
    return _resample(input, None, scales, mode, corners, antialias)


@_overload
def interpolate(
    input: Tensor,
    size: int | None = None,
    scale_factor: list[float] | None = None,
    mode: str = "nearest",
    align_corners: bool | None = None,
    recompute_scale_factor: bool | None = None,
    antialias: bool = False,
) -> Tensor:
    pass


@_overload
def interpolate(
    input: Tensor,
    size: list[int] | None = None,
    scale_factor: list[float] | None = None,
    mode: str = "nearest",
    align_corners: bool | None = None,
    recompute_scale_factor: bool | None = None,
    antialias: bool = False,
) -> Tensor:
    pass


@_overload
def interpolate(
    input: Tensor,
    size: int | None = None,
    scale_factor: float | None = None,
    mode: str = "nearest",
    align_corners: bool | None = None,
    recompute_scale_factor: bool | None = None,
    antialias: bool = False,
) -> Tensor:
    pass


@_overload
def interpolate(
    input: Tensor,
    size: list[int] | None = None,
    scale_factor: float | None = None,
    mode: str = "nearest",
    align_corners: bool | None = None,
    recompute_scale_factor: bool | None = None,
    antialias: bool = False,
) -> Tensor:
    pass


def interpolate(
    input: Tensor,
    size: Any = None,
    scale_factor: Any = None,
    mode: str = "nearest",
    align_corners: bool | None = None,
    recompute_scale_factor: bool | None = None,
    antialias: bool = False,
) -> Tensor:
    sizes: list[int] | None = None
    if size is not None:
        if isinstance(size, (list, tuple)):
            sizes = size
        else:
            sizes = [size] * (input.dim() - 2)
    scales: list[float] | None = None
    if scale_factor is not None:
        if isinstance(scale_factor, (list, tuple)):
            scales = scale_factor
        else:
            scales = [scale_factor] * (input.dim() - 2)
    recompute = False if recompute_scale_factor is None else recompute_scale_factor
    return _interpolate(input, sizes, scales, mode, align_corners, recompute, antialias)
