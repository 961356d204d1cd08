import sys
from typing import Any

from _sconce import format_error


def format_exception(exc: Any, value: Any = None, tb: Any = None) -> list[str]:
    return format_error(value or exc).splitlines(True)


def format_exception_only(exc: Any, value: Any = None) -> list[str]:
    return format_exception(exc, value)[-1:]


def format_exc() -> str:
    return format_error(sys.exception()) if sys.exception() else "NoneType: None\n"


def print_exception(exc: Any, value: Any = None, tb: Any = None, file: Any = None) -> None:
    print(format_error(value or exc), end="", file=file or sys.stderr)


def print_exc(file: Any = None) -> None:
    print(format_exc(), end="", file=file or sys.stderr)
