import typing
from typing import Any

from _sconce import unknown


def deprecated(message: str, **options: Any) -> Any:
    return lambda definition: definition


def __getattr__(name: str) -> Any:
    if name.startswith("_") or hasattr(typing, name):
        return getattr(typing, name)
    return unknown(f"Sconce does not provide 'typing_extensions.{name}'.")
