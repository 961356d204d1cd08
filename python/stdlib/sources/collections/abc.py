from __future__ import annotations

from abc import ABCMeta, abstractmethod
from types import GenericAlias
from typing import Any

from _sconce import dict_items, dict_keys, dict_values

_ABSENT = object()


class _Interface(metaclass=ABCMeta):  # noqa: B024
    """A class that lists `_abc_methods` of its own takes any class with those methods for a subclass."""

    __slots__ = ()
    __class_getitem__ = classmethod(GenericAlias)


def _interface(name: str, bases: tuple, methods: str) -> type:
    return ABCMeta(name, bases, {"_abc_methods": methods.split(), "__slots__": ()})


Hashable = _interface("Hashable", (_Interface,), "__hash__")
Callable = _interface("Callable", (_Interface,), "__call__")
Sized = _interface("Sized", (_Interface,), "__len__")
Container = _interface("Container", (_Interface,), "__contains__")
Iterable = _interface("Iterable", (_Interface,), "__iter__")
Reversible = _interface("Reversible", (Iterable,), "__iter__ __reversed__")
Collection = _interface("Collection", (Sized, Iterable, Container), "__len__ __iter__ __contains__")
Awaitable = _interface("Awaitable", (_Interface,), "__await__")
Coroutine = _interface("Coroutine", (Awaitable,), "__await__ send throw close")
AsyncIterable = _interface("AsyncIterable", (_Interface,), "__aiter__")
AsyncIterator = _interface("AsyncIterator", (AsyncIterable,), "__aiter__ __anext__")
AsyncGenerator = _interface("AsyncGenerator", (AsyncIterator,), "__aiter__ __anext__ asend")


class Iterator(Iterable):
    _abc_methods = ("__iter__", "__next__")

    def __iter__(self) -> Iterator:
        return self


Generator = _interface("Generator", (Iterator,), "__iter__ __next__ send throw close")


class Sequence(Reversible, Collection):
    @abstractmethod
    def __getitem__(self, index: Any) -> Any: ...

    def __iter__(self) -> Iterator:
        return (self[index] for index in range(len(self)))

    def __reversed__(self) -> Iterator:
        return (self[index] for index in reversed(range(len(self))))

    def __contains__(self, value: Any) -> bool:
        return value in list(self)

    def index(self, value: Any, *bounds: int) -> int:
        return list(self).index(value, *bounds)

    def count(self, value: Any) -> int:
        return list(self).count(value)


class MutableSequence(Sequence):
    def append(self, value: Any) -> None:
        self.insert(len(self), value)

    def extend(self, values: Iterable) -> None:
        for value in list(values):
            self.append(value)

    def __iadd__(self, values: Iterable) -> MutableSequence:
        self.extend(values)
        return self

    def pop(self, index: int = -1) -> Any:
        value = self[index]
        del self[index]
        return value

    def remove(self, value: Any) -> None:
        del self[self.index(value)]

    def clear(self) -> None:
        while len(self):
            self.pop()

    def reverse(self) -> None:
        for index, value in enumerate(list(self)[::-1]):
            self[index] = value


class Set(Collection):
    def __le__(self, other: Set) -> bool:
        return all(item in other for item in self)

    def __lt__(self, other: Set) -> bool:
        return len(self) < len(other) and self <= other

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Set) and len(self) == len(other) and self <= other

    def __and__(self, other: Set) -> Set:
        return type(self)(item for item in self if item in other)

    def __or__(self, other: Set) -> Set:
        return type(self)([*self, *other])

    def __sub__(self, other: Set) -> Set:
        return type(self)(item for item in self if item not in other)

    def isdisjoint(self, other: Iterable) -> bool:
        return not any(item in self for item in other)


class MutableSet(Set):
    def remove(self, item: Any) -> None:
        if item not in self:
            raise KeyError(item)
        self.discard(item)


class Mapping(Collection):
    @abstractmethod
    def __getitem__(self, key: Any) -> Any: ...

    def get(self, key: Any, default: Any = None) -> Any:
        try:
            return self[key]
        except KeyError:
            return default

    def __contains__(self, key: Any) -> bool:
        return Mapping.get(self, key, _ABSENT) is not _ABSENT

    def keys(self) -> KeysView:
        return dict.fromkeys(self).keys()

    def items(self) -> ItemsView:
        return {key: self[key] for key in self}.items()

    def values(self) -> ValuesView:
        return {key: self[key] for key in self}.values()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Mapping) and dict(self.items()) == dict(other.items())


class MutableMapping(Mapping):
    def pop(self, key: Any, default: Any = _ABSENT) -> Any:
        if default is not _ABSENT and key not in self:
            return default
        value = self[key]
        del self[key]
        return value

    def popitem(self) -> tuple:
        for key in self:
            return key, self.pop(key)
        raise KeyError("the mapping is empty")

    def clear(self) -> None:
        for key in list(self):
            del self[key]

    def update(self, source: Any = (), /, **items: Any) -> None:
        for key, value in dict(source, **items).items():
            self[key] = value

    def setdefault(self, key: Any, default: Any = None) -> Any:
        if key not in self:
            self[key] = default
        return self[key]


MappingView = _interface("MappingView", (Sized,), "")
KeysView = _interface("KeysView", (MappingView, Set), "")
ItemsView = _interface("ItemsView", (MappingView, Set), "")
ValuesView = _interface("ValuesView", (MappingView, Collection), "")

for _abstract, _members in (
    (Sequence, (tuple, str, bytes, range)),
    (MutableSequence, (list,)),
    (Set, (frozenset,)),
    (MutableSet, (set,)),
    (MutableMapping, (dict,)),
    (KeysView, (dict_keys,)),
    (ItemsView, (dict_items,)),
    (ValuesView, (dict_values,)),
):
    for _member in _members:
        _abstract.register(_member)
