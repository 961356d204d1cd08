import importlib
import os
from io import BytesIO
from types import ModuleType, SimpleNamespace
from typing import Any, Callable

import _sconce_package
from _sconce import decode_source, is_unknown, run_isolated
from torch import _C
from torch.package import _records
from torch.package._pickling import PackageUnpickler
from torch.package.file_structure_representation import Directory
from torch.package.glob_group import GlobGroup, GlobPattern
from torch.package.importer import Importer

# PyTorch lets every package import these.
_ALWAYS_EXTERN = ("builtins", "numpy", "numpy.core", "numpy.core._multiarray_umath")


def _lineage(name: str) -> list[str]:
    """`a`, `a.b` and `a.b.c`, for `a.b.c`."""
    parts = name.split(".")
    return [".".join(parts[: count + 1]) for count in range(len(parts))]


class PackageImporter(Importer):
    """Imports from one package. Its modules are its own: they are in no other importer, nor in `sys.modules`."""

    _count = 0

    def __new__(cls, *args: Any, **kwargs: Any) -> Any:
        if _C._is_checking():
            return _C._unknown("A check does not open the file that PackageImporter names.")
        return super().__new__(cls)

    def __init__(self, file_or_buffer: Any, module_allowed: Callable[[str], bool] | None = None) -> None:
        is_path = isinstance(file_or_buffer, (str, os.PathLike))
        self.filename = os.fspath(file_or_buffer) if is_path else "<binary>"
        self._start(_sconce_package.open_package(self.filename if is_path else file_or_buffer.read()))
        for name in self.extern_modules:
            if module_allowed and not module_allowed(name):
                raise ImportError(f"{self.filename} needs the module '{name}', which module_allowed refuses")

    def _start(self, reader: Any) -> None:
        self._reader = reader
        self._records = dict.fromkeys(reader.names())
        self._prefix = f"<torch_package_{PackageImporter._count}>"
        PackageImporter._count += 1
        self.extern_modules = self._read(_records.EXTERNS).decode().splitlines()
        self.modules = {"torch_package_importer": self}
        self._storages = None
        # Each folder can be imported, and so can each parent of an extern module.
        members = [
            *self.extern_modules,
            *(f"{name.rpartition('/')[0].replace('/', '.')}._" for name in self._records),
        ]
        self._packages = {parent for name in members for parent in _lineage(name)[:-1]}

    def id(self) -> str:
        return self._prefix

    def python_version(self) -> str | None:
        has_version = _records.PYTHON_VERSION in self._records
        return self._read(_records.PYTHON_VERSION).decode().strip() if has_version else None

    def file_structure(self, *, include: GlobPattern = "**", exclude: GlobPattern = ()) -> Directory:
        root = Directory(self.filename, True)
        for name in filter(GlobGroup(include, exclude=exclude, separator="/").matches, self._records):
            root._add_file(name)
        return root

    # Modules

    def import_module(self, name: str, package: str | None = None) -> Any:
        name = name.removeprefix(self._prefix + ".")
        parent_name, _, stem = name.rpartition(".")
        parent = self.import_module(parent_name) if parent_name and name not in self.modules else None
        if name not in self.modules:
            self._load(name)
            if not is_unknown(parent) and getattr(parent, "__loader__", None) is self:
                setattr(parent, stem, self.modules[name])
        return self.modules[name]

    def _load(self, name: str) -> None:
        paths = [_records.source_path(name, is_package) for is_package in (True, False)]
        path = next((path for path in paths if path in self._records), None)
        is_own = path is not None or name in self._packages
        if any(outer in self.extern_modules for outer in _lineage(name)) or (
            not is_own and name in _ALWAYS_EXTERN
        ):
            self.modules[name] = importlib.import_module(name)
        elif is_own:
            self._run(name, path, path != paths[1])
        else:
            message = f"No module named '{name}' is in {self.filename}, or among the modules that it externs"
            raise ModuleNotFoundError(message, name=name)

    def _run(self, name: str, path: str | None, is_package: bool) -> None:
        module = self.modules[name] = ModuleType(f"{self._prefix}.{name}")
        folders = [] if is_package else None
        module.__dict__.update(
            __file__=path and f"{self._prefix}.{path}",
            __package__=name if is_package else name.rpartition(".")[0],
            __spec__=SimpleNamespace(name=name, loader=self, submodule_search_locations=folders),
            __loader__=self,
            __torch_package__=True,
            __import__=self.__import__,
            **({"__path__": folders} if is_package else {}),
        )
        # A submodule that its own imports lead back to is found on its parent while it is half run.
        parent_name, _, stem = name.rpartition(".")
        if parent_name:
            setattr(self.modules[parent_name], stem, module)
        if path:
            run_isolated(
                f"{self.filename}/{path}", decode_source(self._read(path)), module, self.import_module
            )

    def __import__(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> Any:
        if level > 0:
            name = ".".join(filter(None, [_lineage(globals["__package__"])[-level], name]))
        module = self.import_module(name)
        for member in fromlist or ():
            if member != "*" and not hasattr(module, member):
                self.import_module(f"{name}.{member}")
        return module if fromlist else self.import_module(name.partition(".")[0])

    def get_source(self, module_name: str) -> str:
        return self._read(self.import_module(module_name).__file__.removeprefix(self._prefix + ".")).decode()

    # Resources

    def _read(self, path: str) -> bytes:
        if path not in self._records:
            raise RuntimeError(f"{self.filename} has no file '{path}'")
        return self._reader.read(path)

    def load_binary(self, package: Any, resource: str) -> bytes:
        module = self.import_module(package) if isinstance(package, str) else package
        if not hasattr(module, "__path__"):
            raise TypeError(f"{package!r} is a module, and only a package can hold resources")
        if getattr(module, "__loader__", None) is not self:
            raise AssertionError(f"{package!r} is not inside {self.filename}")
        return self._read(_records.resource_path(module.__package__, resource))

    def load_text(self, package: Any, resource: str, encoding: str = "utf-8", errors: str = "strict") -> str:
        return self.load_binary(package, resource).decode(encoding, errors)

    def load_pickle(self, package: Any, resource: str, map_location: Any = None) -> Any:
        """Tensors are loaded onto the CPU, wherever they were saved."""
        data = BytesIO(self.load_binary(package, resource))
        outer, self._storages = self._storages, self._reader.storages()
        try:
            return PackageUnpickler(data, self).load()
        finally:
            self._storages = outer
