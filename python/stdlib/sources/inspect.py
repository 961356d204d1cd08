from __future__ import annotations

import sys
from collections import namedtuple
from functools import partial
from types import BuiltinFunctionType, FunctionType, GeneratorType, MethodType, ModuleType
from typing import Any, Callable

from _sconce import is_generator_function, source_of, unknown
from _signatures import BoundArguments as BoundArguments
from _signatures import Parameter, Signature


def _instance_test(*kinds: type) -> Callable[[Any], bool]:
    return lambda value: isinstance(value, kinds)


isclass = _instance_test(type)
isfunction = _instance_test(FunctionType)
ismethod = _instance_test(MethodType)
ismodule = _instance_test(ModuleType)
isbuiltin = _instance_test(BuiltinFunctionType)
isgenerator = _instance_test(GeneratorType)
isroutine = _instance_test(FunctionType, MethodType, BuiltinFunctionType)
isgeneratorfunction = is_generator_function


def isabstract(cls: Any) -> bool:
    return bool(getattr(cls, "__abstractmethods__", ()))


def getmro(cls: type) -> tuple:
    return cls.__mro__


def getmodule(value: Any) -> Any:
    return value if ismodule(value) else sys.modules.get(getattr(value, "__module__", None))


def getmembers(value: Any, predicate: Callable[[Any], bool] | None = None) -> list[tuple]:
    members = [(name, getattr(value, name)) for name in dir(value) if hasattr(value, name)]
    return [member for member in members if predicate is None or predicate(member[1])]


def unwrap(function: Any) -> Any:
    while hasattr(function, "__wrapped__"):
        function = function.__wrapped__
    return function


def _source(value: Any) -> tuple:
    value = unwrap(value)
    return source_of(value.__func__ if ismethod(value) else value)


def getfile(value: Any) -> str:
    return _source(value)[0]


getsourcefile = getfile


def getsource(value: Any) -> str:
    return _source(value)[2]


def getsourcelines(value: Any) -> tuple[list[str], int]:
    return getsource(value).splitlines(True), _source(value)[1]


def cleandoc(doc: str) -> str:
    from textwrap import dedent

    first, _, rest = doc.expandtabs().partition("\n")
    return f"{first.lstrip()}\n{dedent(rest)}".strip("\n")


def getdoc(value: Any) -> str | None:
    return value.__doc__ and cleandoc(value.__doc__)


def get_annotations(value: Any) -> dict:
    return dict(getattr(value, "__annotations__", {}))


def currentframe() -> Any:
    return sys._getframe(1)


def _function_signature(function: FunctionType) -> Signature:
    code, annotations = function.__code__, function.__annotations__
    names = iter(code.co_varnames)
    counts = {
        Parameter.POSITIONAL_ONLY: code.co_posonlyargcount,
        Parameter.POSITIONAL_OR_KEYWORD: code.co_argcount - code.co_posonlyargcount,
        Parameter.KEYWORD_ONLY: code.co_kwonlyargcount,
        Parameter.VAR_POSITIONAL: code.co_flags >> 2 & 1,
        Parameter.VAR_KEYWORD: code.co_flags >> 3 & 1,
    }
    positional = reversed(code.co_varnames[: code.co_argcount])
    defaults = dict(
        zip(positional, reversed(function.__defaults__ or ()), strict=False),
        **(function.__kwdefaults__ or {}),
    )
    parameters = [
        Parameter(
            name,
            kind,
            default=defaults.get(name, Parameter.empty),
            annotation=annotations.get(name, Parameter.empty),
        )
        for kind, count in counts.items()
        for name in [next(names) for _ in range(count)]
    ]
    parameters.sort(key=lambda parameter: parameter.kind)
    return Signature(parameters, return_annotation=annotations.get("return", Signature.empty))


def _without_leading(whole: Signature, count: int) -> Signature:
    every = enumerate(whole.parameters.values())
    return whole.replace(
        parameters=[item for index, item in every if index >= count or item.kind >= Parameter.VAR_POSITIONAL]
    )


def _partial_signature(function: partial) -> Signature:
    whole = _without_leading(signature(function.func), len(function.args))
    parameters, by_keyword = [], False
    for parameter in whole.parameters.values():
        if parameter.name in function.keywords:
            parameter, by_keyword = parameter.replace(default=function.keywords[parameter.name]), True
        if by_keyword and parameter.kind == Parameter.POSITIONAL_OR_KEYWORD:
            parameter = parameter.replace(kind=Parameter.KEYWORD_ONLY)
        if not by_keyword or parameter.kind != Parameter.VAR_POSITIONAL:
            parameters.append(parameter)
    return whole.replace(parameters=parameters)


def _class_signature(cls: type) -> Signature:
    for method in (cls.__init__, cls.__new__):
        if isfunction(method):
            return _without_leading(signature(method), 1)
    if hasattr(cls, "__dataclass_fields__"):
        from dataclasses import MISSING, fields

        return Signature(
            Parameter(
                field.name,
                Parameter.KEYWORD_ONLY if field.kw_only else Parameter.POSITIONAL_OR_KEYWORD,
                default=Parameter.empty if field.default is MISSING else field.default,
                annotation=field.type,
            )
            for field in fields(cls)
            if field.init
        )
    return Signature() if cls.__new__ is object.__new__ else _built_in_signature(cls)


def _built_in_signature(value: Any) -> Any:
    return unknown(f"The signature of the built-in {value.__name__} is not known.")


def signature(function: Any, *, follow_wrapped: bool = True) -> Signature:
    if ismethod(function):
        return _without_leading(signature(function.__func__, follow_wrapped=follow_wrapped), 1)
    if getattr(function, "__signature__", None) is not None:
        return function.__signature__
    if follow_wrapped and hasattr(function, "__wrapped__"):
        return signature(function.__wrapped__)
    if isinstance(function, partial):
        return _partial_signature(function)
    if isfunction(function):
        return _function_signature(function)
    if isclass(function):
        return _class_signature(function)
    if not callable(function):
        raise TypeError(f"{function!r} cannot be called")
    return _built_in_signature(function) if isbuiltin(function) else signature(function.__call__)


FullArgSpec = namedtuple("FullArgSpec", "args varargs varkw defaults kwonlyargs kwonlydefaults annotations")


def getfullargspec(function: Any) -> tuple:
    function = function.__init__ if isclass(function) else getattr(function, "__func__", function)
    names = [[], [], [], [], []]
    for parameter in signature(function, follow_wrapped=False).parameters.values():
        names[parameter.kind].append(parameter.name)
    only, positional, rest, keyword, extra = names
    defaults, keyword_defaults = function.__defaults__, function.__kwdefaults__
    return FullArgSpec(
        only + positional,
        (*rest, None)[0],
        (*extra, None)[0],
        defaults,
        keyword,
        keyword_defaults,
        function.__annotations__,
    )
