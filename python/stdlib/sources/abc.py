from abc import ABCMeta, abstractmethod
from typing import Any, Callable


class ABC(metaclass=ABCMeta):  # noqa: B024
    __slots__ = ()


def abstractproperty(function: Callable[..., Any]) -> property:
    return property(abstractmethod(function))


def abstractclassmethod(function: Callable[..., Any]) -> classmethod:
    return classmethod(abstractmethod(function))


def abstractstaticmethod(function: Callable[..., Any]) -> staticmethod:
    return staticmethod(abstractmethod(function))
