"""TorchScript as Python code sees it. The compiler itself is reached through `torch._C._jit`."""

from typing import Any

from torch._jit_internal import (
    Final,
    _drop,
    _overload,
    _overload_method,
    export,
    ignore,
    is_scripting,
    unused,
)
from torch.jit._async import Future, _Await, _awaitable, _awaitable_nowait, _awaitable_wait, fork, wait
from torch.jit._isinstance import isinstance
from torch.jit._lite import export_opnames
from torch.jit._module import RecursiveScriptModule, ScriptModule, script_method
from torch.jit._script import (
    Attribute,
    Error,
    ScriptFunction,
    freeze,
    interface,
    load,
    optimize_for_inference,
    save,
    script,
)
from torch.jit._settings import (
    enable_onednn_fusion,
    fuser,
    onednn_fusion_enabled,
    optimized_execution,
    set_fusion_strategy,
    strict_fusion,
)
from torch.jit._text import CompilationUnit
from torch.jit._trace import (
    TracerWarning,
    TracingCheckError,
    is_tracing,
    script_if_tracing,
    trace,
    trace_module,
)

_script_if_tracing = script_if_tracing
_fork = fork
_wait = wait


class ScriptWarning(Warning):
    pass


def annotate(the_type: Any, the_value: Any) -> Any:
    return the_value


def _unwrap_optional(x: Any) -> Any:
    if x is None:
        raise AssertionError("the value to unwrap is None")
    return x
