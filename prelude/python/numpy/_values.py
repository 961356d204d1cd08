"""What arrays and scalars share: a tensor, and arithmetic by NumPy's promotion rules."""

from typing import Any

import numpy as np
import torch
from torch import Tensor

_FLOAT_FOR_BYTES = {1: torch.float16, 2: torch.float32}
_PYTHON_KINDS = {bool: torch.bool, int: torch.int64, float: torch.float64, complex: torch.complex128}


def rank_of_kind(kind: torch.dtype) -> int:
    return 3 if kind.is_complex else 2 if kind.is_floating_point else int(kind != torch.bool)


def inexact(kind: torch.dtype) -> torch.dtype:
    """The narrowest floating-point dtype that holds `kind`."""
    return kind if rank_of_kind(kind) > 1 else _FLOAT_FOR_BYTES.get(kind.itemsize, torch.float64)


def promote(first: torch.dtype, second: torch.dtype) -> torch.dtype:
    if max(rank_of_kind(first), rank_of_kind(second)) > 1:
        first, second = inexact(first), inexact(second)
    return torch.promote_types(first, second)


def _kind_of(data: Any) -> torch.dtype | None:
    if isinstance(data, (Values, Tensor)):
        return to_tensor(data).dtype
    if not isinstance(data, (list, tuple, range)):
        return next((kind for cls, kind in _PYTHON_KINDS.items() if isinstance(data, cls)), None)
    kind = None
    for each in {_kind_of(item) for item in data} - {None}:
        kind = promote(kind or each, each)
    return kind


def to_tensor(data: Any, kind: torch.dtype | None = None) -> Tensor:
    if isinstance(data, Values):
        data = data._tensor
    if isinstance(data, Tensor):
        return data if kind is None else data.to(kind)
    return torch.tensor(data, dtype=kind or _kind_of(data) or torch.float64)


def operands(*values: Any) -> list[Tensor]:
    """The values as tensors of one dtype. A Python number takes the others' dtype if that is of its kind."""
    weak = [_PYTHON_KINDS[type(value)] for value in values if type(value) in _PYTHON_KINDS]
    values = [value if type(value) in _PYTHON_KINDS else to_tensor(value) for value in values]
    kind = None
    for value in values:
        if isinstance(value, Tensor):
            kind = promote(kind or value.dtype, value.dtype)
    for each in weak:
        if kind is None or rank_of_kind(each) > rank_of_kind(kind):
            kind = each
    return [to_tensor(value, kind) for value in values]


def result(tensor: Tensor) -> Any:
    """A computed tensor as NumPy gives it: a scalar if it has no dimensions."""
    is_scalar = tensor.dim() == 0 and not torch._C._is_in_graph()
    return np.dtype(tensor.dtype).type(tensor) if is_scalar else np._array.wrap(tensor)


class Values:
    def _as_tensor(self) -> Tensor:
        return self._tensor

    shape = property(lambda self: tuple(self._tensor.shape))
    ndim = property(lambda self: self._tensor.dim())
    size = property(lambda self: self._tensor.numel())
    dtype = property(lambda self: np.dtype(self._tensor.dtype))
    itemsize = property(lambda self: self._tensor.itemsize)
    nbytes = property(lambda self: self._tensor.nbytes)
    T = property(lambda self: np.transpose(self))
    real = property(lambda self: np.real(self))
    imag = property(lambda self: np.imag(self))

    def item(self) -> Any:
        return self._tensor.item()

    def __reduce_ex__(self, protocol: int) -> tuple:
        from numpy._core.multiarray import reduce_values

        return reduce_values(self)

    def tolist(self) -> Any:
        return self._tensor.tolist()

    def astype(self, dtype: Any, copy: bool = True) -> Any:
        converted = self._tensor.to(np.dtype(dtype).kind_in_torch, copy=copy)
        return np._array.wrap(converted) if isinstance(self, np.ndarray) else result(converted)

    def copy(self) -> Any:
        return self.astype(self.dtype)

    __copy__ = copy

    def __deepcopy__(self, memo: dict) -> Any:
        return self.copy()

    def reshape(self, *shape: Any) -> Any:
        return np._array.wrap(self._tensor.reshape(*shape))

    def transpose(self, *axes: Any) -> Any:
        return np.transpose(self, axes[0] if len(axes) == 1 else axes or None)

    def flatten(self) -> Any:
        return np.ravel(self).copy()

    def __bool__(self) -> bool:
        if self.size != 1:
            raise ValueError(
                f"an array of {self.size} elements is neither true nor false; use any() or all()"
            )
        return bool(self._tensor)

    def __int__(self) -> int:
        return int(self._tensor)

    def __float__(self) -> float:
        return float(self._tensor)


def _method(name: str, reflected: bool = False) -> Any:
    def call(self: Values, *args: Any, **kwargs: Any) -> Any:
        return getattr(np, name)(*args, self) if reflected else getattr(np, name)(self, *args, **kwargs)

    return call


def _operator(name: str, reflected: bool = False) -> Any:
    compute = _method(name, reflected)
    return lambda self, other: (
        compute(self, other)
        if isinstance(other, (Values, int, float, complex, list, tuple))
        else NotImplemented
    )


ARITHMETIC = dict(
    add="add",
    sub="subtract",
    mul="multiply",
    truediv="divide",
    floordiv="floor_divide",
    mod="mod",
    pow="power",
    matmul="matmul",
    xor="bitwise_xor",
    lshift="left_shift",
    rshift="right_shift",
)
ARITHMETIC.update({"and": "bitwise_and", "or": "bitwise_or"})
_COMPARISONS = dict(eq="equal", ne="not_equal", lt="less", le="less_equal", gt="greater", ge="greater_equal")

for _symbol, _name in (ARITHMETIC | _COMPARISONS).items():
    setattr(Values, f"__{_symbol}__", _operator(_name))
for _symbol, _name in ARITHMETIC.items():
    setattr(Values, f"__r{_symbol}__", _operator(_name, reflected=True))
for _symbol, _name in dict(neg="negative", abs="abs", invert="invert").items():
    setattr(Values, f"__{_symbol}__", _method(_name))
for _name in "sum prod mean std var max min argmax argmin argsort all any cumsum cumprod round clip dot squeeze ravel repeat swapaxes nonzero take conj".split():
    setattr(Values, _name, _method(_name))
