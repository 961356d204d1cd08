"""The classes that `inspect.signature` returns."""

from __future__ import annotations

from enum import IntEnum
from types import MappingProxyType
from typing import Any, Iterable


class _empty:
    __module__ = "inspect"


class _ParameterKind(IntEnum):
    POSITIONAL_ONLY = 0
    POSITIONAL_OR_KEYWORD = 1
    VAR_POSITIONAL = 2
    KEYWORD_ONLY = 3
    VAR_KEYWORD = 4

    def __str__(self) -> str:
        return self.name


def _annotation_text(annotation: Any) -> str:
    if isinstance(annotation, type):
        return f"{annotation.__module__}.{annotation.__qualname__}".removeprefix("builtins.")
    return repr(annotation).replace("typing.", "")


class Parameter:
    empty = _empty
    POSITIONAL_ONLY, POSITIONAL_OR_KEYWORD, VAR_POSITIONAL, KEYWORD_ONLY, VAR_KEYWORD = _ParameterKind

    def __init__(self, name: str, kind: int, *, default: Any = _empty, annotation: Any = _empty) -> None:
        self.name, self.kind, self.default, self.annotation = name, kind, default, annotation

    def replace(self, **changes: Any) -> Parameter:
        return Parameter(**(vars(self) | changes))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Parameter) and vars(self) == vars(other)

    def __str__(self) -> str:
        text = {self.VAR_POSITIONAL: "*", self.VAR_KEYWORD: "**"}.get(self.kind, "") + self.name
        if self.annotation is not _empty:
            text += f": {_annotation_text(self.annotation)}"
        if self.default is not _empty:
            text += ("=" if self.annotation is _empty else " = ") + repr(self.default)
        return text

    def __repr__(self) -> str:
        return f'<Parameter "{self}">'


class Signature:
    empty = _empty

    def __init__(self, parameters: Iterable[Parameter] = (), *, return_annotation: Any = _empty) -> None:
        self.parameters = MappingProxyType({parameter.name: parameter for parameter in parameters})
        self.return_annotation = return_annotation

    def replace(self, **changes: Any) -> Signature:
        return Signature(
            **{"parameters": self.parameters.values(), "return_annotation": self.return_annotation, **changes}
        )

    def bind_partial(self, /, *args: Any, **kwargs: Any) -> BoundArguments:
        bound = {}
        for name, parameter in self.parameters.items():
            if args and parameter.kind == Parameter.VAR_POSITIONAL:
                bound[name], args = args, ()
            elif args and parameter.kind < Parameter.VAR_POSITIONAL:
                bound[name], args = args[0], args[1:]
            elif kwargs and parameter.kind == Parameter.VAR_KEYWORD:
                bound[name], kwargs = kwargs, {}
            elif name in kwargs and parameter.kind in (
                Parameter.POSITIONAL_OR_KEYWORD,
                Parameter.KEYWORD_ONLY,
            ):
                bound[name] = kwargs.pop(name)
        if args or kwargs:
            raise TypeError(f"the signature {self} has no place for some arguments")
        return BoundArguments(self, bound)

    def bind(self, /, *args: Any, **kwargs: Any) -> BoundArguments:
        bound = self.bind_partial(*args, **kwargs)
        for name, parameter in self.parameters.items():
            if name not in bound.arguments and _default_of(parameter) is _empty:
                raise TypeError(f"the parameter '{name}' needs a value")
        return bound

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Signature) and vars(self) == vars(other)

    def __str__(self) -> str:
        kinds = [parameter.kind for parameter in self.parameters.values()]
        parts = [str(parameter) for parameter in self.parameters.values()]
        if Parameter.KEYWORD_ONLY in kinds and Parameter.VAR_POSITIONAL not in kinds:
            parts.insert(kinds.index(Parameter.KEYWORD_ONLY), "*")
        if Parameter.POSITIONAL_ONLY in kinds:
            parts.insert(kinds.count(Parameter.POSITIONAL_ONLY), "/")
        result = "" if self.return_annotation is _empty else f" -> {_annotation_text(self.return_annotation)}"
        return f"({', '.join(parts)}){result}"

    def __repr__(self) -> str:
        return f"<Signature {self}>"


def _default_of(parameter: Parameter) -> Any:
    return {Parameter.VAR_POSITIONAL: (), Parameter.VAR_KEYWORD: {}}.get(parameter.kind, parameter.default)


class BoundArguments:
    def __init__(self, signature: Signature, arguments: dict) -> None:
        self.signature, self.arguments = signature, arguments

    def apply_defaults(self) -> None:
        values = {
            name: self.arguments.get(name, _default_of(item))
            for name, item in self.signature.parameters.items()
        }
        self.arguments = {name: value for name, value in values.items() if value is not _empty}

    def _split(self) -> tuple[tuple, dict]:
        args, kwargs, has_gap = [], {}, False
        for name, parameter in self.signature.parameters.items():
            if name not in self.arguments:
                has_gap = True
            elif parameter.kind == Parameter.VAR_POSITIONAL:
                args.extend(self.arguments[name])
            elif parameter.kind == Parameter.VAR_KEYWORD:
                kwargs.update(self.arguments[name])
            elif has_gap or parameter.kind == Parameter.KEYWORD_ONLY:
                kwargs[name] = self.arguments[name]
            else:
                args.append(self.arguments[name])
        return tuple(args), kwargs

    @property
    def args(self) -> tuple:
        return self._split()[0]

    @property
    def kwargs(self) -> dict:
        return self._split()[1]
