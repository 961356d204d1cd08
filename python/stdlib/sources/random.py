"""Each distribution draws from the generator in the order that Python's does, so a seed gives the same values."""

import math
from bisect import bisect
from itertools import accumulate
from random import _Twister
from typing import Any, MutableSequence, Sequence


class Random(_Twister):
    def __init__(self, x: Any = None) -> None:
        self.seed(x)

    def seed(self, a: Any = None) -> None:
        super().seed(a)
        self._spare_normal = None

    def _below(self, limit: int) -> int:
        draws = iter(lambda: self.getrandbits(limit.bit_length()), None)
        return next(value for value in draws if value < limit)

    def randrange(self, start: int, stop: int | None = None, step: int = 1) -> int:
        if stop is None:
            start, stop = 0, start
        count = -((start - stop) // step)
        if count <= 0:
            raise ValueError("the range to draw from is empty")
        return start + step * self._below(count)

    def randint(self, a: int, b: int) -> int:
        return self.randrange(a, b + 1)

    def choice(self, seq: Sequence[Any]) -> Any:
        if len(seq) == 0:
            raise IndexError("the sequence to choose from is empty")
        return seq[self._below(len(seq))]

    def choices(
        self, population: Sequence[Any], weights: Any = None, *, cum_weights: Any = None, k: int = 1
    ) -> list:
        size = len(population)
        totals = cum_weights if weights is None else list(accumulate(weights))
        if totals is None:
            return [population[int(self.random() * size)] for _ in range(k)]
        return [population[bisect(totals, self.random() * totals[-1], 0, size - 1)] for _ in range(k)]

    def shuffle(self, x: MutableSequence[Any]) -> None:
        for last in range(len(x) - 1, 0, -1):
            other = self._below(last + 1)
            x[last], x[other] = x[other], x[last]

    def sample(self, population: Sequence[Any], k: int) -> list:
        size = len(population)
        if not 0 <= k <= size:
            raise ValueError("the sample cannot be negative or larger than the population")
        chosen = {}
        if size > 21 + (4 ** math.ceil(math.log(3 * k, 4)) if k > 5 else 0):
            while len(chosen) < k:
                chosen[self._below(size)] = None
        else:
            left = list(range(size))
            while len(chosen) < k:
                position = self._below(len(left))
                chosen[left[position]] = None
                left[position] = left[-1]
                left.pop()
        return [population[index] for index in chosen]

    def uniform(self, a: float, b: float) -> float:
        return a + (b - a) * self.random()

    def expovariate(self, lambd: float) -> float:
        return -math.log(1.0 - self.random()) / lambd

    def gauss(self, mu: float = 0.0, sigma: float = 1.0) -> float:
        """By the Box-Muller transform, which gives two values at a time."""
        normal, self._spare_normal = self._spare_normal, None
        if normal is None:
            angle = self.random() * math.tau
            radius = math.sqrt(-2.0 * math.log(1.0 - self.random()))
            normal, self._spare_normal = math.cos(angle) * radius, math.sin(angle) * radius
        return mu + normal * sigma

    def normalvariate(self, mu: float = 0.0, sigma: float = 1.0) -> float:
        """By the ratio of uniforms."""
        while True:
            top, bottom = self.random() - 0.5, 1.0 - self.random()
            normal = 4 * math.exp(-0.5) / math.sqrt(2.0) * top / bottom
            if normal * normal / 4.0 <= -math.log(bottom):
                return mu + normal * sigma


_shared = Random()
_METHODS = "seed random getrandbits getstate setstate randrange randint choice choices shuffle sample uniform expovariate gauss normalvariate"
for _name in _METHODS.split():
    globals()[_name] = getattr(_shared, _name)
