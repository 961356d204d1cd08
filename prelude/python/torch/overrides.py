from typing import Any

import torch


def has_torch_function(relevant_args: Any) -> bool:
    return False


def has_torch_function_unary(argument: Any) -> bool:
    return False


def has_torch_function_variadic(*arguments: Any) -> bool:
    return False


def is_tensor_like(inp: Any) -> bool:
    return isinstance(inp, torch.Tensor)
