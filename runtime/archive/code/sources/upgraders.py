"""What operators meant in older archives, as TorchScript. Sconce compiles this file; Python never runs it."""

from typing import List, Optional

import torch
from torch import Tensor
from torch.types import Device
from torch.types import Number as number


def divide(x: Tensor, y: Tensor) -> Tensor:
    exact = x.is_floating_point() or x.is_complex() or y.is_floating_point() or y.is_complex()
    return torch.div(x, y) if exact else torch.div(x, y, rounding_mode="trunc")


def divide_by_number(x: Tensor, y: number) -> Tensor:
    exact = x.is_floating_point() or x.is_complex() or isinstance(y, float)
    return torch.div(x, y) if exact else torch.div(x, y, rounding_mode="trunc")


def divide_in_place(x: Tensor, y: Tensor) -> Tensor:
    exact = x.is_floating_point() or x.is_complex() or y.is_floating_point() or y.is_complex()
    return torch.div_(x, y) if exact else torch.div_(x, y, rounding_mode="trunc")


def divide_by_number_in_place(x: Tensor, y: number) -> Tensor:
    exact = x.is_floating_point() or x.is_complex() or isinstance(y, float)
    return torch.div_(x, y) if exact else torch.div_(x, y, rounding_mode="trunc")


def divide_into(x: Tensor, y: Tensor, out: Tensor) -> Tensor:
    exact = x.is_floating_point() or y.is_floating_point() or out.is_floating_point() or out.is_complex()
    return torch.div(x, y, out=out) if exact else torch.div(x, y, rounding_mode="trunc", out=out)


def full(
    size: List[int],
    value: number,
    dtype: Optional[int],
    layout: Optional[int],
    device: Optional[Device],
    pin_memory: Optional[bool],
) -> Tensor:
    if dtype is None:
        return torch.full(size, float(value), layout=layout, device=device, pin_memory=pin_memory)
    return torch.full(size, value, dtype=dtype, layout=layout, device=device, pin_memory=pin_memory)


def linspace(
    start: number,
    end: number,
    steps: Optional[int] = None,
    dtype: Optional[int] = None,
    layout: Optional[int] = None,
    device: Optional[Device] = None,
    pin_memory: Optional[bool] = None,
) -> Tensor:
    count = 100 if steps is None else steps
    return torch.linspace(start, end, count, dtype=dtype, layout=layout, device=device, pin_memory=pin_memory)


def linspace_into(start: number, end: number, steps: Optional[int] = None, *, out: Tensor) -> Tensor:
    return torch.linspace(start, end, 100 if steps is None else steps, out=out)


def logspace(
    start: number,
    end: number,
    steps: Optional[int] = None,
    base: float = 10.0,
    dtype: Optional[int] = None,
    layout: Optional[int] = None,
    device: Optional[Device] = None,
    pin_memory: Optional[bool] = None,
) -> Tensor:
    count = 100 if steps is None else steps
    return torch.logspace(
        start, end, count, base, dtype=dtype, layout=layout, device=device, pin_memory=pin_memory
    )


def logspace_into(
    start: number, end: number, steps: Optional[int] = None, base: float = 10.0, *, out: Tensor
) -> Tensor:
    return torch.logspace(start, end, 100 if steps is None else steps, base, out=out)
