import copyreg
import sys
from importlib import import_module
from io import SEEK_CUR, BytesIO
from pickle import _decode, _encode
from types import FunctionType
from typing import Any

from _reductions import reduce
from _sconce import attributes_of, is_built_in, is_unknown

DEFAULT_PROTOCOL, HIGHEST_PROTOCOL = 4, 5

# What other Pythons, or older protocols, call things that have another home here.
_MODULE_ALIASES = {"__builtin__": "builtins", "copy_reg": "copyreg", "_operator": "operator"}
_NAME_ALIASES = {
    ("builtins", "xrange"): "range",
    ("builtins", "long"): "int",
    ("builtins", "unicode"): "str",
    ("pathlib", "PosixPath"): "Path",
    ("pathlib", "WindowsPath"): "Path",
    ("re", "_compile"): "compile",
}


class PickleError(Exception):
    pass


class PicklingError(PickleError):
    pass


class UnpicklingError(PickleError):
    pass


def _member(module: Any, name: str) -> Any:
    for part in name.split("."):
        module = getattr(module, part)
    return module


def _is_native(value: Any) -> bool:
    return type(value).__name__ == "builtin_function_or_method"


def _is_named(value: Any) -> bool:
    """Whether a pickle refers to it by name. A function that `functools` has wrapped in an object counts."""
    return (
        isinstance(value, (type, FunctionType)) or _is_native(value) or "__wrapped__" in attributes_of(value)
    )


def whichmodule(obj: Any, name: str) -> str:
    if _is_native(obj):
        # A native function does not know its module. Public modules are asked first, the outermost before others.
        homes = sorted(sys.modules, key=lambda home: (home.startswith("_") or "._" in home, home.count(".")))
        for home in ["builtins", *homes]:
            module = sys.modules.get(home)
            found = attributes_of(module).get(name)
            if is_built_in(module) and not is_unknown(found) and found is obj:
                return home
    home = getattr(obj, "__module__", None) or "builtins"
    # Sconce's own packages keep some names in private files that only they have.
    public = home.partition("._")[0]
    if (
        public != home
        and is_built_in(sys.modules.get(home))
        and getattr(sys.modules.get(public), name, None) is obj
    ):
        return public
    return home


class Pickler:
    def __init__(self, file: Any, protocol: int | None = None, **options: Any) -> None:
        protocol = DEFAULT_PROTOCOL if protocol is None else HIGHEST_PROTOCOL if protocol < 0 else protocol
        if protocol > HIGHEST_PROTOCOL:
            raise ValueError(f"the highest pickle protocol is {HIGHEST_PROTOCOL}")
        # A reader needs no protocol named, so the oldest binary one stands in for the two before it.
        self._file, self._protocol = file, max(protocol, 2)

    def dump(self, obj: Any) -> None:
        if not is_unknown(self._file):
            self._file.write(_encode(self, obj, self._protocol))

    def persistent_id(self, obj: Any) -> Any:
        return None

    def reducer_override(self, obj: Any) -> Any:
        return NotImplemented

    def _locate(self, obj: Any, name: str | None) -> tuple[str, str]:
        name = name or getattr(obj, "__qualname__", None) or obj.__name__
        home = whichmodule(obj, name)
        try:
            if _member(import_module(home), name) is obj:
                return home, name
        except (ImportError, AttributeError):
            if "<locals>" in name:
                raise AttributeError(f"'{name}' is local to a function, so it cannot be pickled") from None
        raise PicklingError(f"{obj!r} cannot be pickled, since it is not found as {home}.{name}")

    def _take_apart(self, obj: Any) -> tuple:
        parts = self.reducer_override(obj)
        if parts is NotImplemented:
            custom = getattr(self, "dispatch_table", copyreg.dispatch_table).get(type(obj))
            if obj is type(None):
                parts = type, (None,)
            else:
                parts = custom(obj) if custom else None if _is_named(obj) else reduce(obj, self._protocol)
        if parts is None or isinstance(parts, str):
            home, name = self._locate(obj, parts)
            outer, _, inner = name.rpartition(".")
            if not outer:
                return "global", home, name
            parts = getattr, (self._find(home, outer), inner)
        if not isinstance(parts, tuple) or not 2 <= len(parts) <= 5:
            raise PicklingError(
                f"the __reduce__ of a {type(obj).__name__} must give a name, or two to five parts"
            )
        make, args, *rest = (*parts, None, None, None)[:5]
        return (
            ("new", args[0], args[1:], *rest) if make is copyreg.__newobj__ else ("call", make, args, *rest)
        )

    def _find(self, module: str, name: str) -> Any:
        return _member(import_module(module), name)


class Unpickler:
    _error = UnpicklingError

    def __init__(self, file: Any, **options: Any) -> None:
        self._file = file

    def load(self) -> Any:
        data = self._file.read()
        if is_unknown(data):
            return data
        value, used = _decode(self, data)
        if used < len(data):
            self._file.seek(used - len(data), SEEK_CUR)
        return value

    def persistent_load(self, pid: Any) -> Any:
        raise UnpicklingError("the pickle has a persistent id, and the unpickler has no persistent_load")

    def find_class(self, module: str, name: str) -> Any:
        home = _MODULE_ALIASES.get(module, module)
        return _member(self._import(module, home), _NAME_ALIASES.get((home, name), name))

    def _import(self, written: str, local: str) -> Any:
        return import_module(local)

    def _set_state(self, target: Any, state: Any) -> None:
        if hasattr(type(target), "__setstate__"):
            target.__setstate__(state)
            return
        attributes, slots = state if isinstance(state, tuple) else (state, None)
        attributes_of(target).update(attributes or {})
        for name, value in (slots or {}).items():
            setattr(target, name, value)


def dump(obj: Any, file: Any, protocol: int | None = None, **options: Any) -> None:
    Pickler(file, protocol).dump(obj)


def dumps(obj: Any, protocol: int | None = None, **options: Any) -> bytes:
    if is_unknown(obj):
        return obj
    buffer = BytesIO()
    dump(obj, buffer, protocol)
    return buffer.getvalue()


def load(file: Any, **options: Any) -> Any:
    return Unpickler(file).load()


def loads(data: bytes, /, **options: Any) -> Any:
    return load(BytesIO(data))
