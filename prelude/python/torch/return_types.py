"""The named tuples that operators such as `max` return. Their classes are made as they are met."""

from typing import Any


class _NamedResult(tuple):
    def __getattr__(self, name: str) -> Any:
        if name not in self._fields:
            raise AttributeError(
                f"'torch.return_types.{type(self).__name__}' object has no attribute '{name}'"
            )
        return self[self._fields.index(name)]

    def __repr__(self) -> str:
        lines = ",\n".join(f"{field}={value!r}" for field, value in zip(self._fields, self, strict=True))
        return f"torch.return_types.{type(self).__name__}(\n{lines})"


_classes = {}


def _make(name: str, fields: tuple, items: tuple) -> tuple:
    if name not in _classes:
        _classes[name] = type(name, (_NamedResult,), {"_fields": fields, "__module__": __name__})
    return _classes[name](items)
