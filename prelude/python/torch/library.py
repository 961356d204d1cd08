"""Custom operators. Only what computes on the CPU is kept; shape functions and derivatives are accepted and unused."""

import inspect
import typing
from typing import Any

import torch
from torch import _C

_CPU_KEYS = {"", "cpu", "default", "compositeimplicitautograd", "compositeexplicitautograd"}
_SIMPLE_TYPES = {
    torch.Tensor: "Tensor",
    int: "SymInt",
    float: "float",
    bool: "bool",
    str: "str",
    torch.dtype: "ScalarType",
    torch.device: "Device",
}


def _runs_on_cpu(keys: Any) -> bool:
    return keys is None or any(
        key.lower() in _CPU_KEYS for key in ([keys] if isinstance(keys, str) else keys)
    )


def _identifier(operator: Any) -> str:
    return (operator if isinstance(operator, str) else operator._qualified_op_name).removesuffix(".default")


class Library:
    def __init__(self, ns: str, kind: str, dispatch_key: str = "") -> None:
        self.ns = ns
        self.kind = kind
        self.dispatch_key = dispatch_key

    def define(self, schema: str, alias_analysis: str = "", *, tags: Any = ()) -> str:
        return _C._define_operator(self.ns, schema).partition("::")[2]

    def impl(self, op_name: Any, fn: Any, dispatch_key: str = "", **options: Any) -> None:
        name = _identifier(op_name)
        if _runs_on_cpu(dispatch_key or self.dispatch_key):
            _C._implement_operator(name if "::" in name else f"{self.ns}::{name}", fn)


def _now_or_as_decorator(register: Any, function: Any) -> Any:
    def decorate(function: Any) -> Any:
        register(function)
        return function

    return decorate if function is None else decorate(function)


def define(qualname: Any, schema: str, *, lib: Any = None, tags: Any = ()) -> Any:
    if isinstance(qualname, Library):
        return impl(qualname, qualname.define(schema))
    _C._define_operator(qualname.partition("::")[0], qualname + schema)
    return None


def impl(qualname: Any, types: Any, func: Any = None, *, lib: Any = None) -> Any:
    if isinstance(qualname, Library):
        return _now_or_as_decorator(lambda function: qualname.impl(types, function, func or ""), None)
    return register_kernel(qualname, types, func)


def register_kernel(op: Any, device_types: Any, func: Any = None, /, *, lib: Any = None) -> Any:
    def register(function: Any) -> None:
        if _runs_on_cpu(device_types):
            _C._implement_operator(_identifier(op), function)

    return _now_or_as_decorator(register, func)


def register_fake(op: Any, func: Any = None, /, *args: Any, **options: Any) -> Any:
    return _now_or_as_decorator(lambda function: None, func)


impl_abstract = register_autograd = register_vmap = register_autocast = register_fake


def _type_text(annotation: Any, tensor: str = "Tensor") -> str:
    if annotation in _SIMPLE_TYPES:
        return _SIMPLE_TYPES[annotation].replace("Tensor", tensor)
    members = [each for each in typing.get_args(annotation) if each is not type(None)]
    optional = "?" * (type(None) in typing.get_args(annotation))
    if set(members) == {int, float, bool}:
        return "Scalar" + optional
    if len(members) != 1:
        raise ValueError(f"an operator cannot take or return {annotation}")
    return _type_text(members[0], tensor) + (optional or "[]")


def infer_schema(prototype_function: Any, /, *, mutates_args: Any, op_name: str | None = None) -> str:
    hints, parts = typing.get_type_hints(prototype_function), []
    for index, (name, parameter) in enumerate(inspect.signature(prototype_function).parameters.items()):
        if name not in hints:
            raise ValueError(f"the operator's parameter '{name}' needs a type annotation")
        if parameter.kind == parameter.KEYWORD_ONLY and "*" not in parts:
            parts.append("*")
        written = mutates_args == "unknown" or name in mutates_args
        default = "" if parameter.default is parameter.empty else f"={parameter.default!r}".replace("'", '"')
        parts.append(
            f"{_type_text(hints[name], f'Tensor(a{index}!)' if written else 'Tensor')} {name}{default}"
        )
    result = hints.get("return")
    if result is None or result is type(None) or typing.get_origin(result) is tuple:
        results = f"({', '.join(_type_text(each) for each in typing.get_args(result))})"
    else:
        results = _type_text(result)
    return f"{op_name or ''}({', '.join(parts)}) -> {results}"


class CustomOpDef:
    def __init__(self, name: str) -> None:
        self._qualified_op_name = self._qualname = name
        self._opoverload = getattr(
            getattr(torch.ops, name.partition("::")[0]), name.partition("::")[2]
        ).default

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self._opoverload(*args, **kwargs)

    def register_kernel(self, device_types: Any, fn: Any = None, /) -> Any:
        return register_kernel(self, device_types, fn)

    register_fake = register_autograd = register_vmap = register_autocast = register_fake


def custom_op(
    name: str,
    fn: Any = None,
    /,
    *,
    mutates_args: Any,
    device_types: Any = None,
    schema: str | None = None,
    tags: Any = None,
) -> Any:
    def declare(function: Any) -> CustomOpDef:
        define(name, schema or infer_schema(function, mutates_args=mutates_args))
        register_kernel(name, device_types, function)
        return CustomOpDef(name)

    return declare if fn is None else declare(fn)
