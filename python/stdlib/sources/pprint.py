"""Lays out plain dicts, lists and tuples. Anything else, a long string too, is shown as its `repr`."""

from typing import Any

_BRACKETS = {dict: "{}", list: "[]", tuple: "()"}


def _entries(value: Any, sort_dicts: bool) -> list[tuple[str, Any]]:
    """Each item, with the text before it."""
    if type(value) is not dict:
        return [("", item) for item in value]
    keys = list(value)
    if sort_dicts:
        keys.sort(key=lambda key: ("int" if isinstance(key, float) else type(key).__name__, key))
    return [(f"{key!r}: ", value[key]) for key in keys]


def _lay_out(value: Any, room: float, margin: int, after: int, indent: int, sort_dicts: bool) -> str:
    """`room` is the width of a line, of which `margin` is taken before the value and `after` behind it."""
    if type(value) not in _BRACKETS:
        return repr(value)
    opening, closing = _BRACKETS[type(value)]
    closing = ",)" if type(value) is tuple and len(value) == 1 else closing
    entries = _entries(value, sort_dicts)
    flat = ", ".join(
        label + _lay_out(item, float("inf"), 0, 0, indent, sort_dicts) for label, item in entries
    )
    if margin + len(opening + flat + closing) + after <= room or not entries:
        return opening + flat + closing
    margin += indent
    ends = [1] * (len(entries) - 1) + [after + len(closing)]
    lines = [
        label + _lay_out(item, room, margin + len(label), end, indent, sort_dicts)
        for (label, item), end in zip(entries, ends, strict=True)
    ]
    return opening.ljust(indent) + f",\n{' ' * margin}".join(lines) + closing


def pformat(object: Any, indent: int = 1, width: int = 80, *, sort_dicts: bool = True) -> str:
    return _lay_out(object, width, 0, 0, indent, sort_dicts)


def pprint(
    object: Any, stream: Any = None, indent: int = 1, width: int = 80, *, sort_dicts: bool = True
) -> None:
    print(pformat(object, indent, width, sort_dicts=sort_dicts), file=stream)
