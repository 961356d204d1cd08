from typing import Any

import torch
from numpy._array import wrap
from numpy._values import inexact, operands, rank_of_kind, result, to_tensor


def _exact(name: str) -> Any:
    return lambda *values: result(getattr(torch, name)(*operands(*values)))


def _floating(name: str) -> Any:
    return lambda *values: result(
        getattr(torch, name)(*[each.to(inexact(each.dtype)) for each in operands(*values)])
    )


add, subtract, multiply, floor_divide, mod, fmod, power, matmul = map(
    _exact, "add sub mul floor_divide remainder fmod pow matmul".split()
)
maximum, minimum, negative, abs, sign, square, floor, ceil, trunc, conj, real, imag = map(
    _exact, "maximum minimum neg abs sign square floor ceil trunc conj_physical real imag".split()
)
equal, not_equal, less, less_equal, greater, greater_equal = map(_exact, "eq ne lt le gt ge".split())
bitwise_and, bitwise_or, bitwise_xor, invert, left_shift, right_shift = (
    _exact(f"bitwise_{name}") for name in "and or xor not left_shift right_shift".split()
)
logical_and, logical_or, logical_xor, logical_not = (
    _exact(f"logical_{name}") for name in "and or xor not".split()
)
isnan, isinf, isfinite, nan_to_num, gcd, lcm = map(_exact, "isnan isinf isfinite nan_to_num gcd lcm".split())
sqrt, exp, exp2, expm1, log, log2, log10, log1p, rint = map(
    _floating, "sqrt exp exp2 expm1 log log2 log10 log1p round".split()
)
sin, cos, tan, sinh, cosh, tanh, sinc, hypot, angle = map(
    _floating, "sin cos tan sinh cosh tanh sinc hypot angle".split()
)
arcsin, arccos, arctan, arctan2, deg2rad, rad2deg = map(
    _floating, "asin acos atan atan2 deg2rad rad2deg".split()
)
remainder, absolute, pow, radians, degrees = mod, abs, power, deg2rad, rad2deg


def divide(x1: Any, x2: Any) -> Any:
    top, bottom = operands(x1, x2)
    return result(top / bottom if rank_of_kind(top.dtype) > 1 else top.double() / bottom.double())


true_divide = divide


def round(a: Any, decimals: int = 0) -> Any:
    values = to_tensor(a)
    return result(
        values.round(decimals=decimals)
        if values.is_floating_point()
        else values.double().round(decimals=decimals).to(values.dtype)
    )


around = round


def clip(a: Any, a_min: Any = None, a_max: Any = None) -> Any:
    raised = a if a_min is None else maximum(a, a_min)
    return raised if a_max is None else minimum(raised, a_max)


def where(condition: Any, *choices: Any) -> Any:
    mask = to_tensor(condition, torch.bool)
    return wrap(torch.where(mask, *operands(*choices))) if choices else tuple(map(wrap, torch.where(mask)))


def isclose(a: Any, b: Any, rtol: float = 1e-5, atol: float = 1e-8, equal_nan: bool = False) -> Any:
    return result(torch.isclose(*operands(a, b), rtol, atol, equal_nan))


def allclose(a: Any, b: Any, rtol: float = 1e-5, atol: float = 1e-8, equal_nan: bool = False) -> bool:
    return bool(isclose(a, b, rtol, atol, equal_nan).all())


def array_equal(a1: Any, a2: Any) -> bool:
    return torch.equal(*operands(a1, a2))


def outer(a: Any, b: Any) -> Any:
    return wrap(torch.outer(*[each.flatten() for each in operands(a, b)]))


def dot(a: Any, b: Any) -> Any:
    left, right = operands(a, b)
    if left.dim() == 0 or right.dim() == 0:
        return result(left * right)
    return result(left @ right if right.dim() <= 2 else torch.tensordot(left, right, ([-1], [-2])))


def einsum(subscripts: str, *arrays: Any) -> Any:
    return result(torch.einsum(subscripts, operands(*arrays)))
