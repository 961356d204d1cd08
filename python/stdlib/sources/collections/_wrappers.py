from typing import Any, Iterable, Iterator

from .abc import MutableMapping, MutableSequence


class _Wrapper:
    """Passes the basic operations on to `self.data`."""

    def __len__(self) -> int:
        return len(self.data)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.data)

    def __contains__(self, item: Any) -> bool:
        return item in self.data

    def __getitem__(self, key: Any) -> Any:
        return self.data[key]

    def __setitem__(self, key: Any, value: Any) -> None:
        self.data[key] = value

    def __delitem__(self, key: Any) -> None:
        del self.data[key]

    def __repr__(self) -> str:
        return repr(self.data)

    def copy(self) -> Any:
        return type(self)(self.data)


class UserDict(_Wrapper, MutableMapping):
    def __init__(self, source: Any = None, /, **items: Any) -> None:
        self.data = {}
        self.update(source or (), **items)

    def __getitem__(self, key: Any) -> Any:
        if key not in self.data and hasattr(type(self), "__missing__"):
            return self.__missing__(key)
        return self.data[key]


class UserList(_Wrapper, MutableSequence):
    def __init__(self, initlist: Iterable[Any] | None = None) -> None:
        self.data = list(initlist or ())

    def insert(self, index: int, item: Any) -> None:
        self.data.insert(index, item)

    def __eq__(self, other: Any) -> bool:
        return self.data == getattr(other, "data", other)


class ChainMap(_Wrapper, MutableMapping):
    def __init__(self, *maps: Any) -> None:
        self.maps = list(maps) or [{}]

    @property
    def data(self) -> dict:
        return {key: value for layer in reversed(self.maps) for key, value in layer.items()}

    @property
    def parents(self) -> "ChainMap":
        return type(self)(*self.maps[1:])

    def new_child(self, m: Any = None) -> "ChainMap":
        return type(self)({} if m is None else m, *self.maps)

    def __setitem__(self, key: Any, value: Any) -> None:
        self.maps[0][key] = value

    def __delitem__(self, key: Any) -> None:
        del self.maps[0][key]

    def __repr__(self) -> str:
        return f"ChainMap({', '.join(map(repr, self.maps))})"
