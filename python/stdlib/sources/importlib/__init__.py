from typing import Any

import _sconce


def import_module(name: str, package: str | None = None) -> Any:
    relative = name.lstrip(".")
    return _sconce.import_module(relative, len(name) - len(relative), package)


def invalidate_caches() -> None:
    _sconce.forget_listings()
