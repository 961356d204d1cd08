import math

import torch

# The bits of the fraction and the largest exponent.
_FORMATS = {
    torch.float16: (10, 15),
    torch.bfloat16: (7, 127),
    torch.float32: (23, 127),
    torch.float64: (52, 1023),
}
_PARTS = {
    torch.complex32: torch.float16,
    torch.complex64: torch.float32,
    torch.complex128: torch.float64,
    float: torch.float64,
}


class finfo:
    def __init__(self, type: torch.dtype | None = None) -> None:
        kind = _PARTS.get(type, type) or torch.get_default_dtype()
        if kind not in _FORMATS:
            raise TypeError(f"{kind} is not a floating-point dtype; torch.iinfo describes integers")
        fraction, exponent = _FORMATS[kind]
        self.dtype = str(kind).removeprefix("torch.")
        self.bits = 8 * kind.itemsize
        self.eps = 2.0**-fraction
        self.max = (2 - self.eps) * 2.0**exponent
        self.min = -self.max
        self.tiny = self.smallest_normal = 2.0 ** (1 - exponent)
        self.resolution = float(f"1e-{int(-math.log10(self.eps))}")

    def __repr__(self) -> str:
        names = ("resolution", "min", "max", "eps", "smallest_normal", "tiny")
        return f"finfo({', '.join(f'{name}={getattr(self, name):g}' for name in names)}, dtype={self.dtype})"


class iinfo:
    def __init__(self, type: torch.dtype) -> None:
        kind = torch.int64 if type is int else type
        if kind.is_floating_point or kind.is_complex or kind == torch.bool:
            raise TypeError(f"{kind} is not an integer dtype; torch.finfo describes floating point")
        self.dtype = str(kind).removeprefix("torch.")
        self.bits = 8 * kind.itemsize
        self.min = -(2 ** (self.bits - 1)) if kind.is_signed else 0
        self.max = self.min + 2**self.bits - 1

    def __repr__(self) -> str:
        return f"iinfo(min={self.min:g}, max={self.max:g}, dtype={self.dtype})"
