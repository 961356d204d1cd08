"""TorchScript that is given as a string."""

import math
import sys
import textwrap
import typing
from collections.abc import Callable
from types import FunctionType
from typing import Any

import _sconce_jit
import torch

_TYPES = "Any", "Dict", "List", "Optional", "Tuple", "Union"


def functions_in(source: str, frames_up: int) -> list[Callable]:
    """Free names are those of the caller that is so many frames above this one's."""
    caller = sys._getframe(frames_up + 1)
    names = {
        "torch": torch,
        "math": math,
        "Tensor": torch.Tensor,
        **{name: getattr(typing, name) for name in _TYPES},
    }
    names.update({**caller.f_globals, **caller.f_locals})
    before = dict(names)
    exec(textwrap.dedent(source), names)
    return [
        value
        for name, value in names.items()
        if isinstance(value, FunctionType) and value is not before.get(name)
    ]


class CompilationUnit:
    def __new__(cls, *args: Any, **kwargs: Any) -> Any:
        if torch._C._is_checking():
            return torch._C._unknown("A check does not read TorchScript in a string.")
        return super().__new__(cls)

    def __init__(self, lang: str | None = None, _frames_up: int = 0) -> None:
        self._functions: dict[str, Any] = {}
        if lang is not None:
            self.define(lang, _frames_up=_frames_up + 1)

    def define(self, lang: str, rcb: Any = None, _frames_up: int = 0) -> None:
        for function in functions_in(lang, _frames_up + 1):
            self._functions[function.__name__] = _sconce_jit.script(function)

    def find_function(self, name: str) -> Any:
        return self._functions.get(name)

    def get_functions(self) -> list[Any]:
        return list(self._functions.values())

    def __getattr__(self, name: str) -> Any:
        if name not in self._functions:
            raise AttributeError(f"the compilation unit has no function '{name}'")
        return self._functions[name]
