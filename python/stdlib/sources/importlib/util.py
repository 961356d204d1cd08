from types import ModuleType, SimpleNamespace
from typing import Any

from _sconce import locate_module, run_source


class _SourceLoader:
    def exec_module(self, module: ModuleType) -> None:
        run_source(module.__file__, module)


def spec_from_file_location(
    name: str, location: Any, *, submodule_search_locations: list | None = None
) -> Any:
    return SimpleNamespace(
        name=name,
        origin=location and str(location),
        loader=_SourceLoader(),
        submodule_search_locations=submodule_search_locations,
    )


def find_spec(name: str, package: str | None = None) -> Any:
    found = locate_module(package + name if name.startswith(".") else name)
    return found and spec_from_file_location(name, found[0], submodule_search_locations=found[1])


def module_from_spec(spec: Any) -> ModuleType:
    module = ModuleType(spec.name)
    module.__spec__, module.__file__, module.__package__ = spec, spec.origin, spec.name.rpartition(".")[0]
    return module
