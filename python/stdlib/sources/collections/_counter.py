from itertools import chain, repeat
from typing import Any, Callable, Iterator


class Counter(dict):
    __module__ = "collections"

    def __init__(self, source: Any = (), /, **counts: int) -> None:
        self.update(source, **counts)

    def __missing__(self, key: Any) -> int:
        return 0

    def _add(self, sign: int, source: Any, counts: dict) -> None:
        pairs = source.items() if hasattr(source, "items") else zip(source or (), repeat(1), strict=False)
        for key, count in chain(pairs, counts.items()):
            self[key] = self[key] + sign * count

    def update(self, source: Any = (), /, **counts: int) -> None:
        self._add(1, source, counts)

    def subtract(self, source: Any = (), /, **counts: int) -> None:
        self._add(-1, source, counts)

    def total(self) -> int:
        return sum(self.values())

    def most_common(self, n: int | None = None) -> list:
        return sorted(self.items(), key=lambda pair: pair[1], reverse=True)[:n]

    def elements(self) -> Iterator[Any]:
        return (key for key, count in self.items() for _ in range(count))

    def copy(self) -> "Counter":
        return type(self)(self)

    def _combine(self, other: "Counter", merge: Callable[[int, int], int]) -> "Counter":
        counts = {key: merge(self[key], other[key]) for key in chain(self, other)}
        return Counter({key: count for key, count in counts.items() if count > 0})

    def __add__(self, other: "Counter") -> "Counter":
        return self._combine(other, lambda a, b: a + b)

    def __sub__(self, other: "Counter") -> "Counter":
        return self._combine(other, lambda a, b: a - b)

    def __or__(self, other: "Counter") -> "Counter":
        return self._combine(other, max)

    def __and__(self, other: "Counter") -> "Counter":
        return self._combine(other, min)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({dict(self.most_common()) or ''})"
