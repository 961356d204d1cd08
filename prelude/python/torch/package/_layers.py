"""Where Sconce's layers differ from PyTorch's in what a pickle sees of them. A package holds PyTorch's form."""

import copyreg
from collections import OrderedDict
from typing import Any

from torch import nn
from torch.nn.utils._reparametrization import SpectralNorm, WeightNorm


class WrappedHook:
    """A hook that runs before a state dict is loaded. Here a module keeps it as a pair."""

    hook: Any
    with_module: bool


class SpectralNormStateHook:
    """PyTorch versions the state of a spectral norm with two hooks, which Sconce does without."""


# Classes that PyTorch has under another name, or in another module.
NAMED_ELSEWHERE = {
    ("torch.nn.modules.module", "_WrappedHook"): WrappedHook,
    ("torch.nn.modules.linear", "LazyLinear"): nn.LazyLinear,
    ("torch.nn.parallel.data_parallel", "DataParallel"): nn.DataParallel,
    ("torch.nn.utils.weight_norm", "WeightNorm"): WeightNorm,
    ("torch.nn.utils.spectral_norm", "SpectralNorm"): SpectralNorm,
    ("torch.nn.utils.spectral_norm", "SpectralNormStateDictHook"): SpectralNormStateHook,
    ("torch.nn.utils.spectral_norm", "SpectralNormLoadStateDictPreHook"): SpectralNormStateHook,
}

# What PyTorch's layers need besides. These values keep them off fast paths that Sconce's layers do not have.
_EXTRA_STATE = {
    nn.TransformerEncoder: {"use_nested_tensor": False},
    nn.TransformerEncoderLayer: {"activation_relu_or_gelu": 0},
}


def _wrapped(layer: nn.Module, hook: Any, with_module: bool) -> WrappedHook:
    wrapper = WrappedHook()
    wrapper.__dict__.update(hook=hook, with_module=with_module, **({"module": layer} if with_module else {}))
    return wrapper


def _refuse_unportable(layer: nn.Module) -> None:
    cls = next(cls for cls in type(layer).__mro__ if cls.__module__.startswith("torch."))
    if cls.__module__.startswith("torch.ao.") and not cls.__module__.endswith(".stubs"):
        raise NotImplementedError(
            f"Sconce cannot package the quantization layer {cls.__name__}. Script the model first."
        )
    if isinstance(layer, nn.modules.lazy.LazyModuleMixin):
        raise NotImplementedError(f"Sconce cannot package a {cls.__name__} that has not been called yet")
    if nn.utils.parametrize.is_parametrized(layer):
        raise RuntimeError("a parametrized module can be saved only as a state dict")


def reduce_layer(layer: nn.Module) -> Any:
    if hasattr(type(layer), "__reduce__") or hasattr(type(layer), "__reduce_ex__"):
        return NotImplemented
    _refuse_unportable(layer)
    state = layer.__getstate__()
    if type(state) is dict and "_load_state_dict_pre_hooks" in state:
        extras = [extra for cls, extra in _EXTRA_STATE.items() if isinstance(layer, cls)]
        state = {**(extras[0] if extras else {}), **state}
        pairs = state["_load_state_dict_pre_hooks"]
        state["_load_state_dict_pre_hooks"] = {key: _wrapped(layer, *pair) for key, pair in pairs.items()}
        # PyTorch refers weakly to a table of hooks, which a plain dict does not allow.
        state.update({name: OrderedDict(state[name]) for name in vars(nn.Module()) if "hooks" in name})
    return copyreg.__newobj__, (type(layer),), state


def adopt_layer(layer: nn.Module) -> None:
    state = vars(layer)
    if "_modules" not in state:
        return
    # Older versions of PyTorch have fewer tables.
    for name, blank in vars(nn.Module()).items():
        state.setdefault(name, blank)
    for name in ("_forward_hooks_always_called", "_is_full_backward_hook", "_flat_weight_refs"):
        state.pop(name, None)
    state["_load_state_dict_pre_hooks"] = {
        key: (wrapper.hook, wrapper.with_module) if isinstance(wrapper, WrappedHook) else (wrapper, False)
        for key, wrapper in state["_load_state_dict_pre_hooks"].items()
        if not isinstance(getattr(wrapper, "hook", wrapper), SpectralNormStateHook)
    }
    state["_state_dict_hooks"] = {
        key: hook
        for key, hook in state["_state_dict_hooks"].items()
        if not isinstance(hook, SpectralNormStateHook)
    }
