"""Nothing is collected while a program runs here, so a weak reference always finds its object."""

from types import GenericAlias
from typing import Any, Callable


class ref:
    __class_getitem__ = classmethod(GenericAlias)

    def __init__(self, target: Any, callback: Callable | None = None) -> None:
        self._target = target

    def __call__(self) -> Any:
        return self._target

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ref) and other._target is self._target

    def __hash__(self) -> int:
        return id(self._target)

    def __deepcopy__(self, memo: dict) -> "ref":
        return self


ReferenceType = WeakMethod = ref
WeakKeyDictionary = WeakValueDictionary = dict
WeakSet = set


def proxy(target: Any, callback: Callable | None = None) -> Any:
    return target
