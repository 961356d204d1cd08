"""NumPy's global generator, whose seeded streams are reproduced. While checking, draws have no values."""

import math
import random
from typing import Any

import numpy as np
import torch
from numpy._array import wrap

_twister = random.Random()
_spare_normals = []


def seed(seed: int | None = None) -> None:
    _spare_normals.clear()
    if seed is None or torch._C._is_checking():
        return
    state = [seed]
    for index in range(1, 624):
        state.append((1812433253 * (state[-1] ^ state[-1] >> 30) + index) & 0xFFFFFFFF)
    _twister.setstate((3, (*state, 624), None))


def _draw(size: Any, next_value: Any, kind: torch.dtype = torch.float64) -> Any:
    if torch._C._is_checking():
        return (
            torch._C._unknown("A check draws no random numbers.")
            if size is None
            else wrap(torch.rand(size).to(kind))
        )
    if size is None:
        return next_value()
    count = size if isinstance(size, int) else math.prod(size)
    return np.array([next_value() for _ in range(count)], kind).reshape(size)


def _next_normal() -> float:
    """Marsaglia's polar method, which gives two numbers at a time."""
    while not _spare_normals:
        x, y = 2 * _twister.random() - 1, 2 * _twister.random() - 1
        if 0 < (radius := x * x + y * y) < 1:
            scale = math.sqrt(-2 * math.log(radius) / radius)
            _spare_normals.extend([scale * x, scale * y])
    return _spare_normals.pop()


def _next_at_most(limit: int) -> int:
    if limit >= 2**32:
        torch._C._unsupported("numpy.random integers of more than 32 bits")
    value = limit + 1 if limit else 0
    while value > limit:
        value = _twister.getrandbits(32) % 2 ** limit.bit_length()
    return value


def random_sample(size: Any = None) -> Any:
    return _draw(size, _twister.random)


random = random_sample  # noqa: F811


def rand(*shape: int) -> Any:
    return random_sample(shape or None)


def uniform(low: float = 0.0, high: float = 1.0, size: Any = None) -> Any:
    return low + (high - low) * random_sample(size)


def randn(*shape: int) -> Any:
    return _draw(shape or None, _next_normal)


def normal(loc: float = 0.0, scale: float = 1.0, size: Any = None) -> Any:
    return loc + scale * _draw(size, _next_normal)


def randint(low: int, high: int | None = None, size: Any = None) -> Any:
    low, high = (0, low) if high is None else (low, high)
    return _draw(size, lambda: low + _next_at_most(high - low - 1), torch.int64)
