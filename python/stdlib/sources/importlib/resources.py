"""The files beside a package's modules, on disk or in the archive that the package was imported from."""

import os
from importlib import import_module
from io import BytesIO, StringIO
from pathlib import Path
from typing import Any, Iterator


class _Archived:
    """A file or folder that a package's loader holds."""

    def __init__(self, loader: Any, location: str) -> None:
        self._loader, self._location = loader, location
        self.name = location.rpartition("/")[2]

    def joinpath(self, *names: str) -> "_Archived":
        return _Archived(self._loader, "/".join([self._location, *names]))

    __truediv__ = joinpath

    def iterdir(self) -> Iterator["_Archived"]:
        prefix = self._location + "/"
        inside = [name[len(prefix) :] for name in self._loader._records if name.startswith(prefix)]
        return map(self.joinpath, dict.fromkeys(name.partition("/")[0] for name in inside))

    def is_file(self) -> bool:
        return self._location in self._loader._records

    def is_dir(self) -> bool:
        return any(True for _ in self.iterdir())

    def read_bytes(self) -> bytes:
        return self._loader._read(self._location)

    def read_text(self, encoding: str | None = None) -> str:
        return self.read_bytes().decode(encoding or "utf-8")

    def open(self, mode: str = "r", encoding: str | None = None) -> Any:
        return BytesIO(self.read_bytes()) if "b" in mode else StringIO(self.read_text(encoding))


def files(package: Any) -> Any:
    module = import_module(package) if isinstance(package, str) else package
    if not hasattr(module, "__path__"):
        raise TypeError(f"{module.__name__!r} is not a package")
    if getattr(module, "__torch_package__", False):
        return _Archived(module.__loader__, module.__package__.replace(".", "/"))
    return Path(module.__path__[0])


def read_binary(package: Any, resource: Any) -> bytes:
    return (files(package) / os.fspath(resource)).read_bytes()


def read_text(package: Any, resource: Any, encoding: str = "utf-8", errors: str = "strict") -> str:
    return read_binary(package, resource).decode(encoding, errors)


def open_binary(package: Any, resource: Any) -> Any:
    return BytesIO(read_binary(package, resource))


def open_text(package: Any, resource: Any, encoding: str = "utf-8", errors: str = "strict") -> Any:
    return StringIO(read_text(package, resource, encoding, errors))


def is_resource(package: Any, name: str) -> bool:
    return (files(package) / name).is_file()


def contents(package: Any) -> list[str]:
    return [entry.name for entry in files(package).iterdir()]
