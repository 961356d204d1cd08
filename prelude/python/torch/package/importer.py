import importlib
import pickle
import sys
from abc import ABC, abstractmethod
from types import ModuleType
from typing import Any

from torch.package._mangling import demangle
from torch.package.analyze.is_from_package import is_from_package


class ObjNotFoundError(Exception):
    """An importer does not have an object under the object's own name."""


class ObjMismatchError(Exception):
    """An importer has another object under that name."""


class Importer(ABC):
    """Somewhere that modules come from."""

    modules: dict[str, ModuleType]

    @abstractmethod
    def import_module(self, module_name: str) -> ModuleType: ...

    def whichmodule(self, obj: Any, name: str) -> str:
        return pickle.whichmodule(obj, name)

    def get_name(self, obj: Any, name: str | None = None) -> tuple[str, str]:
        """The module and the name under which this importer gives `obj`."""
        name = name or getattr(obj, "__qualname__", None) or obj.__name__
        home = self.whichmodule(obj, name)
        try:
            found = pickle._member(self.import_module(demangle(home)), name)
        except (ImportError, AttributeError):
            raise ObjNotFoundError(f"{obj!r} cannot be imported as {demangle(home)}.{name}") from None
        if found is not obj:
            raise ObjMismatchError(
                f"{home}.{name} is not the {name} that the exporter's importer gives. "
                "Put the importer that it came from first in the exporter's `importer`."
            )
        return demangle(home), name


class _SysImporter(Importer):
    modules = sys.modules

    def import_module(self, module_name: str) -> ModuleType:
        return importlib.import_module(module_name)


sys_importer = _SysImporter()


class OrderedImporter(Importer):
    """Asks several importers in turn."""

    def __init__(self, *importers: Importer) -> None:
        self._importers = importers

    def import_module(self, module_name: str) -> ModuleType:
        for importer in self._importers:
            if not isinstance(importer, Importer):
                raise TypeError(f"{importer!r} is not an Importer")
            try:
                module = importer.import_module(module_name)
            except ModuleNotFoundError:
                continue
            # A package's folder that has no source must not hide the real module of that name.
            if not (is_from_package(module) and module.__file__ is None):
                return module
        raise ModuleNotFoundError(f"No module named '{module_name}'", name=module_name)

    def get_name(self, obj: Any, name: str | None = None) -> tuple[str, str]:
        for importer in self._importers:
            try:
                return importer.get_name(obj, name)
            except (ObjNotFoundError, ObjMismatchError):
                continue
        raise ObjNotFoundError(f"none of the importers gives {obj!r}")
