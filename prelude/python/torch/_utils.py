"""The functions that pickled tensors name. A storage is given to them as a flat tensor over all of it."""

from collections import OrderedDict
from typing import Any, Callable

import torch
from torch import Tensor
from torch.nn.parameter import Parameter, is_lazy


def _rebuild_tensor(storage: Tensor, offset: int, size: tuple, stride: tuple) -> Tensor:
    last = offset + sum((count - 1) * step for count, step in zip(size, stride, strict=True))
    if min(offset, 0, *size, *stride) < 0 or (all(size) and last >= storage.numel()):
        raise RuntimeError(f"a pickled tensor of size {list(size)} reaches outside its data")
    return storage.as_strided(size, stride, offset)


def _rebuild_tensor_v2(
    storage: Tensor,
    offset: int,
    size: tuple,
    stride: tuple,
    requires_grad: bool,
    hooks: Any,
    flags: Any = None,
) -> Tensor:
    tensor = _rebuild_tensor(storage, offset, size, stride)
    # PyTorch conjugates and negates lazily, by a flag. Here such a view gets values of its own.
    if flags and flags.get("conj"):
        tensor = tensor.conj()
    if flags and flags.get("neg"):
        tensor = tensor.neg()
    return tensor.requires_grad_(requires_grad)


def _rebuild_tensor_v3(
    storage: Tensor,
    offset: int,
    size: tuple,
    stride: tuple,
    requires_grad: bool,
    hooks: Any,
    dtype: Any,
    flags: Any = None,
) -> Tensor:
    return _rebuild_tensor_v2(storage.view(dtype), offset, size, stride, requires_grad, hooks, flags)


def _rebuild_qtensor(
    storage: Tensor, offset: int, size: tuple, stride: tuple, quantizer: tuple, *unused: Any
) -> Tensor:
    integers = _rebuild_tensor(storage, offset, size, stride)
    scheme, *settings = quantizer
    if scheme == torch.per_tensor_affine:
        return torch._make_per_tensor_quantized_tensor(integers, *settings)
    return torch._make_per_channel_quantized_tensor(integers, *settings)


def _rebuild_meta_tensor_no_storage(dtype: Any, size: tuple, stride: tuple, requires_grad: bool) -> Tensor:
    return torch.empty_strided(size, stride, dtype=dtype, device="meta").requires_grad_(requires_grad)


def _rebuild_parameter(data: Tensor, requires_grad: bool, hooks: Any) -> Tensor:
    return Parameter(data, requires_grad)


def _rebuild_parameter_with_state(data: Tensor, requires_grad: bool, hooks: Any, state: Any) -> Tensor:
    return _with_state(Parameter(data, requires_grad), state)


def _rebuild_from_type_v2(rebuild: Callable, cls: type, args: tuple, state: Any) -> Tensor:
    tensor = rebuild(*args)
    return _with_state(Tensor._make_subclass(cls, tensor, tensor.requires_grad), state)


_rebuild_from_type_v2.__module__ = "torch._tensor"


def _with_state(tensor: Tensor, state: Any) -> Tensor:
    for table in state if isinstance(state, tuple) else [state]:
        for name, value in (table or {}).items():
            setattr(tensor, name, value)
    return tensor


def _reduce_tensor(tensor: Tensor, reduce_data: Callable[[Tensor], tuple]) -> tuple:
    """A tensor as `__reduce__` gives it. `reduce_data` does that for its values, which files store in several ways."""
    state = dict(tensor.__dict__)
    if is_lazy(tensor):
        return type(tensor), (tensor.requires_grad,)
    if isinstance(tensor, Parameter):
        args = tensor.detach(), tensor.requires_grad, OrderedDict()
        return (_rebuild_parameter_with_state, (*args, state)) if state else (_rebuild_parameter, args)
    if torch._C._has_data(tensor) or tensor.numel() == 0:
        rebuild, args = reduce_data(tensor)
    else:
        rebuild = _rebuild_meta_tensor_no_storage
        args = tensor.dtype, tuple(tensor.shape), tensor.stride(), tensor.requires_grad
    if type(tensor) is Tensor and not state:
        return rebuild, args
    return _rebuild_from_type_v2, (rebuild, type(tensor), args, state)
