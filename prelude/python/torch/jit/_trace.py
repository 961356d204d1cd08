"""Tracing. The recording is native; this arranges the calls, and checks the result."""

import functools
import inspect
import warnings
from collections.abc import Callable
from typing import Any

import _sconce_jit
import torch
from torch._jit_internal import is_scripting
from torch.jit._module import ScriptModule
from torch.nn.modules.module import Module


class TracerWarning(Warning):
    __module__ = "torch.jit"


class TracingCheckError(Exception):
    """Two traces of the same code are not the same."""


def is_tracing() -> bool:
    if is_scripting():
        return False
    else:
        return torch._C._get_tracing_state() is not None


def script_if_tracing(fn: Callable) -> Callable:
    @functools.wraps(fn)
    def choose(*args: Any, **kwargs: Any) -> Any:
        return (_sconce_jit.script(fn) if is_tracing() else fn)(*args, **kwargs)

    choose._scripts_as = fn
    return choose


def _parameter_names(function: Callable) -> list[str]:
    if not (inspect.isfunction(function) or inspect.ismethod(function)):
        return []
    parameters = inspect.signature(function).parameters.values()
    return [one.name for one in parameters if one.kind not in (one.VAR_POSITIONAL, one.VAR_KEYWORD)]


def _mapped(change: Callable, value: Any) -> Any:
    if isinstance(value, torch.Tensor):
        return change(value)
    if type(value) is dict:
        return {key: _mapped(change, item) for key, item in value.items()}
    return type(value)(_mapped(change, item) for item in value) if type(value) in (tuple, list) else value


def _tensors(value: Any) -> list[torch.Tensor]:
    found: list[torch.Tensor] = []
    _mapped(found.append, value)
    return found


def _distinct(inputs: dict) -> dict:
    """A tensor that is given twice is two inputs."""
    seen = set()

    def apart(tensor: torch.Tensor) -> torch.Tensor:
        result = tensor.view(tensor.shape) if id(tensor) in seen else tensor
        seen.add(id(tensor))
        return result

    return _mapped(apart, inputs)


class _Call:
    """A function, or a method of `module`, with one set of inputs."""

    def __init__(
        self, module: Module | None, name: str, function: Callable, inputs: Any, by_name: bool
    ) -> None:
        self.module, self.name, self.function, self.by_name = module, name, function, by_name
        names = _parameter_names(module.forward if function is module else function)
        if by_name:
            self.inputs = {name: inputs[name] for name in names if name in inputs} | dict(inputs)
        else:
            values = (inputs,) if isinstance(inputs, (torch.Tensor, dict)) else tuple(inputs)
            self.inputs = {
                names[at] if at < len(names) else f"argument_{at}": one for at, one in enumerate(values)
            }

    def on(self, inputs: Any) -> "_Call":
        return _Call(self.module, self.name, self.function, inputs, self.by_name)

    def copies(self) -> list:
        return [_mapped(lambda tensor: tensor.detach().clone(), value) for value in self.inputs.values()]

    def plainly(self, *values: Any) -> Any:
        return (
            self.function(**dict(zip(self.inputs, values, strict=False)))
            if self.by_name
            else self.function(*values)
        )

    def in_scopes(self, *values: Any) -> Any:
        handles = []
        for path, layer in self.module.named_modules() if self.module is not None else ():
            if not isinstance(layer, ScriptModule):
                handles.append(
                    layer.register_forward_pre_hook(lambda *_, path=path: _sconce_jit.enter_scope(path))
                )
                handles.append(layer.register_forward_hook(lambda *_: _sconce_jit.leave_scope()))
        try:
            return self.plainly(*values)
        finally:
            for handle in handles:
                handle.remove()

    def request(self, values: Any) -> tuple:
        return self.name, self.in_scopes, _distinct(dict(zip(self.inputs, values, strict=False)))

    def within(self, traced: Any) -> Any:
        return traced if self.module is None else getattr(traced, self.name)


def _agree(first: list, second: list, tolerance: float) -> bool:
    return len(first) == len(second) and all(
        a.shape == b.shape and torch.allclose(a.to(torch.cdouble), b.to(torch.cdouble), tolerance, 1e-5, True)
        for a, b in zip(first, second, strict=True)
    )


def _check(call: _Call, traced: Any, tolerance: float, strict: bool) -> None:
    again = call.within(_sconce_jit.trace(call.module, [call.request(call.copies())], strict, False))
    results = _tensors(traced(*call.copies()))
    if not _agree(results, _tensors(call.plainly(*call.copies())), tolerance):
        warnings.warn(
            f"The trace of '{call.name}' does not give what the Python code gives.",
            TracerWarning,
            stacklevel=4,
        )
    elif not _agree(results, _tensors(again(*call.copies())), tolerance):
        warnings.warn(f"Two traces of '{call.name}' give different results.", TracerWarning, stacklevel=4)
    constants = _sconce_jit.pair_constants(traced, again)
    if constants is None:
        raise TracingCheckError(f"Two traces of '{call.name}' have different graphs.")
    if not all(_agree([first], [second], tolerance) for first, second in constants):
        raise TracingCheckError(f"Two traces of '{call.name}' hold different constant tensors.")


def _trace(
    module: Module | None, calls: list[_Call], checks: list[_Call], tolerance: float, strict: bool
) -> Any:
    traced = _sconce_jit.trace(module, [call.request(call.inputs.values()) for call in calls], strict, True)
    if module is not None and not _sconce_jit.is_unknown(traced):
        traced._is_trace = True
    for call in [] if torch._C._is_checking() else checks:
        _check(call, call.within(traced), tolerance, strict)
    return traced


def trace(
    func: Any,
    example_inputs: Any = None,
    optimize: Any = None,
    check_trace: bool = True,
    check_inputs: list | None = None,
    check_tolerance: float = 1e-5,
    strict: bool = True,
    _force_outplace: bool = False,
    _module_class: Any = None,
    _compilation_unit: Any = None,
    example_kwarg_inputs: dict | None = None,
    _store_inputs: bool = True,
) -> Any:
    for given in (func, example_inputs, example_kwarg_inputs):
        if _sconce_jit.is_unknown(given):
            return _sconce_jit.script(given)
    if isinstance(func, (ScriptModule, _sconce_jit.ScriptFunction)):
        return func
    by_name = example_inputs is None
    if by_name and not isinstance(example_kwarg_inputs, dict):
        raise RuntimeError("a trace needs example_inputs, or a dict as example_kwarg_inputs")
    if isinstance(getattr(func, "__self__", None), Module):
        if func.__name__ != "forward":
            raise AttributeError("torch.jit.trace takes no method but forward. Use torch.jit.trace_module.")
        func = func.__self__
    module = func if isinstance(func, Module) else None
    name = (
        getattr(func, "__name__", "forward").replace("<lambda>", "_lambda") if module is None else "forward"
    )
    call = _Call(module, name, func, example_kwarg_inputs if by_name else example_inputs, by_name)
    checks = [call] if check_inputs is None else [call.on(inputs) for inputs in check_inputs]
    return _trace(module, [call], checks if check_trace else [], check_tolerance, strict)


def trace_module(
    mod: Any,
    inputs: dict,
    optimize: Any = None,
    check_trace: bool = True,
    check_inputs: list | None = None,
    check_tolerance: float = 1e-5,
    strict: bool = True,
    _force_outplace: bool = False,
    _module_class: Any = None,
    _compilation_unit: Any = None,
    example_inputs_is_kwarg: bool = False,
    _store_inputs: bool = True,
) -> Any:
    for given in (mod, inputs):
        if _sconce_jit.is_unknown(given):
            return _sconce_jit.script(given)
    if not isinstance(mod, Module) or not isinstance(inputs, dict):
        raise AttributeError("torch.jit.trace_module takes a module, and a dict of inputs for its methods")

    def calls_on(table: dict) -> list[_Call]:
        return [
            _Call(mod, name, mod if name == "forward" else getattr(mod, name), given, example_inputs_is_kwarg)
            for name, given in table.items()
        ]

    checks = [call for table in check_inputs or [inputs] for call in calls_on(table)]
    return _trace(mod, calls_on(inputs), checks if check_trace else [], check_tolerance, strict)
