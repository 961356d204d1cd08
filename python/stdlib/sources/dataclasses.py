import copy
from dataclasses import _make_comparison, _make_hash, _make_init, _make_repr
from types import SimpleNamespace
from typing import Any, Callable, ClassVar

from _sconce import is_unknown


class FrozenInstanceError(AttributeError):
    pass


class _MissingType:
    pass


MISSING = _MissingType()
KW_ONLY = _MissingType()


class InitVar:
    def __init__(self, kind: Any) -> None:
        self.type = kind

    def __class_getitem__(cls, kind: Any) -> "InitVar":
        return cls(kind)


class Field:
    def __init__(
        self,
        *,
        default: Any = MISSING,
        default_factory: Any = MISSING,
        init: bool = True,
        repr: bool = True,
        hash: bool | None = None,
        compare: bool = True,
        metadata: dict | None = None,
        kw_only: Any = MISSING,
    ) -> None:
        self.default = default
        self.default_factory = default_factory
        self.init = init
        self.repr = repr
        self.hash = hash
        self.compare = compare
        self.metadata = metadata or {}
        self.kw_only = kw_only


field = Field


def _kind_of(annotation: Any) -> str:
    if isinstance(annotation, str):
        name = annotation.partition("[")[0].rpartition(".")[2]
        return name if name in ("ClassVar", "InitVar", "KW_ONLY") else "field"
    if isinstance(annotation, InitVar) or annotation is InitVar:
        return "InitVar"
    if getattr(annotation, "__origin__", annotation) is ClassVar:
        return "ClassVar"
    return "KW_ONLY" if annotation is KW_ONLY else "field"


def _collect_fields(cls: type, kw_only: bool) -> dict[str, Field]:
    found = {}
    for base in reversed(cls.__mro__[1:]):
        found.update(base.__dict__.get("__dataclass_fields__", {}))
    for name, annotation in cls.__annotations__.items():
        kind = "field" if is_unknown(annotation) else _kind_of(annotation)
        kw_only = kw_only or kind == "KW_ONLY"
        if kind in ("KW_ONLY", "ClassVar"):
            continue
        entry = getattr(cls, name, MISSING)
        if is_unknown(entry) or not isinstance(entry, Field):
            if not is_unknown(entry) and type(entry).__hash__ is None:
                raise ValueError(f"the mutable default of the field '{name}' needs a default_factory")
            entry = Field(default=entry)
        elif not is_unknown(entry.default) and entry.default is MISSING:
            delattr(cls, name)
        else:
            setattr(cls, name, entry.default)
        entry.name, entry.type, entry._kind = name, annotation, kind
        if entry.kw_only is MISSING:
            entry.kw_only = kw_only
        found[name] = entry
    return found


def _freeze(cls: type) -> None:
    def guard(method: str) -> Callable[..., None]:
        def refuse(self: Any, name: str, *value: Any) -> None:
            if type(self) is cls or name in cls.__dataclass_fields__:
                raise FrozenInstanceError(f"the field '{name}' is frozen")
            getattr(super(cls, self), method)(name, *value)

        return refuse

    cls.__setattr__ = guard("__setattr__")
    cls.__delattr__ = guard("__delattr__")


def dataclass(
    cls: type | None = None,
    /,
    *,
    init: bool = True,
    repr: bool = True,
    eq: bool = True,
    order: bool = False,
    unsafe_hash: bool = False,
    frozen: bool = False,
    match_args: bool = True,
    kw_only: bool = False,
    slots: bool = False,
    weakref_slot: bool = False,
) -> Any:
    def decorate(cls: type) -> type:
        own = cls.__dict__
        every = cls.__dataclass_fields__ = _collect_fields(cls, kw_only)
        cls.__dataclass_params__ = SimpleNamespace(init=init, repr=repr, eq=eq, order=order, frozen=frozen)
        stored = fields(cls)
        compared = [entry.name for entry in stored if entry.compare]
        methods = {}
        if init:
            methods["__init__"] = _make_init(cls, every.values(), frozen)
        if repr:
            methods["__repr__"] = _make_repr([entry.name for entry in stored if entry.repr])
        for name in ("__eq__",) * eq + ("__lt__", "__le__", "__gt__", "__ge__") * order:
            methods[name] = _make_comparison(name, compared)
        if eq or unsafe_hash:
            methods["__hash__"] = _make_hash(compared) if frozen or unsafe_hash else None
        if match_args:
            methods["__match_args__"] = tuple(
                [entry.name for entry in stored if entry.init and not entry.kw_only]
            )
        for name, method in methods.items():
            if own.get(name) is None:
                setattr(cls, name, method)
        if frozen:
            _freeze(cls)
        return cls

    return decorate if cls is None else decorate(cls)


def is_dataclass(value: Any) -> bool:
    return hasattr(value if isinstance(value, type) else type(value), "__dataclass_fields__")


def fields(value: Any) -> tuple[Field, ...]:
    if not is_dataclass(value):
        raise TypeError("expected a dataclass or an instance of one")
    return tuple([entry for entry in value.__dataclass_fields__.values() if entry._kind == "field"])


def replace(instance: Any, /, **changes: Any) -> Any:
    for name, entry in instance.__dataclass_fields__.items():
        if entry.init and name not in changes:
            changes[name] = getattr(instance, name)
    return type(instance)(**changes)


def _convert(value: Any, build: Callable[[list], Any]) -> Any:
    if is_unknown(value) or value is None or isinstance(value, (str, int, float)):
        return value
    if is_dataclass(type(value)):
        return build([(entry.name, _convert(getattr(value, entry.name), build)) for entry in fields(value)])
    if isinstance(value, (list, tuple)):
        items = [_convert(item, build) for item in value]
        return type(value)(*items) if hasattr(value, "_fields") else type(value)(items)
    if isinstance(value, dict):
        return {key: _convert(item, build) for key, item in value.items()}
    return copy.deepcopy(value)


def asdict(instance: Any, *, dict_factory: Callable[[list], Any] = dict) -> dict:
    return _convert(instance, dict_factory)


def astuple(instance: Any, *, tuple_factory: Callable[[list], Any] = tuple) -> tuple:
    return _convert(instance, lambda pairs: tuple_factory([value for _, value in pairs]))
