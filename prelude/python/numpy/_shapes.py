from typing import Any

import torch
from numpy._array import wrap
from numpy._values import operands, to_tensor


def _same_as(name: str) -> Any:
    return lambda a, *args: wrap(getattr(torch, name)(to_tensor(a), *args))


def _joining(name: str) -> Any:
    return lambda arrays, *args, **kwargs: wrap(getattr(torch, name)(operands(*arrays), *args, **kwargs))


ravel, swapaxes, moveaxis, broadcast_to, diag, atleast_1d, atleast_2d, atleast_3d = map(
    _same_as, "ravel swapaxes moveaxis broadcast_to diag atleast_1d atleast_2d atleast_3d".split()
)
concatenate, stack, hstack, vstack, dstack, column_stack = map(
    _joining, "cat stack hstack vstack dstack column_stack".split()
)


def _axes(values: torch.Tensor, axis: Any) -> list[int]:
    return (
        list(range(values.dim()))
        if axis is None
        else list(axis)
        if isinstance(axis, (tuple, list))
        else [axis]
    )


def shape(a: Any) -> tuple:
    return tuple(to_tensor(a).shape)


def ndim(a: Any) -> int:
    return to_tensor(a).dim()


def copy(a: Any) -> Any:
    return wrap(to_tensor(a).clone())


def reshape(a: Any, shape: Any) -> Any:
    return wrap(to_tensor(a).reshape(shape))


def transpose(a: Any, axes: Any = None) -> Any:
    values = to_tensor(a)
    return wrap(values.permute(_axes(values, None)[::-1] if axes is None else axes))


def expand_dims(a: Any, axis: int) -> Any:
    return wrap(to_tensor(a).unsqueeze(axis))


def squeeze(a: Any, axis: Any = None) -> Any:
    values = to_tensor(a)
    return wrap(values.squeeze(_axes(values, axis)))


def flip(m: Any, axis: Any = None) -> Any:
    values = to_tensor(m)
    return wrap(values.flip(_axes(values, axis)))


def roll(a: Any, shift: Any, axis: Any = None) -> Any:
    return wrap(to_tensor(a).roll(shift, [] if axis is None else axis))


def tile(A: Any, reps: Any) -> Any:
    return wrap(to_tensor(A).tile(reps))


def triu(m: Any, k: int = 0) -> Any:
    return wrap(to_tensor(m).triu(k))


def tril(m: Any, k: int = 0) -> Any:
    return wrap(to_tensor(m).tril(k))


def append(arr: Any, values: Any, axis: int | None = None) -> Any:
    return concatenate([ravel(arr), ravel(values)]) if axis is None else concatenate([arr, values], axis)


def array_split(ary: Any, indices_or_sections: Any, axis: int = 0) -> list:
    return [wrap(part) for part in to_tensor(ary).tensor_split(to_tensor(indices_or_sections).tolist(), axis)]


def split(ary: Any, indices_or_sections: Any, axis: int = 0) -> list:
    if isinstance(indices_or_sections, int) and shape(ary)[axis] % indices_or_sections:
        raise ValueError(f"{shape(ary)[axis]} elements do not split into {indices_or_sections} equal parts")
    return array_split(ary, indices_or_sections, axis)


def _source_index(position: int, size: int, mode: str) -> int:
    if mode == "reflect":
        return size - 1 - abs(position % max(1, 2 * size - 2) - size + 1)
    return position % size if mode == "wrap" else min(max(position, 0), size - 1)


def pad(array: Any, pad_width: Any, mode: str = "constant", constant_values: float = 0) -> Any:
    values = to_tensor(array)
    widths = to_tensor(pad_width).expand(values.dim(), 2).tolist()
    if mode == "constant":
        return wrap(
            torch.constant_pad_nd(values, [side for pair in widths[::-1] for side in pair], constant_values)
        )
    if mode not in ("reflect", "wrap", "edge"):
        return torch._C._unsupported(f"numpy.pad in mode '{mode}'")
    for axis, (before, after) in enumerate(widths):
        size = values.size(axis)
        values = values.index_select(
            axis, torch.tensor([_source_index(at, size, mode) for at in range(-before, size + after)])
        )
    return wrap(values)
