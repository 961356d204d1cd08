"""`torch.jit.isinstance` outside scripted code: `isinstance` that also looks inside containers."""

import builtins
import types
import typing
from typing import Any

_BARE_CONTAINERS = (typing.List, typing.Dict, typing.Tuple, typing.Optional, list, dict, tuple)


def _fits(value: Any, wanted: Any) -> bool:
    if wanted is Any:
        return True
    if any(wanted is bare for bare in _BARE_CONTAINERS):
        raise RuntimeError(f"torch.jit.isinstance needs the types inside {wanted}, as in List[int]")
    origin, inner = typing.get_origin(wanted), typing.get_args(wanted)
    if origin is None:
        return builtins.isinstance(value, wanted)
    if origin is typing.Union or origin is types.UnionType:
        return any(_fits(value, member) for member in inner)
    if not builtins.isinstance(value, origin):
        return False
    if origin is dict:
        return all(_fits(key, inner[0]) and _fits(item, inner[1]) for key, item in value.items())
    if origin is tuple:
        return len(value) == len(inner) and all(map(_fits, value, inner))
    return all(_fits(item, inner[0]) for item in value)


def isinstance(obj: Any, target_type: Any) -> bool:
    choices = target_type if builtins.isinstance(target_type, tuple) else (target_type,)
    return any(_fits(obj, choice) for choice in choices)
