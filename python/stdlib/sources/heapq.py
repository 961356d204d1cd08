from typing import Any, Callable, Iterable, Iterator


def _rise(heap: list, index: int, top: int) -> None:
    while index > top and heap[index] < heap[parent := (index - 1) // 2]:
        heap[index], heap[parent], index = heap[parent], heap[index], parent


def _sink(heap: list, top: int) -> None:
    """Takes the item all the way down along the smaller children, then lets it rise to its place."""
    index = top
    while (child := 2 * index + 1) < len(heap):
        child += child + 1 < len(heap) and not heap[child] < heap[child + 1]
        heap[index], heap[child], index = heap[child], heap[index], child
    _rise(heap, index, top)


def heappush(heap: list, item: Any) -> None:
    heap.append(item)
    _rise(heap, len(heap) - 1, 0)


def heapreplace(heap: list, item: Any) -> Any:
    smallest, heap[0] = heap[0], item
    _sink(heap, 0)
    return smallest


def heappop(heap: list) -> Any:
    last = heap.pop()
    return heapreplace(heap, last) if heap else last


def heappushpop(heap: list, item: Any) -> Any:
    return heapreplace(heap, item) if heap and heap[0] < item else item


def heapify(heap: list) -> None:
    for index in reversed(range(len(heap) // 2)):
        _sink(heap, index)


def nsmallest(n: int, iterable: Iterable[Any], key: Callable | None = None) -> list:
    return sorted(iterable, key=key)[: max(n, 0)]


def nlargest(n: int, iterable: Iterable[Any], key: Callable | None = None) -> list:
    return sorted(iterable, key=key, reverse=True)[: max(n, 0)]


def merge(*iterables: Iterable[Any], key: Callable | None = None, reverse: bool = False) -> Iterator[Any]:
    return iter(sorted([item for iterable in iterables for item in iterable], key=key, reverse=reverse))
