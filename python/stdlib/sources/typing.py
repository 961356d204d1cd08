from typing import Any

from _typing_classes import IO as IO
from _typing_classes import AnyStr as AnyStr
from _typing_classes import BinaryIO as BinaryIO
from _typing_classes import NewType as NewType
from _typing_classes import Protocol as Protocol
from _typing_classes import SupportsFloat as SupportsFloat
from _typing_classes import SupportsIndex as SupportsIndex
from _typing_classes import SupportsInt as SupportsInt
from _typing_classes import TextIO as TextIO
from _typing_classes import TypedDict as TypedDict


def cast(kind: Any, value: Any) -> Any:
    return value


def _unchanged(definition: Any) -> Any:
    return definition


final = no_type_check = override = overload = runtime_checkable = reveal_type = _unchanged


def dataclass_transform(**options: Any) -> Any:
    return _unchanged


def assert_type(value: Any, kind: Any) -> Any:
    return value


def assert_never(value: Any) -> None:
    raise AssertionError(f"no case handles {value!r}")
