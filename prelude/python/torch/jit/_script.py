"""Scripting, saving, loading and freezing."""

from collections import namedtuple
from typing import Any

import _sconce_jit

Attribute = namedtuple("Attribute", ["value", "type"])
ScriptFunction = _sconce_jit.ScriptFunction


class Error(Exception):
    """What any exception raised by scripted code becomes in Python."""

    __module__ = "torch.jit"


def script(
    obj: Any, optimize: Any = None, _frames_up: int = 0, _rcb: Any = None, example_inputs: Any = None
) -> Any:
    return _sconce_jit.script(obj)


def interface(obj: type) -> type:
    return _sconce_jit.interface(obj)


def save(m: Any, f: Any, _extra_files: dict | None = None) -> None:
    m.save(f, _extra_files=_extra_files)


def load(
    f: Any, map_location: Any = None, _extra_files: dict | None = None, _restore_shapes: bool = False
) -> Any:
    return _sconce_jit.load(f, _extra_files)


def freeze(mod: Any, preserved_attrs: list[str] | None = None, optimize_numerics: bool = True) -> Any:
    return _sconce_jit.freeze(mod, preserved_attrs or [], optimize_numerics)


def optimize_for_inference(mod: Any, other_methods: list[str] | None = None) -> Any:
    return _sconce_jit.freeze(mod.eval() if hasattr(mod, "training") else mod, other_methods or [], True)
