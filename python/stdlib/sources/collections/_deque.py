from types import GenericAlias
from typing import Any, Iterable, Iterator


class deque:
    __module__ = "collections"
    __class_getitem__ = classmethod(GenericAlias)

    def __init__(self, iterable: Iterable[Any] = (), maxlen: int | None = None) -> None:
        self._items = []
        self.maxlen = maxlen
        self.extend(iterable)

    def append(self, item: Any) -> None:
        self._items.append(item)
        if self.maxlen is not None and len(self._items) > self.maxlen:
            del self._items[0]

    def appendleft(self, item: Any) -> None:
        self._items.insert(0, item)
        if self.maxlen is not None and len(self._items) > self.maxlen:
            del self._items[-1]

    def extend(self, iterable: Iterable[Any]) -> None:
        for item in list(iterable):
            self.append(item)

    def extendleft(self, iterable: Iterable[Any]) -> None:
        for item in list(iterable):
            self.appendleft(item)

    def pop(self) -> Any:
        return self._items.pop()

    def popleft(self) -> Any:
        return self._items.pop(0)

    def rotate(self, n: int = 1) -> None:
        cut = -n % max(1, len(self._items))
        self._items = self._items[cut:] + self._items[:cut]

    def __getattr__(self, name: str) -> Any:
        if name in ("clear", "count", "index", "insert", "remove", "reverse"):
            return getattr(self._items, name)
        raise AttributeError(f"'deque' object has no attribute '{name}'")

    def copy(self) -> "deque":
        return type(self)(self._items, self.maxlen)

    __copy__ = copy

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._items)

    def __getitem__(self, index: int) -> Any:
        return self._items[index]

    def __setitem__(self, index: int, item: Any) -> None:
        self._items[index] = item

    def __delitem__(self, index: int) -> None:
        del self._items[index]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, deque) and self._items == other._items

    def __repr__(self) -> str:
        limit = "" if self.maxlen is None else f", maxlen={self.maxlen}"
        return f"{type(self).__name__}({self._items!r}{limit})"
