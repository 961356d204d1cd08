"""Saving and restoring a module's tensors by name."""

from collections import OrderedDict, namedtuple
from typing import Any

import torch
from torch import Tensor
from torch.nn.parameter import Parameter, is_lazy

EXTRA_STATE = "_extra_state"


class _IncompatibleKeys(namedtuple("IncompatibleKeys", ["missing_keys", "unexpected_keys"])):
    def __repr__(self) -> str:
        if self.missing_keys or self.unexpected_keys:
            return f"_IncompatibleKeys(missing_keys={self[0]}, unexpected_keys={self[1]})"
        return "<All keys matched successfully>"


def _saved_members(module: Any) -> dict:
    members = {**module._parameters, **module._buffers}
    skipped = module._non_persistent_buffers_set
    return {name: member for name, member in members.items() if member is not None and name not in skipped}


def save_own(module: Any, destination: Any, prefix: str, keep_vars: bool) -> None:
    for name, member in _saved_members(module).items():
        destination[prefix + name] = member if keep_vars or is_lazy(member) else member.detach()
    if hasattr(type(module), "get_extra_state"):
        destination[prefix + EXTRA_STATE] = module.get_extra_state()


def collect(module: Any, destination: Any, prefix: str, keep_vars: bool) -> Any:
    if destination is None:
        destination = OrderedDict()
        destination._metadata = OrderedDict()
    metadata = {"version": module._version}
    if hasattr(destination, "_metadata"):
        destination._metadata[prefix[:-1]] = metadata
    for hook in module._state_dict_pre_hooks.values():
        hook(module, prefix, keep_vars)
    module._save_to_state_dict(destination, prefix, keep_vars)
    for name, child in module._modules.items():
        if child is not None:
            child.state_dict(destination=destination, prefix=f"{prefix}{name}.", keep_vars=keep_vars)
    for hook in module._state_dict_hooks.values():
        if (changed := hook(module, destination, prefix, metadata)) is not None:
            destination = changed
    return destination


def _restore(module: Any, name: str, member: Tensor, saved: Any, assign: bool) -> str | None:
    """Puts `saved` in the place of `member`, or says why it does not fit."""
    if not isinstance(saved, Tensor):
        return f"is a {type(saved).__name__}, not a tensor"
    if is_lazy(member):
        member.materialize(saved.shape)
    if member.dim() == 0 and saved.shape == (1,):
        saved = saved[0]
    if saved.shape != member.shape:
        return f"has a size mismatch: {list(saved.shape)} was saved, the model has {list(member.shape)}"
    if assign:
        setattr(
            module, name, Parameter(saved, member.requires_grad) if isinstance(member, Parameter) else saved
        )
    else:
        member.data.copy_(saved)
    return None


def load_own(
    module: Any,
    state: Any,
    prefix: str,
    metadata: dict,
    strict: bool,
    missing: list,
    unexpected: list,
    faults: list,
) -> None:
    for hook, with_module in list(module._load_state_dict_pre_hooks.values()):
        hook(*[module][: int(with_module)], state, prefix, metadata, strict, missing, unexpected, faults)
    members = _saved_members(module)
    assign = metadata.get("assign_to_params_buffers", False)
    for name, member in members.items():
        key = prefix + name
        if key not in state:
            if strict:
                missing.append(key)
        elif not torch._C._is_unknown(state[key]):
            if fault := _restore(module, name, member, state[key], assign):
                faults.append(f"'{key}' {fault}.")
    known = set(members)
    if hasattr(type(module), "set_extra_state"):
        known.add(EXTRA_STATE)
        if prefix + EXTRA_STATE in state:
            module.set_extra_state(state[prefix + EXTRA_STATE])
        elif strict:
            missing.append(prefix + EXTRA_STATE)
    for key in state if strict else ():
        head, dot, _ = key[len(prefix) :].partition(".")
        if key.startswith(prefix) and head not in (module._modules if dot else known):
            unexpected.append(key)


def load(root: Any, state_dict: Any, strict: bool, assign: bool) -> _IncompatibleKeys:
    if not hasattr(state_dict, "keys"):
        raise TypeError(
            f"load_state_dict takes a mapping of names to tensors, not {type(state_dict).__name__}"
        )
    keys, faults = _IncompatibleKeys([], []), []
    versions = getattr(state_dict, "_metadata", {})

    def visit(module: Any, state: dict, prefix: str) -> None:
        metadata = dict(versions.get(prefix[:-1], {}), assign_to_params_buffers=assign)
        module._load_from_state_dict(state, prefix, metadata, True, *keys, faults)
        for name, child in module._modules.items():
            if child is not None:
                inner = f"{prefix}{name}."
                visit(child, {key: value for key, value in state.items() if key.startswith(inner)}, inner)
        for hook in module._load_state_dict_post_hooks.values():
            hook(module, keys)

    with torch.no_grad():
        visit(root, dict(state_dict), "")
    if strict:
        labelled = zip(("Missing", "Unexpected"), keys, strict=True)
        faults[:0] = [f"{label} keys: {', '.join(names)}." for label, names in labelled if names]
    if faults:
        raise RuntimeError("\n\t".join([f"The state dict does not fit {type(root).__name__}:", *faults]))
    return keys
