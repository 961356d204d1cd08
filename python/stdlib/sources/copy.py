from functools import partial
from types import MethodType
from typing import Any, Callable

from _sconce import attributes_of, blank_like, is_unknown

_PRIMITIVES = (type(None), bool, int, float, str)


class Error(Exception):
    pass


def copy(value: Any) -> Any:
    if is_unknown(value):
        return value
    hook = getattr(type(value), "__copy__", None)
    return hook(value) if hook else _rebuild(value, lambda part: part, {})


def deepcopy(x: Any, memo: dict | None = None) -> Any:
    if is_unknown(x) or type(x) in _PRIMITIVES or isinstance(x, type):
        return x
    if memo is None:
        memo = {}
    if id(x) not in memo:
        if hasattr(type(x), "__deepcopy__"):
            memo[id(x)] = x.__deepcopy__(memo)
        elif isinstance(x, MethodType):
            return MethodType(x.__func__, deepcopy(x.__self__, memo))
        elif type(x) is partial:
            memo[id(x)] = partial(
                deepcopy(x.func, memo), *deepcopy(x.args, memo), **deepcopy(x.keywords, memo)
            )
        else:
            memo[id(x)] = _rebuild(x, lambda part: deepcopy(part, memo), memo)
    return memo[id(x)]


def _rebuild(value: Any, clone: Callable[[Any], Any], memo: dict) -> Any:
    """An object of the same class, whose parts have gone through `clone`. What has no visible parts is shared."""
    if isinstance(value, (tuple, set, frozenset)):
        return blank_like(value, [clone(item) for item in value])
    if hasattr(type(value), "__reduce__"):
        make, args, state = (*value.__reduce__(), None)[:3]
        result = memo[id(value)] = make(*clone(args))
        return _restore(result, clone(state))
    result = memo[id(value)] = blank_like(value)
    if result is None:
        return value
    if isinstance(value, list):
        list.extend(result, [clone(item) for item in list.__iter__(value)])
    elif isinstance(value, dict):
        dict.update(result, [(clone(key), clone(item)) for key, item in dict.items(value)])
    if hasattr(type(value), "__getstate__"):
        return _restore(result, clone(value.__getstate__()))
    return _restore(result, {name: clone(part) for name, part in attributes_of(value).items()})


def _restore(result: Any, state: Any) -> Any:
    if state and hasattr(type(result), "__setstate__"):
        result.__setstate__(state)
    elif state:
        attributes_of(result).update(state)
    return result
