"""The arithmetic of `HistogramObserver`."""

import math

import torch
from torch import Tensor

_PIECES = 16
_QUANTILE_STEP = 1e-5


def widened(counts: Tensor, before: tuple, after: tuple) -> Tensor:
    """The same counts in bins that span `after`. Each old bin is cut in pieces, which go where their middles fall."""
    bins = counts.numel()
    if before == after:
        return counts
    if before[0] == before[1]:
        return torch.histc(torch.tensor([before[0]]), bins, *after) * counts.sum()
    middles = torch.linspace(*before, bins * _PIECES + 1)[:-1] + (before[1] - before[0]) / (
        2 * bins * _PIECES
    )
    places = (torch.bucketize(middles, torch.linspace(*after, bins + 1), right=True) - 1).clamp(0, bins - 1)
    return torch.zeros(bins).index_add_(0, places, counts.repeat_interleave(_PIECES) / _PIECES)


def _squared_error(counts: Tensor, first: int, last: int, levels: int) -> float:
    """Of rounding to `levels` values between two bins, with each bin's count spread evenly over it."""
    step = (last - first + 1) / levels
    edges = torch.arange(-first, counts.numel() + 1 - first, dtype=torch.float64)
    level = (edges / step).floor().clamp(0, levels - 1)
    offset = edges - (level + 0.5) * step
    up_to_edge = level * step**3 / 12 + offset * offset * offset / 3
    return float(((up_to_edge[1:] - up_to_edge[:-1]) * counts).sum())


def best_bins(counts: Tensor, levels: int) -> tuple[int, int]:
    """Trims the thinner tail, a little at a time, until the error starts to grow."""
    below = counts.cumsum(0).tolist()
    total = below[-1]
    first, last, low, high, least = 0, len(below) - 1, 0.0, 1.0, math.inf
    while low < high:
        left, right = first, last
        while left < last and below[left] < (low + _QUANTILE_STEP) * total:
            left += 1
        while right > first and below[right] > (high - _QUANTILE_STEP) * total:
            right -= 1
        if left - first > last - right:
            trial, low = (left, last), low + _QUANTILE_STEP
        else:
            trial, high = (first, right), high - _QUANTILE_STEP
        if trial == (first, last):
            continue
        error = _squared_error(counts, *trial, levels)
        if error > least:
            break
        (first, last), least = trial, error
    return first, last
