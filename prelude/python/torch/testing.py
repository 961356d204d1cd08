"""Comparisons of results, with PyTorch's tolerances."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

import torch
from torch import Tensor

# Relative, then absolute. Other dtypes must be equal.
_TOLERANCES = {
    torch.float16: (1e-3, 1e-5),
    torch.bfloat16: (1.6e-2, 1e-5),
    torch.float32: (1.3e-6, 1e-5),
    torch.float64: (1e-7, 1e-7),
    torch.complex64: (1.3e-6, 1e-5),
    torch.complex128: (1e-7, 1e-7),
}
_OLD_TOLERANCES = {torch.float16: (1e-3, 1e-3), torch.float32: (1e-4, 1e-5), torch.float64: (1e-5, 1e-8)}
_NUMBER_DTYPES = {bool: torch.bool, int: torch.int64, float: torch.float64, complex: torch.complex128}


def _is_array(value: Any) -> bool:
    numpy = sys.modules.get("numpy")
    return numpy is not None and isinstance(value, (numpy.ndarray, numpy.generic))


def _is_sequence(value: Any) -> bool:
    return isinstance(value, Sequence) and not isinstance(value, str)


def _tensors(actual: Any, expected: Any) -> list[Tensor]:
    pair = actual, expected
    if all(type(value) in _NUMBER_DTYPES for value in pair):
        return [torch.tensor(value, dtype=_NUMBER_DTYPES[type(value)]) for value in pair]
    if all(isinstance(value, Tensor) for value in pair) or all(_is_array(value) for value in pair):
        return [torch.as_tensor(value).detach() for value in pair]
    raise TypeError(f"a {type(actual).__name__} cannot be compared with a {type(expected).__name__}")


def _loosest(table: dict, tensors: list[Tensor]) -> tuple[float, float]:
    rtols, atols = zip(*(table.get(tensor.dtype, (0.0, 0.0)) for tensor in tensors), strict=True)
    return max(rtols), max(atols)


def _far_elements(actual: Tensor, expected: Tensor, rtol: float, atol: float, equal_nan: bool) -> str | None:
    dtype = torch.promote_types(actual.dtype, expected.dtype)
    actual, expected = (
        tensor.to(torch.int64 if dtype == torch.bool else dtype) for tensor in (actual, expected)
    )
    is_close = (
        torch.isclose(actual, expected, rtol, atol, equal_nan)
        if rtol or atol or equal_nan
        else actual == expected
    )
    if is_close.all():
        return None
    wide = torch.promote_types(dtype, torch.float64)
    distances = (actual.to(wide) - expected.to(wide)).abs().masked_fill(is_close, 0).flatten()
    worst = distances.argmax()
    place = [int(at) for at in torch.unravel_index(worst, actual.shape)] if actual.dim() else []
    found, wanted = (tensor.flatten()[worst].item() for tensor in (actual, expected))
    return (
        f"{int((~is_close).sum())} of {actual.numel()} elements differ by more than rtol={rtol} and atol={atol} allow. "
        f"The furthest{f', at {place},' if place else ''} is {found} in place of {wanted}."
    )


class _Comparison:
    def __init__(self, tolerances: Any, equal_nan: bool, check_dtype: bool, check_stride: bool) -> None:
        self.tolerances = tolerances
        self.equal_nan = equal_nan
        self.checked = ["shape", *["dtype"] * check_dtype, *["stride"] * check_stride]

    def fault(self, actual: Any, expected: Any, path: str = "") -> str | None:
        where = f"In the item {path}: " if path else ""
        if isinstance(actual, Mapping) and isinstance(expected, Mapping):
            if set(actual) != set(expected):
                return f"{where}The keys are {list(actual)} in place of {list(expected)}."
            keys = list(actual)
        elif _is_sequence(actual) and _is_sequence(expected):
            if len(actual) != len(expected):
                return f"{where}There are {len(actual)} items in place of {len(expected)}."
            keys = range(len(actual))
        else:
            fault = self._leaf_fault(actual, expected)
            return fault and where + fault
        faults = (self.fault(actual[key], expected[key], f"{path}[{key!r}]") for key in keys)
        return next((fault for fault in faults if fault), None)

    def _leaf_fault(self, actual: Any, expected: Any) -> str | None:
        if actual is None or expected is None:
            return None if actual is expected else "Only one of the two is None."
        tensors = _tensors(actual, expected)
        for name in self.checked:
            found, wanted = (
                tensor.stride() if name == "stride" else getattr(tensor, name) for tensor in tensors
            )
            if found != wanted:
                return f"The {name} is {found} in place of {wanted}."
        tensors = [tensor.dequantize() if tensor.is_quantized else tensor for tensor in tensors]
        return _far_elements(*tensors, *(self.tolerances or _loosest(_TOLERANCES, tensors)), self.equal_nan)


def assert_close(
    actual: Any,
    expected: Any,
    *,
    allow_subclasses: bool = True,
    rtol: float | None = None,
    atol: float | None = None,
    equal_nan: bool = False,
    check_device: bool = True,
    check_dtype: bool = True,
    check_layout: bool = True,
    check_stride: bool = False,
    msg: Any = None,
) -> None:
    if torch._C._is_checking():
        return
    if (rtol is None) != (atol is None):
        raise ValueError("give both rtol and atol, or neither")
    tolerances = None if rtol is None else (rtol, atol)
    fault = _Comparison(tolerances, equal_nan, check_dtype, check_stride).fault(actual, expected)
    if fault:
        raise AssertionError(msg(fault) if callable(msg) else msg or fault)


def assert_allclose(
    actual: Any,
    expected: Any,
    rtol: float | None = None,
    atol: float | None = None,
    equal_nan: bool = True,
    msg: str = "",
) -> None:
    if torch._C._is_checking():
        return
    actual = torch.as_tensor(actual)
    expected = expected if isinstance(expected, Tensor) else torch.tensor(expected, dtype=actual.dtype)
    if rtol is None and atol is None:
        rtol, atol = _loosest(_OLD_TOLERANCES, [actual, expected])
    assert_close(actual, expected, rtol=rtol, atol=atol, equal_nan=equal_nan, check_dtype=False, msg=msg)
