"""Writes prelude/torch/data/functions.txt: what each of PyTorch's Python functions is to scripted code.

Run it with a Python that has PyTorch: `python scripts/dump-torch-functions.py`. Each line is a function's name,
its module, and then the operator that it stands for, the signature that it compiles to, or `-` if it does not.
"""

import importlib
import inspect
import os
import pathlib
import warnings

import torch
from torch._jit_internal import _get_fn_overloads, _qualified_name, _try_get_dispatched_fn, is_ignored_fn
from torch.jit._builtins import _find_builtin

MODULES = """
torch torch.amp torch.autograd torch.backends.cudnn torch.backends.mps torch.compiler torch.cuda
torch.distributed torch.fx torch.masked torch.nested torch.nn.functional torch.nn.init
torch.nn.modules.utils torch.nn.utils torch.nn.utils.rnn torch.onnx torch.onnx.operators torch.overrides
torch.random torch.signal.windows torch.sparse torch.testing torch.utils.checkpoint
""".split()


def meaning(module: str, name: str, value: object) -> str | None:
    operator = _find_builtin(value)
    if operator:
        # The prelude knows that most functions are the operator of their own name.
        is_plain = operator == f"aten::{name}" and module in ("torch", "torch.nn.functional")
        return operator if not is_plain and torch._C._jit_get_schemas_for_operator(operator) else None
    if not inspect.isfunction(value) or not value.__module__.startswith("torch"):
        return None
    if is_ignored_fn(value) or _try_get_dispatched_fn(value) or _get_fn_overloads(_qualified_name(value)):
        return None
    schema = compiled_schema(value)
    if not schema:
        return None if name.startswith("_") else "-"
    return None if "__torch__" in schema or "(" not in schema else schema[schema.index("(") :]


def compiled_schema(function: object) -> str:
    """Empty if it does not compile. A failure can corrupt the compiler, so each try has a process of its own."""
    reader, writer = os.pipe()
    if os.fork() == 0:
        try:
            compiled = torch.jit.script(function)
            # Some schemas cannot be printed.
            os.write(writer, b"compiles ")
            os.write(writer, str(compiled.schema).encode())
        finally:
            os._exit(0)
    os.close(writer)
    os.wait()
    with os.fdopen(reader) as answer:
        return answer.read()


def main() -> None:
    warnings.simplefilter("ignore")
    lines = []
    for module in MODULES:
        for name, value in list(vars(importlib.import_module(module)).items()):
            fact = callable(value) and not inspect.isclass(value) and meaning(module, name, value)
            if fact:
                lines.append(f"{name} {module} {fact}\n")
    target = pathlib.Path(__file__).parent.parent / "prelude/torch/data/functions.txt"
    target.write_text("".join(sorted(lines)))


if __name__ == "__main__":
    main()
