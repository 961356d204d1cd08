from typing import Any

import torch
from torch import Tensor


def converter(args: tuple, kwargs: dict) -> Any:
    """What `Module.to(*args, **kwargs)` does to each tensor."""
    device, dtype = kwargs.get("device"), kwargs.get("dtype")
    memory_format = kwargs.get("memory_format")
    for argument in args:
        if torch._C._is_unknown(argument) or isinstance(argument, bool):
            continue
        if isinstance(argument, Tensor):
            device, dtype = argument.device, argument.dtype
        elif isinstance(argument, torch.dtype):
            dtype = argument
        else:
            device = argument
    if isinstance(dtype, torch.dtype) and not (dtype.is_floating_point or dtype.is_complex):
        raise TypeError(f"a module converts only to floating-point and complex dtypes, not to {dtype}")

    def convert(tensor: Tensor) -> Tensor:
        inexact = tensor.is_floating_point() or tensor.is_complex()
        layout = memory_format if tensor.dim() in (4, 5) else None
        return tensor.to(device=device, dtype=dtype if inexact else None, memory_format=layout)

    return convert
