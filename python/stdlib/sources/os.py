from os import _variables, fspath, listdir, remove, rename
from types import GenericAlias
from typing import Any, Iterator

from _sconce import is_sandbox, unknown

curdir, pardir, extsep = ".", "..", "."
SEEK_SET, SEEK_CUR, SEEK_END = range(3)
unlink, replace = remove, rename


class _Environment(dict):
    """A check sees no variables: one that is optional is taken to be unset, and one that is required is unknown."""

    def __missing__(self, name: str) -> Any:
        if is_sandbox():
            return unknown(f"The environment variable {name} is not known while checking.")
        raise KeyError(name)


environ = _Environment(_variables)


def getenv(key: str, default: Any = None) -> Any:
    return environ.get(key, default)


class _PathLikeMeta(type):
    def __instancecheck__(cls, value: object) -> bool:
        return hasattr(type(value), "__fspath__")


class PathLike(metaclass=_PathLikeMeta):
    __class_getitem__ = classmethod(GenericAlias)


def walk(top: Any) -> Iterator[tuple]:
    from os.path import isdir, join

    names = listdir(top)
    folders = [name for name in names if isdir(join(top, name))]
    yield fspath(top), folders, [name for name in names if name not in folders]
    for folder in folders:
        yield from walk(join(top, folder))
