from typing import Any, Callable, Iterable, Iterator

_ABSENT = object()


def count(start: Any = 0, step: Any = 1) -> Iterator[Any]:
    while True:
        yield start
        start += step


def cycle(iterable: Iterable[Any]) -> Iterator[Any]:
    seen = []
    for item in iterable:
        seen.append(item)
        yield item
    while seen:
        yield from seen


def repeat(object: Any, times: int | None = None) -> Iterator[Any]:
    for _ in count() if times is None else range(times):
        yield object


class chain:
    def __init__(self, *iterables: Iterable[Any]) -> None:
        self._items = (item for iterable in iterables for item in iterable)

    @classmethod
    def from_iterable(cls, iterables: Iterable[Iterable[Any]]) -> Iterator[Any]:
        return (item for iterable in iterables for item in iterable)

    def __iter__(self) -> Iterator[Any]:
        return self._items

    def __next__(self) -> Any:
        return next(self._items)


def accumulate(
    iterable: Iterable[Any], func: Callable | None = None, *, initial: Any = None
) -> Iterator[Any]:
    total = _ABSENT
    for index, item in enumerate(iterable if initial is None else chain([initial], iterable)):
        total = item if index == 0 else total + item if func is None else func(total, item)
        yield total


def islice(iterable: Iterable[Any], *bounds: int | None) -> Iterator[Any]:
    part = slice(*bounds)
    start, step = part.start or 0, part.step or 1
    positions = count() if part.stop is None else range(part.stop)
    return (
        item
        for index, item in zip(positions, iterable, strict=False)
        if index >= start and (index - start) % step == 0
    )


def starmap(function: Callable, iterable: Iterable[Any]) -> Iterator[Any]:
    return (function(*args) for args in iterable)


def compress(data: Iterable[Any], selectors: Iterable[Any]) -> Iterator[Any]:
    return (item for item, keep in zip(data, selectors, strict=False) if keep)


def filterfalse(predicate: Callable | None, iterable: Iterable[Any]) -> Iterator[Any]:
    return (item for item in iterable if not (predicate or bool)(item))


def takewhile(predicate: Callable, iterable: Iterable[Any]) -> Iterator[Any]:
    for item in iterable:
        if not predicate(item):
            return
        yield item


def dropwhile(predicate: Callable, iterable: Iterable[Any]) -> Iterator[Any]:
    dropping = True
    for item in iterable:
        dropping = dropping and predicate(item)
        if not dropping:
            yield item


def groupby(iterable: Iterable[Any], key: Callable | None = None) -> Iterator[tuple]:
    label, group = None, []
    for item in iterable:
        current = item if key is None else key(item)
        if group and current != label:
            yield label, iter(group)
            group = []
        label = current
        group.append(item)
    if group:
        yield label, iter(group)


def pairwise(iterable: Iterable[Any]) -> Iterator[tuple]:
    previous = None
    for index, item in enumerate(iterable):
        if index:
            yield previous, item
        previous = item


def batched(iterable: Iterable[Any], n: int) -> Iterator[tuple]:
    items = iter(iterable)
    while batch := tuple(islice(items, n)):
        yield batch


def tee(iterable: Iterable[Any], n: int = 2) -> tuple:
    items, seen = iter(iterable), []

    def branch() -> Iterator[Any]:
        for index in count():
            seen.extend(islice(items, index + 1 - len(seen)) if index >= len(seen) else ())
            if index >= len(seen):
                return
            yield seen[index]

    return tuple(branch() for _ in range(n))


def zip_longest(*iterables: Iterable[Any], fillvalue: Any = None) -> Iterator[tuple]:
    sources = [iter(iterable) for iterable in iterables]
    while True:
        row = [next(source, _ABSENT) for source in sources]
        if all(item is _ABSENT for item in row):
            return
        yield tuple(fillvalue if item is _ABSENT else item for item in row)


def product(*iterables: Iterable[Any], repeat: int = 1) -> Iterator[tuple]:
    rows = iter([()])
    for pool in [tuple(iterable) for iterable in iterables] * repeat:
        rows = _extended(rows, pool)
    return rows


def _extended(rows: Iterator[tuple], pool: tuple) -> Iterator[tuple]:
    return ((*row, item) for row in rows for item in pool)


def _selections(pool: tuple, size: int, remaining: Callable[[tuple, int], tuple]) -> Iterator[tuple]:
    if size == 0:
        yield ()
        return
    for index, item in enumerate(pool):
        for rest in _selections(remaining(pool, index), size - 1, remaining):
            yield (item, *rest)


def permutations(iterable: Iterable[Any], r: int | None = None) -> Iterator[tuple]:
    items = tuple(iterable)
    return _selections(
        items, len(items) if r is None else r, lambda pool, index: pool[:index] + pool[index + 1 :]
    )


def combinations(iterable: Iterable[Any], r: int) -> Iterator[tuple]:
    return _selections(tuple(iterable), r, lambda pool, index: pool[index + 1 :])


def combinations_with_replacement(iterable: Iterable[Any], r: int) -> Iterator[tuple]:
    return _selections(tuple(iterable), r, lambda pool, index: pool[index:])
