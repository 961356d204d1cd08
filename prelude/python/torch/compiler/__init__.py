from typing import Any

import _sconce_compile
import torch

from torch._dynamo._entry_points import (
    allow_in_graph,
    assume_constant_result,
    disable,
    optimize,
    reset,
    set_stance,
)
from torch._dynamo._backends import list_backends

_MODES = ("default", "reduce-overhead", "max-autotune", "max-autotune-no-cudagraphs", "lite")


def compile(
    model: Any = None,
    *,
    fullgraph: bool = False,
    dynamic: bool | None = None,
    backend: Any = "inductor",
    mode: str | None = None,
    options: dict | None = None,
    name: str | None = None,
    disable: bool = False,  # noqa: F811
) -> Any:
    if mode is not None and options is not None:
        raise RuntimeError("torch.compile takes a mode or options, not both")
    if backend == "inductor" and mode is not None and mode not in _MODES:
        raise RuntimeError(f"'{mode}' is no mode of torch.compile. Choose from {', '.join(_MODES)}")
    extras = {
        key: value for key, value in (("mode", mode), ("options", options)) if value not in (None, "default")
    }
    decorate = optimize(backend, nopython=fullgraph, dynamic=dynamic, disable=disable, **extras)
    return decorate if model is None else decorate(model)


def is_compiling() -> bool:
    if torch.jit.is_scripting():
        return False
    else:
        return _sconce_compile.is_compiling()


is_dynamo_compiling = is_compiling


def is_exporting() -> bool:
    return False


def cudagraph_mark_step_begin() -> None:
    """There are no CUDA graphs here."""
