from typing import Any

import torch


class FunctionCtx:
    def __init__(self, inputs: tuple = ()) -> None:
        self.needs_input_grad = tuple(getattr(each, "requires_grad", False) for each in inputs)
        self.saved_tensors = ()

    def save_for_backward(self, *tensors: torch.Tensor) -> None:
        self.saved_tensors = tensors

    def _for_gradients_only(self, *args: Any) -> None:
        pass

    save_for_forward = mark_dirty = mark_non_differentiable = set_materialize_grads = _for_gradients_only


class Function:
    """An operator with a derivative of its own. Only its `forward` ever runs."""

    @classmethod
    def apply(cls, *args: Any, **kwargs: Any) -> Any:
        context = FunctionCtx(args)
        with torch.no_grad():
            if not hasattr(cls, "setup_context"):
                return cls.forward(context, *args, **kwargs)
            result = cls.forward(*args, **kwargs)
        cls.setup_context(context, args, result)
        return result


def once_differentiable(fn: Any) -> Any:
    return fn
