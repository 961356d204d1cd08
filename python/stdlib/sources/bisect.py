from typing import Any, Callable


def _search(
    items: Any, goes_after: Callable[[Any], bool], low: int, high: int | None, key: Callable | None
) -> int:
    high = len(items) if high is None else high
    while low < high:
        middle = (low + high) // 2
        if goes_after(items[middle] if key is None else key(items[middle])):
            low = middle + 1
        else:
            high = middle
    return low


def bisect_left(a: Any, x: Any, lo: int = 0, hi: int | None = None, *, key: Callable | None = None) -> int:
    return _search(a, lambda item: item < x, lo, hi, key)


def bisect_right(a: Any, x: Any, lo: int = 0, hi: int | None = None, *, key: Callable | None = None) -> int:
    return _search(a, lambda item: not x < item, lo, hi, key)


def insort_left(a: Any, x: Any, *bounds: int, key: Callable | None = None) -> None:
    a.insert(bisect_left(a, x if key is None else key(x), *bounds, key=key), x)


def insort_right(a: Any, x: Any, *bounds: int, key: Callable | None = None) -> None:
    a.insert(bisect_right(a, x if key is None else key(x), *bounds, key=key), x)


bisect, insort = bisect_right, insort_right
