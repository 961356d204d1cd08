from typing import Any

import torch
from numpy._printing import scalar_text
from numpy._values import Values, rank_of_kind, to_tensor


class generic(Values):
    """A scalar of a fixed width. Only `float64` is a Python number too, which decides what TorchScript accepts."""

    def __new__(cls, value: Any = 0) -> Any:
        tensor = to_tensor(value, cls._kind)
        if tensor.dim() > 0:
            return to_array(tensor)
        scalar = float.__new__(cls, float(tensor)) if issubclass(cls, float) else object.__new__(cls)
        scalar._tensor = tensor.clone()
        return scalar

    def __init__(self, value: Any = 0) -> None:
        pass

    def __hash__(self) -> int:
        return hash(self.item())

    def __round__(self, ndigits: int | None = None) -> Any:
        return round(self.item()) if ndigits is None else self.round(ndigits)

    def __format__(self, spec: str) -> str:
        return format(self.item(), spec) if spec else str(self)

    def __str__(self) -> str:
        return scalar_text(self.item(), self._kind)

    def __repr__(self) -> str:
        return f"np.{self}_" if self._kind == torch.bool else f"np.{type(self).__name__}({self})"


def to_array(tensor: torch.Tensor) -> Any:
    from numpy._array import wrap

    return wrap(tensor)


class number(generic):
    pass


class integer(number):
    def __index__(self) -> int:
        return self.item()


class floating(number):
    pass


class complexfloating(number):
    pass


_CLASSES = {}


def _scalar_class(name: str, *bases: type) -> type:
    kind = getattr(torch, name)
    _CLASSES[kind] = type(name, bases, {"_kind": kind, "__module__": "numpy"})
    return _CLASSES[kind]


bool_ = _scalar_class("bool", generic)
int8, int16, int32, int64 = (_scalar_class(f"int{bits}", integer) for bits in (8, 16, 32, 64))
uint8, uint16, uint32, uint64 = (_scalar_class(f"uint{bits}", integer) for bits in (8, 16, 32, 64))
float16, float32 = (_scalar_class(f"float{bits}", floating) for bits in (16, 32))
float64 = _scalar_class("float64", floating, float)
complex64, complex128 = (_scalar_class(f"complex{bits}", complexfloating) for bits in (64, 128))

_SPELLINGS = {float: "float64", int: "int64", bool: "bool", complex: "complex128", None: "float64"}
_SPELLINGS.update(
    float="float64",
    int="int64",
    f2="float16",
    f4="float32",
    f8="float64",
    i2="int16",
    i4="int32",
    i8="int64",
    u1="uint8",
    i1="int8",
    b1="bool",
)


class dtype:
    def __init__(self, spelling: Any, align: bool = False, copy: bool = False) -> None:
        if isinstance(spelling, dtype):
            spelling = spelling.kind_in_torch
        spelling = _SPELLINGS.get(spelling, spelling)
        kind = (
            getattr(torch, spelling, None)
            if isinstance(spelling, str)
            else getattr(spelling, "_kind", spelling)
        )
        if kind not in _CLASSES:
            torch._C._unsupported(f"the NumPy dtype {spelling!r}")
        self.kind_in_torch = kind
        self.type = _CLASSES[kind]
        self.name = self.type.__name__
        self.itemsize = kind.itemsize
        self.kind = "u" if self.name[0] == "u" else "bifc"[rank_of_kind(kind)]

    def __eq__(self, other: Any) -> bool:
        return isinstance(other, (dtype, type, str)) and dtype(other).name == self.name

    def __hash__(self) -> int:
        return hash(self.name)

    def __reduce__(self) -> tuple:
        return dtype, (self.name,)

    def __setstate__(self, state: tuple) -> None:
        if state[1] == ">":
            torch._C._unsupported("big-endian NumPy arrays")

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"dtype('{self.name}')"


def issubdtype(arg1: Any, arg2: Any) -> bool:
    abstract = arg2 in (generic, number, integer, floating, complexfloating)
    return issubclass(dtype(arg1).type, arg2 if abstract else dtype(arg2).type)


def isscalar(element: Any) -> bool:
    return isinstance(element, (generic, int, float, complex, str, bytes))


def finfo(kind: Any) -> Any:
    limits = torch.finfo(dtype(kind).kind_in_torch)
    for name in ("eps", "max", "min", "tiny", "smallest_normal", "resolution"):
        setattr(limits, name, dtype(kind).type(getattr(limits, name)))
    return limits


def iinfo(kind: Any) -> Any:
    return torch.iinfo(dtype(kind).kind_in_torch)
