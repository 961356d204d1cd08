"""Sconce's `torch`. Tensors, dtypes and every function that is just an operator come from the native part."""

import builtins
import math
from typing import Any

from torch import _C
from torch._legacy_types import (
    BFloat16Tensor,
    BoolTensor,
    ByteTensor,
    CharTensor,
    DoubleTensor,
    FloatTensor,
    HalfTensor,
    IntTensor,
    LongTensor,
    ShortTensor,
)
from torch._numeric_limits import finfo, iinfo
from torch.amp import autocast
from torch.autograd.grad_mode import enable_grad, inference_mode, no_grad, set_grad_enabled
from torch.compiler import compile
from torch.functional import (
    atleast_1d,
    atleast_2d,
    atleast_3d,
    block_diag,
    broadcast_shapes,
    broadcast_tensors,
    cartesian_prod,
    cdist,
    chain_matmul,
    einsum,
    meshgrid,
    norm,
    split,
    stft,
    tensordot,
    unique,
    unique_consecutive,
    unravel_index,
)
from torch.random import default_generator, get_rng_state, initial_seed, manual_seed, seed, set_rng_state
from torch.serialization import load, save
from torch.torch_version import __version__

pi, e, inf, nan, newaxis = math.pi, math.e, math.inf, math.nan, None
_VF = _C._VariableFunctions


def tensor(
    data: Any, *, dtype: Any = None, device: Any = None, requires_grad: Any = False, pin_memory: Any = False
) -> Any:
    return _C._make_tensor(data, dtype, device, True, requires_grad)


def as_tensor(data: Any, dtype: Any = None, device: Any = None) -> Any:
    return _C._make_tensor(data, dtype, device, False, False)


def asarray(
    obj: Any, *, dtype: Any = None, device: Any = None, copy: Any = None, requires_grad: Any = False
) -> Any:
    return _C._make_tensor(obj, dtype, device, copy, requires_grad)


def from_numpy(ndarray: Any) -> Any:
    return as_tensor(ndarray)


def is_tensor(obj: Any) -> builtins.bool:
    return isinstance(obj, _C.TensorBase)


def numel(input: Any) -> builtins.int:
    return input.numel()


def typename(obj: Any) -> str:
    return obj.type() if is_tensor(obj) else getattr(obj, "__qualname__", type(obj).__qualname__)


def _assert(condition: Any, message: str) -> None:
    assert condition, message


def _check(cond: Any, message: Any = None) -> None:
    if not cond:
        raise RuntimeError(message() if message else "a torch._check failed")


def _truth(value: Any) -> builtins.bool:
    """`torch.compile` does not break here."""
    return builtins.bool(value)


def cond(pred: Any, true_fn: Any, false_fn: Any, operands: Any = ()) -> Any:
    return (true_fn if _truth(pred) else false_fn)(*operands)


def sym_int(a: Any) -> builtins.int:
    return builtins.int(a)


def sym_float(a: Any) -> builtins.float:
    return builtins.float(a)


def sym_max(a: Any, b: Any) -> Any:
    return builtins.max(a, b)


def sym_min(a: Any, b: Any) -> Any:
    return builtins.min(a, b)


def is_grad_enabled() -> builtins.bool:
    return _C._is_grad_enabled()


def is_inference_mode_enabled() -> builtins.bool:
    return inference_mode.depth > 0


def get_default_dtype() -> Any:
    return _C._get_default_dtype()


def set_default_dtype(d: Any) -> None:
    _C._set_default_dtype(d)


def set_default_tensor_type(t: Any) -> None:
    _C._set_default_dtype(t.dtype)


def get_default_device() -> Any:
    return _C.device("meta" if _C._defaults_to_meta() else "cpu")


def set_default_device(device: Any) -> None:
    _C._set_defaults_to_meta(str(device) == "meta")


def set_printoptions(
    precision: Any = None,
    threshold: Any = None,
    edgeitems: Any = None,
    linewidth: Any = None,
    profile: Any = None,
    sci_mode: Any = None,
) -> None:
    if profile is not None:
        profiles = {"default": (4, 1000, 3), "short": (2, 1000, 2), "full": (4, inf, 3)}
        _C._set_print_options(*profiles[profile], 80, None)
    _C._set_print_options(precision, threshold, edgeitems, linewidth, sci_mode)


def is_autocast_enabled(device_type: Any = None) -> builtins.bool:
    return False


def is_autocast_cpu_enabled() -> builtins.bool:
    return False


def get_autocast_dtype(device_type: str) -> Any:
    return get_autocast_cpu_dtype() if device_type == "cpu" else get_autocast_gpu_dtype()


def get_autocast_cpu_dtype() -> Any:
    return bfloat16  # noqa: F821


def get_autocast_gpu_dtype() -> Any:
    return float16  # noqa: F821


# Settings of PyTorch's own kernels. They are remembered, and change no result here.
_settings = {"threads": 1, "interop": 1, "deterministic": False, "matmul": "highest"}


def set_num_threads(count: Any) -> None:
    _settings["threads"] = count


def get_num_threads() -> builtins.int:
    return _settings["threads"]


def set_num_interop_threads(count: Any) -> None:
    _settings["interop"] = count


def get_num_interop_threads() -> builtins.int:
    return _settings["interop"]


def use_deterministic_algorithms(mode: Any, *, warn_only: Any = False) -> None:
    _settings["deterministic"] = mode


def are_deterministic_algorithms_enabled() -> builtins.bool:
    return _settings["deterministic"]


def set_flush_denormal(mode: Any) -> builtins.bool:
    """False says that the setting is not supported."""
    return False


def set_float32_matmul_precision(precision: str) -> None:
    _settings["matmul"] = precision


def get_float32_matmul_precision() -> str:
    return _settings["matmul"]
