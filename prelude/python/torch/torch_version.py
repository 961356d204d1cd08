from typing import Any


def _release(version: Any) -> tuple:
    parts = version if isinstance(version, tuple) else str(version).split("+")[0].split(".")
    return (*[int(part) for part in parts[:3] if str(part).isdigit()], 0, 0)[:3]


class TorchVersion(str):
    """A string that is ordered by release number against strings and tuples."""

    def __lt__(self, other: Any) -> bool:
        return _release(self) < _release(other)

    def __le__(self, other: Any) -> bool:
        return _release(self) <= _release(other)

    def __gt__(self, other: Any) -> bool:
        return _release(self) > _release(other)

    def __ge__(self, other: Any) -> bool:
        return _release(self) >= _release(other)


__version__ = TorchVersion("2.13.0+cpu")
