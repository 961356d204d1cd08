"""The part of NumPy that model code uses, on the same tensors as `torch`. Any other name is unsupported."""

import math

from numpy._array import ndarray
from numpy._creation import (
    arange,
    array,
    asarray,
    ascontiguousarray,
    empty,
    empty_like,
    eye,
    full,
    full_like,
    identity,
    linspace,
    logspace,
    meshgrid,
    ones,
    ones_like,
    zeros,
    zeros_like,
)
from numpy._elementwise import *
from numpy._reductions import *
from numpy._scalars import (
    bool_,
    complex64,
    complex128,
    complexfloating,
    dtype,
    finfo,
    float16,
    float32,
    float64,
    floating,
    generic,
    iinfo,
    int8,
    int16,
    int32,
    int64,
    integer,
    isscalar,
    issubdtype,
    number,
    uint8,
    uint16,
    uint32,
    uint64,
)
from numpy._scalars import bool_ as bool, float32 as single, float64 as double, int64 as int_, int64 as intp
from numpy._shapes import *

__version__ = "2.2.0"
pi, e, inf, nan, newaxis = math.pi, math.e, math.inf, math.nan, None
