from typing import Any


def wrap(fn_or_name: Any) -> Any:
    """Marks a leaf for symbolic tracing, which never happens here."""
    return fn_or_name
