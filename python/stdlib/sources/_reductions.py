"""How objects that have no `__reduce__` here are taken apart for a pickle, in forms that any Python reads."""

import _codecs
import copyreg
from types import MethodType
from typing import Any, Callable

from _sconce import attributes_of, blank_like


def state_of(value: Any) -> Any:
    if hasattr(type(value), "__getstate__"):
        return value.__getstate__()
    attributes = dict(attributes_of(value)) or None
    return attributes if attributes is None or hasattr(value, "__dict__") else (None, attributes)


def _mapping(value: Any, *args: Any) -> tuple:
    state = {name: part for name, part in attributes_of(value).items() if name != "default_factory"}
    return type(value), args, state or None, None, value.items()


def _partial(value: Any) -> tuple:
    return type(value), (value.func,), (value.func, value.args, value.keywords, vars(value) or None)


def _bounds(value: Any) -> tuple:
    return type(value), (value.start, value.stop, value.step)


def _members(value: Any) -> tuple:
    return type(value), (list(value),), state_of(value)


def _pattern(value: Any) -> tuple:
    import re

    return re.compile, (value.pattern, int(value.flags))


# By the name of a class, so that no module is imported for it. Subclasses inherit.
_BY_CLASS: dict[str, Callable[[Any], Any]] = {
    "builtins.BaseException": lambda value: (type(value), value.args, state_of(value)),
    "builtins.bytes": lambda value: (_codecs.encode, (value.decode("latin1"), "latin1")),
    "builtins.complex": lambda value: (complex, (value.real, value.imag)),
    "builtins.ellipsis": repr,
    "builtins.NotImplementedType": repr,
    "builtins.frozenset": _members,
    "builtins.set": _members,
    "builtins.range": _bounds,
    "builtins.slice": _bounds,
    "collections.Counter": lambda value: (type(value), (dict(value),)),
    "collections.OrderedDict": _mapping,
    "collections.defaultdict": lambda value: _mapping(value, value.default_factory),
    "collections.deque": lambda value: (type(value), ((), value.maxlen), None, value),
    "enum.Enum": lambda value: (type(value), (value._value_,)),
    "functools.partial": _partial,
    "pathlib.PurePath": lambda value: (type(value), value.parts),
    "re.Pattern": _pattern,
    "types.SimpleNamespace": lambda value: (type(value), (), state_of(value)),
}


def _new_arguments(value: Any) -> tuple:
    if hasattr(type(value), "__getnewargs__"):
        return value.__getnewargs__()
    if isinstance(value, tuple):
        return tuple(value) if hasattr(value, "_fields") else (tuple(value),)
    if isinstance(value, str):
        return (str.__str__(value),)
    return tuple(base(value) for base in (int, float) if isinstance(value, base))


def _instance(value: Any) -> tuple:
    cls = type(value)
    if blank_like(value) is None or cls.__module__ == "weakref":
        raise TypeError(f"cannot pickle '{cls.__name__}' object")
    contents = value if isinstance(value, list) else None, value.items() if isinstance(value, dict) else None
    if hasattr(cls, "__getnewargs_ex__"):
        return copyreg.__newobj_ex__, (cls, *value.__getnewargs_ex__()), state_of(value), *contents
    return copyreg.__newobj__, (cls, *_new_arguments(value)), state_of(value), *contents


def reduce(value: Any, protocol: int) -> Any:
    """What `value.__reduce_ex__(protocol)` gives in Python."""
    if isinstance(value, MethodType):
        return getattr, (value.__self__, value.__name__)
    for cls in type(value).__mro__:
        if "__reduce_ex__" in vars(cls):
            return value.__reduce_ex__(protocol)
        if "__reduce__" in vars(cls):
            return value.__reduce__()
        if rule := _BY_CLASS.get(f"{cls.__module__}.{cls.__name__}"):
            return rule(value)
    return value.__reduce_ex__(protocol) if hasattr(type(value), "__reduce_ex__") else _instance(value)
