"""Arrays, scalars and dtypes in pickles, under the names and in the layout that NumPy gives them."""

from typing import Any

import numpy
import torch
from torch import Tensor


def _tensor_of(data: bytes, kind: Any) -> Tensor:
    return torch.tensor(list(data), dtype=torch.uint8).view(kind.kind_in_torch)


def _bytes_of(tensor: Tensor) -> bytes:
    return bytes(tensor.contiguous().view(-1).view(torch.uint8).tolist())


def _reconstruct(cls: type, shape: tuple, code: bytes) -> Any:
    return cls()


def scalar(kind: Any, data: bytes) -> Any:
    return kind.type(_tensor_of(data, kind)[0])


def reduce_values(values: Any) -> tuple:
    data = _bytes_of(values._tensor)
    if not isinstance(values, numpy.ndarray):
        return scalar, (values.dtype, data)
    return _reconstruct, (type(values), (0,), b"b"), (1, values.shape, values.dtype, False, data)


def restore_array(array: Any, state: tuple | dict) -> None:
    if isinstance(state, dict):  # from `copy`
        return vars(array).update(state)
    *_, shape, kind, is_fortran, data = state
    flat = _tensor_of(data, kind)
    array._tensor = (
        flat.view(shape[::-1]).permute(*range(len(shape))[::-1]) if is_fortran else flat.view(shape)
    )
