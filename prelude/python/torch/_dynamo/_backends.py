from collections import namedtuple
from typing import Any

from torch._dynamo.exc import BackendCompilerFailed, InvalidBackend

FrameSummary = namedtuple("FrameSummary", "filename lineno name")
GraphCompileReason = namedtuple("GraphCompileReason", "reason user_stack graph_break")

# A name stands for one of Sconce's own two.
_known: dict[str, Any] = {"inductor": "inductor", "eager": "eager", "aot_eager": "eager"}


def register_backend(compiler_fn: Any = None, name: str | None = None, tags: Any = ()) -> Any:
    if compiler_fn is None:
        return lambda function: register_backend(function, name)
    _known[name or compiler_fn.__name__] = compiler_fn
    return compiler_fn


def list_backends(exclude_tags: Any = ("debug", "experimental")) -> list[str]:
    return sorted(
        name for name, each in _known.items() if each != "eager" or "debug" not in (exclude_tags or ())
    )


def resolve(backend: Any) -> Any:
    if not isinstance(backend, str):
        return backend
    if backend not in _known:
        raise InvalidBackend(f"'{backend}' is no backend. Choose from {', '.join(sorted(_known))}")
    return _known[backend]


def lookup_backend(backend: Any) -> Any:
    found = resolve(backend)
    return (lambda module, inputs: module.forward) if isinstance(found, str) else found


def note_reason(module: Any, reason: str | None, stack: list) -> None:
    frames = [FrameSummary(*frame) for frame in stack]
    module.compile_subgraph_reason = GraphCompileReason(reason or "return_value", frames, reason is not None)


def compile_with(backend: Any, module: Any, inputs: list, outputs: int) -> Any:
    name = getattr(backend, "__name__", type(backend).__name__)
    try:
        compiled = backend(module, inputs)
    except Exception as error:
        raise BackendCompilerFailed(f"the backend '{name}' raised {type(error).__name__}: {error}") from error
    if not callable(compiled):
        raise BackendCompilerFailed(f"the backend '{name}' returned nothing that can be called")

    def run(*args: Any) -> Any:
        results = compiled(*args)
        if not isinstance(results, (tuple, list)) or len(results) != outputs:
            raise BackendCompilerFailed(f"the code from the backend '{name}' must give a tuple of {outputs}")
        return results

    return run
