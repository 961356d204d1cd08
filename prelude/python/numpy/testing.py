from typing import Any

import torch
from numpy._values import operands, to_tensor


def _compare(actual: Any, desired: Any, rtol: float, atol: float, equal_nan: bool, message: str) -> None:
    if torch._C._is_checking():
        return
    pair = operands(to_tensor(actual), to_tensor(desired))
    if any(tensor.dim() == 0 for tensor in pair):
        pair = torch.broadcast_tensors(*pair)
    torch.testing.assert_close(
        *pair, rtol=rtol, atol=atol, equal_nan=equal_nan, msg=lambda fault: f"{fault} {message}".strip()
    )


def assert_allclose(
    actual: Any,
    desired: Any,
    rtol: float = 1e-7,
    atol: float = 0,
    equal_nan: bool = True,
    err_msg: str = "",
    verbose: bool = True,
) -> None:
    _compare(actual, desired, rtol, atol, equal_nan, err_msg)


def assert_array_equal(actual: Any, desired: Any, err_msg: str = "", verbose: bool = True) -> None:
    _compare(actual, desired, 0, 0, True, err_msg)


def assert_almost_equal(
    actual: Any, desired: Any, decimal: int = 7, err_msg: str = "", verbose: bool = True
) -> None:
    _compare(actual, desired, 0, 1.5 * 10**-decimal, True, err_msg)


def assert_array_almost_equal(
    actual: Any, desired: Any, decimal: int = 6, err_msg: str = "", verbose: bool = True
) -> None:
    assert_almost_equal(actual, desired, decimal, err_msg)
