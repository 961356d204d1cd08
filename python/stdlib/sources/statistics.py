import math
from typing import Iterable


def fmean(data: Iterable[float]) -> float:
    values = list(data)
    return math.fsum(values) / len(values)


def mean(data: Iterable[float]) -> float:
    values = list(data)
    is_whole = all(isinstance(value, int) for value in values) and sum(values) % len(values) == 0
    return sum(values) // len(values) if is_whole else fmean(values)


def median(data: Iterable[float]) -> float:
    values = sorted(data)
    middle = len(values) // 2
    return values[middle] if len(values) % 2 else (values[middle - 1] + values[middle]) / 2


def _spread(data: Iterable[float], correction: int) -> float:
    values = list(data)
    centre = fmean(values)
    return math.fsum((value - centre) ** 2 for value in values) / (len(values) - correction)


def variance(data: Iterable[float]) -> float:
    return _spread(data, 1)


def stdev(data: Iterable[float]) -> float:
    return math.sqrt(_spread(data, 1))


def pstdev(data: Iterable[float]) -> float:
    return math.sqrt(_spread(data, 0))
