from typing import Any

import torch
from numpy._array import wrap
from numpy._creation import kind_of
from numpy._values import operands, rank_of_kind, result, to_tensor


def _reduction(compute: Any, averages: bool = False) -> Any:
    """`compute` reduces the last axis, into which the chosen ones are merged."""

    def reduce(a: Any, axis: Any = None, dtype: Any = None, *, keepdims: bool = False, **options: Any) -> Any:
        values = to_tensor(a, kind_of(dtype))
        if averages and rank_of_kind(values.dtype) < 2:
            values = values.double()
        rank = values.dim()
        axes = (
            range(rank)
            if axis is None
            else [each % rank for each in (axis if isinstance(axis, tuple) else [axis])]
        )
        kept = [each for each in range(rank) if each not in axes]
        reduced = compute(values.permute([*kept, *axes]).unsqueeze(-1).flatten(len(kept)), **options)
        return result(
            reduced.reshape([size if each in kept else 1 for each, size in enumerate(values.shape)])
            if keepdims
            else reduced
        )

    return reduce


def _along_last(name: str) -> Any:
    return _reduction(lambda values: getattr(values, name)(-1))


sum, prod, max, min, argmax, argmin, count_nonzero = map(
    _along_last, "sum prod amax amin argmax argmin count_nonzero".split()
)
amax, amin = max, min
all = _reduction(lambda values: values.bool().all(-1))
any = _reduction(lambda values: values.bool().any(-1))
mean = _reduction(lambda values: values.mean(-1), averages=True)
median = _reduction(lambda values: values.quantile(0.5, -1), averages=True)
var = _reduction(lambda values, ddof=0: values.var(-1, correction=ddof), averages=True)
std = _reduction(lambda values, ddof=0: values.std(-1, correction=ddof), averages=True)


def quantile(a: Any, q: Any, axis: Any = None, *, method: str = "linear", keepdims: bool = False) -> Any:
    shares = to_tensor(q, torch.float64)
    if shares.dim() > 0:
        return wrap(
            torch.stack(
                [
                    to_tensor(quantile(a, share, axis, method=method, keepdims=keepdims))
                    for share in shares.tolist()
                ]
            )
        )
    reduce = _reduction(
        lambda values: values.quantile(shares.item(), -1, interpolation=method), averages=True
    )
    return reduce(a, axis, keepdims=keepdims)


def percentile(a: Any, q: Any, axis: Any = None, **options: Any) -> Any:
    return quantile(a, (to_tensor(q, torch.float64) / 100).tolist(), axis, **options)


def _along(a: Any, axis: int | None) -> tuple:
    return (to_tensor(a).flatten(), 0) if axis is None else (to_tensor(a), axis)


def cumsum(a: Any, axis: int | None = None, dtype: Any = None) -> Any:
    return wrap(torch.cumsum(*_along(a, axis), dtype=kind_of(dtype)))


def cumprod(a: Any, axis: int | None = None, dtype: Any = None) -> Any:
    return wrap(torch.cumprod(*_along(a, axis), dtype=kind_of(dtype)))


def sort(a: Any, axis: int | None = -1) -> Any:
    return wrap(torch.sort(*_along(a, axis)).values)


def argsort(a: Any, axis: int | None = -1, kind: str | None = None) -> Any:
    values, axis = _along(a, axis)
    return wrap(values.argsort(dim=axis, stable=True))


def take(a: Any, indices: Any, axis: int | None = None) -> Any:
    values, axis = _along(a, axis)
    return result(values[(*[slice(None)] * (axis % values.dim()), to_tensor(indices))])


def repeat(a: Any, repeats: Any, axis: int | None = None) -> Any:
    values, axis = _along(a, axis)
    return wrap(values.repeat_interleave(repeats if isinstance(repeats, int) else to_tensor(repeats), axis))


def diff(a: Any, n: int = 1, axis: int = -1) -> Any:
    return wrap(to_tensor(a).diff(n, axis))


def nonzero(a: Any) -> tuple:
    return tuple(map(wrap, torch.where(to_tensor(a, torch.bool))))


def searchsorted(a: Any, v: Any, side: str = "left") -> Any:
    return result(torch.searchsorted(*operands(a, v), side=side))


def unique(
    ar: Any, return_index: bool = False, return_inverse: bool = False, return_counts: bool = False
) -> Any:
    values, inverse, counts = torch.unique(to_tensor(ar), True, True, True)
    extras = [(counts.cumsum(0) - counts, return_index), (inverse, return_inverse), (counts, return_counts)]
    if return_index:
        extras[0] = (inverse.flatten().argsort(stable=True)[extras[0][0]], True)
    wanted = [wrap(extra) for extra, asked in extras if asked]
    return (wrap(values), *wanted) if wanted else wrap(values)
