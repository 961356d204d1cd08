from typing import Any

import torch
from torch.nn.parameter import Parameter


def _ntuple(n: int, name: str = "parse") -> Any:
    def repeat(x: Any) -> tuple:
        return tuple(x) if hasattr(x, "__iter__") else (x,) * n

    repeat.__name__ = name
    return repeat


_single = _ntuple(1, "_single")
_pair = _ntuple(2, "_pair")
_triple = _ntuple(3, "_triple")
_quadruple = _ntuple(4, "_quadruple")


def _reverse_repeat_tuple(t: Any, n: int) -> tuple:
    return tuple([item for item in t[::-1] for _ in range(n)])


def _list_with_default(out_size: Any, defaults: Any) -> Any:
    if not isinstance(out_size, (list, tuple)):
        return out_size
    if len(defaults) <= len(out_size):
        raise ValueError(f"the input needs at least {len(out_size) + 1} dimensions")
    return [defaults[axis - len(out_size)] if size is None else size for axis, size in enumerate(out_size)]


def consume_prefix_in_state_dict_if_present(state_dict: dict, prefix: str) -> None:
    for key in [key for key in state_dict if key.startswith(prefix)]:
        state_dict[key[len(prefix) :]] = state_dict.pop(key)


def add_weight(module: Any, name: str, shape: Any, device: Any, dtype: Any, wanted: bool = True) -> None:
    """Registers an unfilled parameter, or None in its place."""
    weight = Parameter(torch.empty(shape, device=device, dtype=dtype)) if wanted else None
    if type(module).register_parameter is torch.nn.Module.register_parameter:
        module._parameters[name] = weight
    else:
        module.register_parameter(name, weight)


def describe(module: Any, names: str, **unless: Any) -> str:
    """`name=value` for each of `names`, then for each keyword whose attribute differs from the value given."""
    shown = names.split() + [name for name, usual in unless.items() if getattr(module, name) != usual]
    return ", ".join(f"{name}={getattr(module, name)}" for name in shown)


def listed(*parts: str) -> str:
    return ", ".join(part for part in parts if part)
