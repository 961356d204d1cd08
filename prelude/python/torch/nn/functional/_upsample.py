"""The older names for `interpolate`."""

# Overloads repeat a name.
# ruff: noqa: F811
from typing import Any

from torch import Tensor
from torch._jit_internal import _overload
from torch.nn.functional._interpolation import interpolate


@_overload
def upsample(
    input: Tensor,
    size: int | None = None,
    scale_factor: float | None = None,
    mode: str = "nearest",
    align_corners: bool | None = None,
) -> Tensor:
    pass


@_overload
def upsample(
    input: Tensor,
    size: list[int] | None = None,
    scale_factor: float | None = None,
    mode: str = "nearest",
    align_corners: bool | None = None,
) -> Tensor:
    pass


def upsample(
    input: Tensor,
    size: Any = None,
    scale_factor: Any = None,
    mode: str = "nearest",
    align_corners: bool | None = None,
) -> Tensor:
    return interpolate(input, size, scale_factor, mode, align_corners)


@_overload
def upsample_nearest(input: Tensor, size: int | None = None, scale_factor: float | None = None) -> Tensor:
    pass


@_overload
def upsample_nearest(
    input: Tensor, size: list[int] | None = None, scale_factor: float | None = None
) -> Tensor:
    pass


def upsample_nearest(input: Tensor, size: Any = None, scale_factor: Any = None) -> Tensor:
    return interpolate(input, size, scale_factor, "nearest")


@_overload
def upsample_bilinear(input: Tensor, size: int | None = None, scale_factor: float | None = None) -> Tensor:
    pass


@_overload
def upsample_bilinear(
    input: Tensor, size: list[int] | None = None, scale_factor: float | None = None
) -> Tensor:
    pass


@_overload
def upsample_bilinear(
    input: Tensor, size: int | None = None, scale_factor: list[float] | None = None
) -> Tensor:
    pass


@_overload
def upsample_bilinear(
    input: Tensor, size: list[int] | None = None, scale_factor: list[float] | None = None
) -> Tensor:
    pass


def upsample_bilinear(input: Tensor, size: Any = None, scale_factor: Any = None) -> Tensor:
    return interpolate(input, size, scale_factor, "bilinear", True)
