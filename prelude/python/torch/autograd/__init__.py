"""Sconce computes no gradients. What only marks or switches them works, and the rest says so."""

from typing import Any

import torch
from torch.autograd.function import Function
from torch.autograd.grad_mode import enable_grad, inference_mode, no_grad, set_grad_enabled


def backward(tensors: Any, *args: Any, **kwargs: Any) -> None:
    torch._C._unsupported("gradients, which backward() computes")


def grad(outputs: Any, inputs: Any, *args: Any, **kwargs: Any) -> Any:
    return torch._C._unsupported("gradients, which torch.autograd.grad computes")


class _VariableType(type):
    def __call__(
        cls, data: torch.Tensor, requires_grad: bool = False, volatile: bool = False
    ) -> torch.Tensor:
        return data.detach().requires_grad_(requires_grad)

    def __instancecheck__(cls, instance: Any) -> bool:
        return isinstance(instance, torch.Tensor)


class Variable(metaclass=_VariableType):
    pass


def _node(name: str) -> Any:
    """What `grad_fn` gives: an object that knows only its name."""
    return type(name, (), {"name": lambda _: name, "__repr__": lambda _: f"<{name} object>"})()
