"""Arrays and scalars as NumPy prints them by default."""

import math
from typing import Any

import torch
from torch import Tensor

_LINE_WIDTH, _DIGITS, _THRESHOLD, _EDGE = 75, 8, 1000, 3


def _shortest(value: float, kind: torch.dtype) -> float:
    """The number of fewest digits that is the same in `kind`."""
    if kind == torch.float64 or not math.isfinite(value):
        return value
    candidates = [float(f"{value:.{digits}e}") for digits in range(9)]
    return candidates[torch.tensor(candidates, dtype=kind).tolist().index(value)]


def scalar_text(value: Any, kind: torch.dtype) -> str:
    return str(_shortest(value, kind) if kind.is_floating_point else value)


def _float_texts(values: list, kind: torch.dtype) -> list[str]:
    sizes = [abs(value) for value in values if value and math.isfinite(value)] or [1]
    scientific = max(sizes) >= 1e8 or min(sizes) < 1e-4 or max(sizes) / min(sizes) > 1000
    parts = {}
    for index, value in enumerate(values):
        if math.isfinite(value):
            digits, _, exponent = format(
                _shortest(value, kind), f".{_DIGITS}{'e' if scientific else 'f'}"
            ).partition("e")
            parts[index] = (*digits.rstrip("0").split("."), exponent and f"e{exponent}")
    places = max((len(fraction) for _, fraction, _ in parts.values()), default=0)
    filler = "0" if scientific else " "
    texts = {
        index: f"{whole}.{fraction.ljust(places, filler)}{tail}"
        for index, (whole, fraction, tail) in parts.items()
    }
    return [texts.get(index) or str(value) for index, value in enumerate(values)]


def _lay_out(words: Any, shape: tuple, elided: tuple, indent: int, comma: str, width: int) -> str:
    margin = " " * (indent + 1)
    count, innermost = shape[0], len(shape) == 1
    items = [
        next(words) if innermost else _lay_out(words, shape[1:], elided[1:], indent + 1, comma, width - 1)
        for _ in range(count)
    ]
    if elided[0]:
        items.insert(_EDGE, "...")
    if not innermost:
        return "[" + (comma + "\n" * (len(shape) - 1) + margin).join(items) + "]"
    lines = [margin]
    for item in items:
        if len(lines[-1]) + len(item) >= width and lines[-1] != margin:
            lines[-1:] = [lines[-1].rstrip(), margin]
        lines[-1] += f"{item}{comma} "
    return "[" + "\n".join(lines)[len(margin) : -len(comma) - 1] + "]"


def array_text(tensor: Tensor, as_code: bool) -> str:
    kind, shape = tensor.dtype, tuple(tensor.shape)
    if not shape and not as_code:
        return scalar_text(tensor.item(), kind)
    if kind.is_complex:
        return torch._C._unsupported("printing a complex NumPy array")
    elided = tuple(tensor.numel() > _THRESHOLD and size > 2 * _EDGE for size in shape)
    for axis in [axis for axis, cut in enumerate(elided) if cut]:
        tensor = torch.cat([tensor.narrow(axis, 0, _EDGE), tensor.narrow(axis, -_EDGE, _EDGE)], axis)
    values = tensor.flatten().tolist()
    texts = _float_texts(values, kind) if kind.is_floating_point else [str(value) for value in values]
    widest = max(map(len, texts), default=0) if kind != torch.bool or not shape else 5
    words = (text.rjust(widest) for text in texts)
    layout = (6, ",", _LINE_WIDTH - 1) if as_code else (0, "", _LINE_WIDTH)
    body = (
        "[]" if not values else _lay_out(words, tuple(tensor.shape), elided, *layout) if shape else texts[0]
    )
    if not as_code:
        return body
    notes = [f"shape={shape}"] if any(elided) or (not values and shape != (0,)) else []
    if not values or kind not in (torch.float64, torch.int64, torch.bool):
        notes.append(f"dtype={str(kind).removeprefix('torch.')}")
    if not notes:
        return f"array({body})"
    tail = ", ".join(notes) + ")"
    fits = len(f"array({body},".rpartition("\n")[2]) + len(tail) < _LINE_WIDTH
    return f"array({body}," + (" " if fits else "\n      ") + tail
