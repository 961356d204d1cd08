import os
import platform
from collections.abc import Sequence
from io import BytesIO
from pathlib import Path
from typing import Any, Callable

import _sconce_package
from torch import _C
from torch.package import _mock_sources, _records
from torch.package._dependencies import Dependencies, PackagingErrorReason, Rule
from torch.package._digraph import DiGraph
from torch.package._mangling import is_mangled
from torch.package._pickling import PackagePickler
from torch.package.glob_group import GlobGroup, GlobPattern
from torch.package.importer import Importer, OrderedImporter, sys_importer
from torch.utils.hooks import RemovableHandle, add_hook

_gate_torchscript_serialization = True

ActionHook = Callable[["PackageExporter", str], None]


class EmptyMatchError(Exception):
    """A rule with `allow_empty=False` covered no module."""


class PackagingError(Exception):
    """Lists every module that cannot be packaged, under its reason, with the imports that lead to it."""

    def __init__(self, dependency_graph: DiGraph, debug: bool = False) -> None:
        self.dependency_graph = dependency_graph
        lines = ["the package was not written."]
        for reason in PackagingErrorReason:
            faulty = {
                name: facts for name, facts in dependency_graph.nodes.items() if facts.get("error") is reason
            }
            lines += [f"* {reason.value}"] if faulty else []
            for name, facts in faulty.items():
                *users, _ = dependency_graph.first_path(name)
                why = facts.get("error_context") or (users and f"needed by {' -> '.join(users)}")
                lines.append(f"    {name} ({why})" if why else f"    {name}")
        super().__init__("\n".join(lines))


class PackageExporter:
    """Gathers sources, pickles and resources. Nothing is written before `close`, and nothing at all if that fails."""

    def __new__(cls, *args: Any, **kwargs: Any) -> Any:
        return _C._unknown("A check writes no package.") if _C._is_checking() else super().__new__(cls)

    def __init__(self, f: Any, importer: Any = sys_importer, debug: bool = False) -> None:
        if not isinstance(importer, (Importer, Sequence)):
            raise TypeError(
                f"importer must be an Importer or a sequence of them, not {type(importer).__name__}"
            )
        self.importer = importer if isinstance(importer, Importer) else OrderedImporter(*importer)
        self.debug = debug
        self.buffer = None if isinstance(f, (str, os.PathLike)) else f
        self._path = None if self.buffer else os.path.abspath(f)
        if self._path and not os.path.isdir(os.path.dirname(self._path)):
            raise RuntimeError(f"{os.fspath(f)} cannot be written: its folder does not exist")
        self._writer = _sconce_package.Writer()
        self._dependencies = Dependencies(self.importer)
        self.dependency_graph = self._dependencies.graph
        self._hooks: dict[str, dict] = {"intern": {}, "extern": {}, "mock": {}}
        self._reduced: dict[int, tuple] = {}
        self._written: set[str] = set()
        self._ids = 0

    # Rules. The first that covers a module decides.

    def _add_rule(self, action: str, include: GlobPattern, exclude: GlobPattern, allow_empty: bool) -> None:
        self._dependencies.rules.append(Rule(action, GlobGroup(include, exclude=exclude), allow_empty))

    def intern(self, include: GlobPattern, *, exclude: GlobPattern = (), allow_empty: bool = True) -> None:
        self._add_rule("intern", include, exclude, allow_empty)

    def extern(self, include: GlobPattern, *, exclude: GlobPattern = (), allow_empty: bool = True) -> None:
        self._add_rule("extern", include, exclude, allow_empty)

    def mock(self, include: GlobPattern, *, exclude: GlobPattern = (), allow_empty: bool = True) -> None:
        self._add_rule("mock", include, exclude, allow_empty)

    def deny(self, include: GlobPattern, *, exclude: GlobPattern = ()) -> None:
        self._add_rule("deny", include, exclude, True)

    def register_intern_hook(self, hook: ActionHook) -> RemovableHandle:
        return add_hook(self._hooks["intern"], hook)

    def register_extern_hook(self, hook: ActionHook) -> RemovableHandle:
        return add_hook(self._hooks["extern"], hook)

    def register_mock_hook(self, hook: ActionHook) -> RemovableHandle:
        return add_hook(self._hooks["mock"], hook)

    # Contents

    def add_dependency(self, module_name: str, dependencies: bool = True) -> None:
        self._dependencies.require(module_name, dependencies)

    def save_module(self, module_name: str, dependencies: bool = True) -> None:
        if not isinstance(module_name, str):
            raise TypeError(f"save_module takes a module's name, not a {type(module_name).__name__}")
        self._dependencies.intern(module_name, dependencies)

    def save_source_string(
        self, module_name: str, src: str, is_package: bool = False, dependencies: bool = True
    ) -> None:
        self._dependencies.add_source(module_name, src, is_package, dependencies)

    def save_source_file(self, module_name: str, file_or_directory: Any, dependencies: bool = True) -> None:
        root = Path(file_or_directory)
        for file in sorted(root.glob("**/*.py")) if root.is_dir() else [root]:
            is_package = file.name == "__init__.py"
            inside = [] if file == root else [*file.relative_to(root).parts[:-1], *[file.stem][is_package:]]
            source = file.read_bytes().decode()
            self.save_source_string(".".join([module_name, *inside]), source, is_package, dependencies)

    def save_pickle(
        self, package: str, resource: str, obj: Any, dependencies: bool = True, pickle_protocol: int = 3
    ) -> None:
        if pickle_protocol not in (3, 4):
            raise AssertionError(f"a package's pickles have protocol 3 or 4, not {pickle_protocol}")
        path, data = _records.resource_path(package, resource), BytesIO()
        pickler = PackagePickler(data, self)
        pickler.dump(obj)
        self._dependencies.add_pickle(f"<{package}.{resource}>", pickler.names if dependencies else [])
        self._write(path, data.getvalue())

    def save_text(self, package: str, resource: str, text: str) -> None:
        self.save_binary(package, resource, text.encode())

    def save_binary(self, package: str, resource: str, binary: bytes) -> None:
        self._write(_records.resource_path(package, resource), binary)

    def get_unique_id(self) -> str:
        self._ids += 1
        return str(self._ids - 1)

    def _write(self, path: str, contents: str | bytes) -> None:
        if self._writer is None:
            raise RuntimeError("the exporter is closed")
        if path in self._written or is_mangled(path):
            raise AssertionError(
                f"'{path}' is in the package already, or is named after another package's importer"
            )
        self._written.add(path)
        self._writer.add(path, contents.encode() if isinstance(contents, str) else contents)

    # What has been found

    def interned_modules(self) -> list[str]:
        return self._dependencies.with_action("intern")

    def externed_modules(self) -> list[str]:
        return self._dependencies.with_action("extern")

    def mocked_modules(self) -> list[str]:
        return self._dependencies.with_action("mock")

    def denied_modules(self) -> list[str]:
        return self._dependencies.with_action("deny")

    def get_rdeps(self, module_name: str) -> list[str]:
        return list(self.dependency_graph.predecessors(module_name))

    def all_paths(self, src: str, dst: str) -> str:
        return self.dependency_graph.all_paths(src, dst)

    def dependency_graph_string(self) -> str:
        return self.dependency_graph.to_dot()

    # Writing

    def __enter__(self) -> "PackageExporter":
        return self

    def __exit__(self, kind: Any, *details: Any) -> None:
        if kind is None:
            self.close()
        self._writer = None

    def close(self) -> None:
        nodes = self.dependency_graph.nodes
        if any("error" in facts for facts in nodes.values()):
            raise PackagingError(self.dependency_graph, self.debug)
        for rule in self._dependencies.rules:
            if not rule.is_satisfied:
                raise EmptyMatchError(f"{rule.pattern} has allow_empty=False, and covers none of the modules")
        for name, facts in list(nodes.items()):
            for hook in list(self._hooks.get(facts["action"], {}).values()):
                hook(self, name)
            self._write_module(name, facts)
        externs = [name for name, facts in nodes.items() if facts["action"] == "extern"]
        self._write(_records.EXTERNS, "\n".join(externs) + "\n")
        self._write(_records.PYTHON_VERSION, platform.python_version())
        writer, self._writer = self._writer, None
        if self.buffer:
            self.buffer.write(writer.encode())
            self.buffer.flush()
        else:
            _sconce_package.save_package(writer, self._path)

    def _write_module(self, name: str, facts: dict) -> None:
        if facts["action"] in ("mock", "mock support") and "_mock.py" not in self._written:
            self._write("_mock.py", _mock_sources.MOCK)
        if facts["action"] == "mock":
            is_package = hasattr(self.importer.import_module(name), "__path__")
            self._write(_records.source_path(name, is_package), _mock_sources.STUB)
        elif "source" in facts:
            self._write(_records.source_path(name, facts["is_package"]), facts["source"])
