import math
from typing import Any

import numpy as np
import torch
from numpy._array import ndarray, wrap
from numpy._values import to_tensor


def kind_of(dtype: Any, default: torch.dtype | None = None) -> torch.dtype | None:
    return default if dtype is None else np.dtype(dtype).kind_in_torch


def array(object: Any, dtype: Any = None, *, copy: bool = True) -> ndarray:
    tensor = to_tensor(object, kind_of(dtype)).detach()
    return wrap(tensor.clone() if copy else tensor)


def asarray(a: Any, dtype: Any = None) -> ndarray:
    return a if isinstance(a, ndarray) and dtype is None else array(a, dtype, copy=False)


def ascontiguousarray(a: Any, dtype: Any = None) -> ndarray:
    return wrap(to_tensor(a, kind_of(dtype)).contiguous())


def full(shape: Any, fill_value: Any, dtype: Any = None) -> ndarray:
    return wrap(
        to_tensor(fill_value, kind_of(dtype)).expand(shape).clone(memory_format=torch.contiguous_format)
    )


def zeros(shape: Any, dtype: Any = float) -> ndarray:
    return full(shape, 0.0, dtype)


def ones(shape: Any, dtype: Any = float) -> ndarray:
    return full(shape, 1.0, dtype)


def full_like(a: Any, fill_value: Any, dtype: Any = None) -> ndarray:
    return full(asarray(a).shape, fill_value, dtype or asarray(a).dtype)


def zeros_like(a: Any, dtype: Any = None) -> ndarray:
    return full_like(a, 0, dtype)


def ones_like(a: Any, dtype: Any = None) -> ndarray:
    return full_like(a, 1, dtype)


empty, empty_like = zeros, zeros_like


def eye(N: int, M: int | None = None, k: int = 0, dtype: Any = float) -> ndarray:
    return (arange(N)[:, None] + k == arange(N if M is None else M)).astype(dtype)


def identity(n: int, dtype: Any = float) -> ndarray:
    return eye(n, dtype=dtype)


def arange(start: Any, stop: Any = None, step: Any = 1, dtype: Any = None) -> ndarray:
    if stop is None:
        start, stop = 0, start
    steps = torch.arange(max(0, math.ceil((stop - start) / step)))
    return asarray(wrap(steps) * step + start, dtype or array([start, stop, step]).dtype)


def linspace(start: Any, stop: Any, num: int = 50, endpoint: bool = True, dtype: Any = None) -> ndarray:
    values = arange(num) * ((stop - start) / max(1, num - endpoint)) + start
    if endpoint and num > 1:
        values[-1] = stop
    return asarray(np.floor(values) if dtype and np.issubdtype(dtype, np.integer) else values, dtype)


def logspace(
    start: Any, stop: Any, num: int = 50, endpoint: bool = True, base: float = 10.0, dtype: Any = None
) -> ndarray:
    return asarray(base ** linspace(start, stop, num, endpoint), dtype)


def meshgrid(*xi: Any, indexing: str = "xy") -> tuple:
    return tuple(
        wrap(grid.contiguous()) for grid in torch.meshgrid(np._values.operands(*xi), indexing=indexing)
    )
