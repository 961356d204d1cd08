"""A packaged module's `__name__` starts with its importer's, as in `<torch_package_0>.models.net`."""

import re

_PREFIX = re.compile(r"<torch_package_\d+>\.?")


def is_mangled(name: str) -> bool:
    return _PREFIX.match(name) is not None


def demangle(name: str) -> str:
    found = _PREFIX.match(name)
    return name[found.end() :] if found else name
