"""Where things lie inside a package."""

from typing import Any

EXTERNS, PYTHON_VERSION = ".data/extern_modules", ".data/python_version"


def source_path(module: str, is_package: bool) -> str:
    return module.replace(".", "/") + ("/__init__.py" if is_package else ".py")


def resource_path(package: str, resource: Any) -> str:
    if "/" in str(resource) or "\\" in str(resource):
        raise ValueError(f"{resource!r} must be a plain file name; folders belong in the package's name")
    return f"{package.replace('.', '/')}/{resource}"
