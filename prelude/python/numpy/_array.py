from typing import Any

import torch
from numpy._printing import array_text
from numpy._values import ARITHMETIC, Values, result, to_tensor
from torch import Tensor


def _forward_slices(tensor: Tensor, index: Any) -> tuple[Tensor, tuple]:
    """A tensor cannot be sliced backwards, so such axes are copied in that order first."""
    parts = list(index) if isinstance(index, tuple) else [index]
    used = [
        0 if part is None or part is ... else part.ndim if getattr(part, "dtype", None) == "bool" else 1
        for part in parts
    ]
    axis = 0
    for place, part in enumerate(parts):
        if isinstance(part, slice) and (part.step or 1) < 0:
            tensor = tensor.index_select(
                axis, torch.tensor(range(*part.indices(tensor.size(axis))), dtype=torch.int64)
            )
            parts[place] = slice(None)
        axis += tensor.dim() - sum(used) if part is ... else used[place]
    return tensor, tuple(parts)


class ndarray(Values):
    __module__ = "numpy"
    __hash__ = None

    def __class_getitem__(cls, parameters: Any) -> type:
        return cls

    def __len__(self) -> int:
        return len(self._tensor)

    def __iter__(self) -> Any:
        return (result(row) for row in self._tensor)

    def __contains__(self, value: Any) -> bool:
        return bool((self == value).any())

    def __getitem__(self, index: Any) -> Any:
        tensor, parts = _forward_slices(self._tensor, index)
        return result(tensor[parts])

    def __setitem__(self, index: Any, value: Any) -> None:
        tensor, parts = _forward_slices(self._tensor, index)
        if tensor is not self._tensor:
            torch._C._unsupported("assigning to a NumPy slice with a negative step")
        self._tensor[parts] = to_tensor(value, tensor.dtype)

    def __setstate__(self, state: tuple | dict) -> None:
        from numpy._core.multiarray import restore_array

        restore_array(self, state)

    def tobytes(self) -> bytes:
        return bytes(self._tensor.contiguous().flatten().view(torch.uint8).tolist())

    def fill(self, value: Any) -> None:
        self[...] = value

    def sort(self, axis: int = -1) -> None:
        self._tensor.copy_(self._tensor.sort(axis).values)

    def __str__(self) -> str:
        return array_text(self._tensor, as_code=False)

    def __repr__(self) -> str:
        return array_text(self._tensor, as_code=True)


def wrap(tensor: Tensor) -> ndarray:
    array = ndarray()
    array._tensor = tensor
    return array


def _in_place(symbol: str) -> Any:
    def update(self: ndarray, other: Any) -> ndarray:
        changed = to_tensor(getattr(self, f"__{symbol}__")(other))
        if not torch.can_cast(changed.dtype, self._tensor.dtype):
            raise TypeError(f"a result of {changed.dtype} cannot be written into an array of {self.dtype}")
        self._tensor.copy_(changed)
        return self

    return update


for _symbol in ARITHMETIC:
    setattr(ndarray, f"__i{_symbol}__", _in_place(_symbol))
