from typing import Any

import torch
from numpy._values import inexact, operands, result


def _same_as(name: str) -> Any:
    return lambda *arrays: result(
        getattr(torch.linalg, name)(*[each.to(inexact(each.dtype)) for each in operands(*arrays)])
    )


inv, pinv, det, solve, cholesky = map(_same_as, "inv pinv det solve cholesky".split())


def norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    [values] = operands(x)
    return result(torch.linalg.norm(values.to(inexact(values.dtype)), ord, axis, keepdims))
