"""The classes of `typing` that few programs need."""

from abc import ABCMeta
from typing import Any, Generic, TypeVar, Union

AnyStr = TypeVar("AnyStr", str, bytes)


class _ProtocolMeta(ABCMeta):
    def __instancecheck__(cls, instance: object) -> bool:
        if Protocol not in cls.__bases__:
            return super().__instancecheck__(instance)
        protocols = [base for base in cls.__mro__ if Protocol in base.__bases__]
        methods = [name for base in protocols for name, value in vars(base).items() if callable(value)]
        fields = [name for base in protocols for name in base.__annotations__]
        return all(hasattr(instance, name) for name in methods + fields)


class Protocol(Generic, metaclass=_ProtocolMeta):
    pass


class SupportsInt(Protocol):
    def __int__(self) -> int: ...


class SupportsFloat(Protocol):
    def __float__(self) -> float: ...


class SupportsIndex(Protocol):
    def __index__(self) -> int: ...


class IO(Generic[AnyStr]):
    pass


class TextIO(IO[str]):
    pass


class BinaryIO(IO[bytes]):
    pass


class _TypedDictMeta(type):
    def __new__(mcs, name: str, bases: tuple, namespace: dict, total: bool = True) -> type:
        inherited = {key: kind for base in bases for key, kind in base.__annotations__.items()}
        namespace["__annotations__"] = inherited | namespace.get("__annotations__", {})
        return super().__new__(mcs, name, bases, {**namespace, "__total__": total})

    def __call__(cls, *args: Any, **kwargs: Any) -> Any:
        if cls is TypedDict:
            return _TypedDictMeta(args[0], (cls,), {"__annotations__": dict(*args[1:])}, **kwargs)
        return dict(*args, **kwargs)


class TypedDict(dict, metaclass=_TypedDictMeta):
    pass


class NewType:
    def __init__(self, name: str, kind: Any) -> None:
        self.__name__ = name
        self.__supertype__ = kind

    def __call__(self, value: Any) -> Any:
        return value

    def __or__(self, other: Any) -> Any:
        return Union[self, other]
