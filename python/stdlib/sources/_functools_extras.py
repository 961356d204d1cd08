"""The parts of `functools` beyond `partial` and `wraps`."""

from collections import namedtuple
from functools import partial, update_wrapper, wraps
from types import MethodType
from typing import Any, Callable, get_type_hints

from _sconce import is_unknown

CacheInfo = namedtuple("CacheInfo", "hits misses maxsize currsize")


class _CachedFunction:
    def __init__(self, function: Callable[..., Any], maxsize: int | None, typed: bool) -> None:
        update_wrapper(self, function, assigned=("__module__", "__name__", "__qualname__", "__doc__"))
        self._maxsize = maxsize
        self._typed = typed
        self.cache_clear()

    def __call__(self, /, *args: Any, **kwargs: Any) -> Any:
        key = (args, tuple(kwargs.items()), tuple(map(type, args)) if self._typed else ())
        found = key in self._results
        if is_unknown(found):
            return self.__wrapped__(*args, **kwargs)
        if found:
            self._hits += 1
            result = self._results.pop(key)
        else:
            self._misses += 1
            result = self.__wrapped__(*args, **kwargs)
        self._results[key] = result
        if self._maxsize is not None and len(self._results) > self._maxsize:
            del self._results[next(iter(self._results))]
        return result

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        return self if instance is None else MethodType(self, instance)

    def cache_info(self) -> tuple:
        return CacheInfo(self._hits, self._misses, self._maxsize, len(self._results))

    def cache_clear(self) -> None:
        self._results = {}
        self._hits = self._misses = 0


def lru_cache(maxsize: Any = 128, typed: bool = False) -> Any:
    if callable(maxsize):
        return _CachedFunction(maxsize, 128, typed)
    return partial(_CachedFunction, maxsize=maxsize, typed=typed)


def cache(function: Callable[..., Any]) -> Any:
    return _CachedFunction(function, None, False)


class cached_property:
    def __init__(self, func: Callable[[Any], Any]) -> None:
        self.func = func

    def __set_name__(self, owner: type, name: str) -> None:
        self.attrname = name

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        if instance is None:
            return self
        value = instance.__dict__[self.attrname] = self.func(instance)
        return value


def partialmethod(method: Callable[..., Any], /, *bound: Any, **named: Any) -> Callable[..., Any]:
    return lambda self, /, *args, **kwargs: method(self, *bound, *args, **(named | kwargs))


def total_ordering(cls: type) -> type:
    names = {"__lt__": (-1,), "__le__": (-1, 0), "__gt__": (1,), "__ge__": (0, 1)}
    given = [name for name in names if getattr(cls, name) is not getattr(object, name)]
    if not given:
        raise ValueError("total_ordering needs one of the methods for <, <=, > and >=")
    side = sum(names[given[0]])

    def compare(signs: tuple, self: Any, other: Any) -> Any:
        holds = getattr(self, given[0])(other)
        if holds is NotImplemented:
            return holds
        return (0 if self == other else side if holds else -side) in signs

    for name, signs in names.items():
        if name not in given:
            setattr(cls, name, lambda self, other, signs=signs: compare(signs, self, other))
    return cls


def cmp_to_key(compare: Callable[[Any, Any], int]) -> type:
    @total_ordering
    class Key:
        def __init__(self, obj: Any) -> None:
            self.obj = obj

        def __lt__(self, other: Any) -> bool:
            return compare(self.obj, other.obj) < 0

        def __eq__(self, other: Any) -> bool:
            return compare(self.obj, other.obj) == 0

    return Key


def singledispatch(default: Callable[..., Any]) -> Callable[..., Any]:
    registry = {object: default}

    def dispatch(cls: type) -> Callable[..., Any]:
        exact = [base for base in cls.__mro__[:-1] if base in registry]
        virtual = [kind for kind in reversed(registry) if issubclass(cls, kind)]
        return registry[(exact + virtual)[0]]

    def register(kind: Any, function: Any = None) -> Any:
        if function is None and isinstance(kind, type):
            return partial(register, kind)
        if function is None:
            kind, function = next(iter(get_type_hints(kind).values())), kind
        registry[kind] = function
        return function

    @wraps(default)
    def wrapper(first: Any, /, *args: Any, **kwargs: Any) -> Any:
        return dispatch(type(first))(first, *args, **kwargs)

    wrapper.register, wrapper.dispatch, wrapper.registry = register, dispatch, registry
    return wrapper
