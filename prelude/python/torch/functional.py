"""The functions of `torch` whose Python signature is not that of an operator."""

from numbers import Number
from typing import Any

import torch
from torch import Tensor
from torch._C import _VariableFunctions as _VF
from torch._jit_internal import _overload, boolean_dispatch


def _spread(arguments: tuple) -> Any:
    return arguments[0] if len(arguments) == 1 and isinstance(arguments[0], (list, tuple)) else arguments


def _one_or_all(arguments: tuple) -> Any:
    return arguments[0] if len(arguments) == 1 else arguments


def atleast_1d(*tensors: Tensor) -> Any:
    return _VF.atleast_1d(_one_or_all(tensors))


def atleast_2d(*tensors: Tensor) -> Any:
    return _VF.atleast_2d(_one_or_all(tensors))


def atleast_3d(*tensors: Tensor) -> Any:
    return _VF.atleast_3d(_one_or_all(tensors))


def block_diag(*tensors: Tensor) -> Tensor:
    return _VF.block_diag(tensors)


def broadcast_tensors(*tensors: Tensor) -> tuple:
    return _VF.broadcast_tensors(tensors)


def broadcast_shapes(*shapes: Any) -> torch.Size:
    return broadcast_tensors(
        torch.empty((), device="meta"), *(torch.empty(shape, device="meta") for shape in shapes)
    )[0].shape


def cartesian_prod(*tensors: Tensor) -> Tensor:
    return _VF.cartesian_prod(tensors)


def chain_matmul(*matrices: Tensor) -> Tensor:
    return _VF.chain_matmul(matrices)


def einsum(equation: str, *operands: Any) -> Tensor:
    return _VF.einsum(equation, _spread(operands))


def meshgrid(*tensors: Any, indexing: str | None = None) -> tuple:
    return _VF.meshgrid(_spread(tensors), indexing=indexing or "ij")


def split(tensor: Tensor, split_size_or_sections: Any, dim: int = 0) -> tuple:
    by_sizes = isinstance(split_size_or_sections, (list, tuple))
    return (_VF.split_with_sizes if by_sizes else _VF.split)(tensor, split_size_or_sections, dim)


def unravel_index(indices: Tensor, shape: Any) -> tuple:
    coordinates = []
    for size in [shape] if isinstance(shape, int) else shape[::-1]:
        coordinates.insert(0, indices % size)
        indices = indices // size
    return tuple(coordinates)


def cdist(
    x1: Tensor, x2: Tensor, p: float = 2.0, compute_mode: str = "use_mm_for_euclid_dist_if_necessary"
) -> Tensor:
    if compute_mode == "use_mm_for_euclid_dist":
        return _VF.cdist(x1, x2, p, 1)
    if compute_mode == "donot_use_mm_for_euclid_dist":
        return _VF.cdist(x1, x2, p, 2)
    if compute_mode != "use_mm_for_euclid_dist_if_necessary":
        raise ValueError(f"cdist has no compute_mode '{compute_mode}'")
    return _VF.cdist(x1, x2, p, None)


def stft(
    input: Tensor,
    n_fft: int,
    hop_length: int | None = None,
    win_length: int | None = None,
    window: Tensor | None = None,
    center: bool = True,
    pad_mode: str = "reflect",
    normalized: bool = False,
    onesided: bool | None = None,
    return_complex: bool | None = None,
    align_to_window: bool | None = None,
) -> Tensor:
    return _VF.stft(
        input,
        n_fft,
        hop_length,
        win_length,
        window,
        center,
        pad_mode,
        normalized,
        onesided,
        return_complex,
        align_to_window,
    )


@_overload
def tensordot(a: Tensor, b: Tensor, dims: int = 2, out: Tensor | None = None) -> Tensor:
    pass


@_overload
def tensordot(a: Tensor, b: Tensor, dims: tuple[list[int], list[int]], out: Tensor | None = None) -> Tensor:  # noqa: F811
    pass


@_overload
def tensordot(a: Tensor, b: Tensor, dims: list[list[int]], out: Tensor | None = None) -> Tensor:  # noqa: F811
    pass


@_overload
def tensordot(a: Tensor, b: Tensor, dims: Tensor, out: Tensor | None = None) -> Tensor:  # noqa: F811
    pass


def tensordot(a: Tensor, b: Tensor, dims: Any = 2, out: Tensor | None = None) -> Tensor:  # noqa: F811
    if isinstance(dims, int):
        left, right = list(range(-dims, 0)), list(range(dims))
    elif isinstance(dims, Tensor):
        if dims.numel() == 1:
            left, right = list(range(-int(dims), 0)), list(range(int(dims)))
        else:
            left, right = [int(axis) for axis in dims[0]], [int(axis) for axis in dims[1]]
    else:
        left, right = dims[0], dims[1]
    return _deliver(_VF.tensordot(a, b, left, right), out)


def _deliver(result: Tensor, out: Tensor | None) -> Tensor:
    return result if out is None else out.resize_(result.shape).copy_(result)


@_overload
def norm(
    input: Tensor,
    p: str = "fro",
    dim: list[int] | None = None,
    keepdim: bool = False,
    out: Tensor | None = None,
    dtype: int | None = None,
) -> Tensor:
    pass


@_overload
def norm(  # noqa: F811
    input: Tensor,
    p: Number | None = "fro",
    dim: list[int] | None = None,
    keepdim: bool = False,
    out: Tensor | None = None,
    dtype: int | None = None,
) -> Tensor:
    pass


@_overload
def norm(  # noqa: F811
    input: Tensor,
    p: Number | None = "fro",
    dim: int | None = None,
    keepdim: bool = False,
    out: Tensor | None = None,
    dtype: int | None = None,
) -> Tensor:
    pass


@_overload
def norm(  # noqa: F811
    input: Tensor,
    p: str = "fro",
    dim: int | None = None,
    keepdim: bool = False,
    out: Tensor | None = None,
    dtype: int | None = None,
) -> Tensor:
    pass


def norm(  # noqa: F811
    input: Tensor,
    p: Any = "fro",
    dim: Any = None,
    keepdim: bool = False,
    out: Tensor | None = None,
    dtype: Any = None,
) -> Tensor:
    axes: list[int] | None = None
    if dim is not None:
        if isinstance(dim, int):
            axes = [dim]
        else:
            axes = dim
    if isinstance(p, str):
        if p == "fro":
            result = torch.linalg.vector_norm(input, 2, axes, keepdim, dtype=dtype)
        else:
            result = torch.linalg.matrix_norm(
                input, p, [-2, -1] if axes is None else axes, keepdim, dtype=dtype
            )
    elif p is None:
        result = torch.linalg.vector_norm(input, 2, axes, keepdim, dtype=dtype)
    else:
        result = torch.linalg.vector_norm(input, p, axes, keepdim, dtype=dtype)
    return _deliver(result, out)


def _by_flags(name: str, index: int, plain: Any, counts: Any, inverse: Any, both: Any) -> Any:
    """A function whose result depends on the constants `return_inverse`, at `index`, and `return_counts`."""
    without = boolean_dispatch("return_counts", index + 1, False, counts, plain, __name__, name)
    having = boolean_dispatch("return_counts", index + 1, False, both, inverse, __name__, name)
    return boolean_dispatch("return_inverse", index, False, having, without, __name__, name)


def _unique_all(
    input: Tensor,
    sorted: bool = True,
    return_inverse: bool = False,
    return_counts: bool = False,
    dim: int | None = None,
) -> tuple[Tensor, Tensor, Tensor]:
    if dim is None:
        return _VF._unique2(input, sorted, return_inverse, return_counts)
    return _VF.unique_dim(input, dim, sorted, return_inverse, return_counts)


def _unique_values(
    input: Tensor,
    sorted: bool = True,
    return_inverse: bool = False,
    return_counts: bool = False,
    dim: int | None = None,
) -> Tensor:
    return _unique_all(input, sorted, False, False, dim)[0]


def _unique_counts(
    input: Tensor,
    sorted: bool = True,
    return_inverse: bool = False,
    return_counts: bool = False,
    dim: int | None = None,
) -> tuple[Tensor, Tensor]:
    values, _, counts = _unique_all(input, sorted, False, True, dim)
    return values, counts


def _unique_inverse(
    input: Tensor,
    sorted: bool = True,
    return_inverse: bool = False,
    return_counts: bool = False,
    dim: int | None = None,
) -> tuple[Tensor, Tensor]:
    values, inverse, _ = _unique_all(input, sorted, True, False, dim)
    return values, inverse


def _runs_all(
    input: Tensor, return_inverse: bool = False, return_counts: bool = False, dim: int | None = None
) -> tuple[Tensor, Tensor, Tensor]:
    return _VF.unique_consecutive(input, return_inverse, return_counts, dim)


def _runs_values(
    input: Tensor, return_inverse: bool = False, return_counts: bool = False, dim: int | None = None
) -> Tensor:
    return _runs_all(input, False, False, dim)[0]


def _runs_counts(
    input: Tensor, return_inverse: bool = False, return_counts: bool = False, dim: int | None = None
) -> tuple[Tensor, Tensor]:
    values, _, counts = _runs_all(input, False, True, dim)
    return values, counts


def _runs_inverse(
    input: Tensor, return_inverse: bool = False, return_counts: bool = False, dim: int | None = None
) -> tuple[Tensor, Tensor]:
    values, inverse, _ = _runs_all(input, True, False, dim)
    return values, inverse


unique = _by_flags("unique", 2, _unique_values, _unique_counts, _unique_inverse, _unique_all)
unique_consecutive = _by_flags("unique_consecutive", 1, _runs_values, _runs_counts, _runs_inverse, _runs_all)
