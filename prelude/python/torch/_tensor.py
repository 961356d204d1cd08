from typing import Any

import torch
from torch import Tensor
from torch._utils import _rebuild_from_type_v2 as _rebuild_from_type_v2


class _Methods:
    """The methods of `Tensor` that are neither operators nor native. Each is looked up here on first use."""

    def backward(self, *args: Any, **kwargs: Any) -> None:
        torch.autograd.backward(self)

    def retain_grad(self) -> None:
        pass

    def register_hook(self, hook: Any) -> Any:
        return torch.utils.hooks.add_hook(self.__dict__.setdefault("_hooks", {}), hook)

    def cpu(self, memory_format: Any = None) -> Tensor:
        return self.to("cpu", memory_format=memory_format)

    def cuda(self, device: Any = None, non_blocking: bool = False, memory_format: Any = None) -> Tensor:
        return self.to("cuda", memory_format=memory_format)

    def pin_memory(self) -> Tensor:
        return self

    share_memory_ = pin_memory

    def is_pinned(self) -> bool:
        return False

    is_shared = is_pinned

    def get_device(self) -> int:
        return -1

    def data_ptr(self) -> int:
        return torch._C._address(self)

    def type(self, dtype: Any = None, non_blocking: bool = False) -> Any:
        from torch._legacy_types import BY_NAME

        if dtype is None:
            return next((name for name, each in BY_NAME.items() if each == self.dtype), "torch.Tensor")
        return self.to(
            BY_NAME[dtype.replace(".cuda", "")] if isinstance(dtype, str) else getattr(dtype, "dtype", dtype)
        )

    def new_tensor(
        self, data: Any, *, dtype: Any = None, device: Any = None, requires_grad: bool = False
    ) -> Tensor:
        return torch.tensor(data, dtype=dtype or self.dtype, device=device, requires_grad=requires_grad)

    def numpy(self, *, force: bool = False) -> Any:
        import numpy

        if self.requires_grad and torch.is_grad_enabled() and not force:
            raise RuntimeError("a tensor that requires gradients has no NumPy view; call .detach().numpy()")
        return numpy._array.wrap(self.detach())

    def __array__(self, dtype: Any = None) -> Any:
        return self.numpy() if dtype is None else self.numpy().astype(dtype)

    def where(self, condition: Tensor, other: Any) -> Tensor:
        return torch.where(condition, self, other)

    def polygamma(self, n: int) -> Tensor:
        return torch.polygamma(n, self)

    def norm(self, p: Any = "fro", dim: Any = None, keepdim: bool = False, dtype: Any = None) -> Tensor:
        return torch.norm(self, p, dim, keepdim, dtype=dtype)

    def split(self, split_size: Any, dim: int = 0) -> tuple:
        return torch.split(self, split_size, dim)

    def stft(self, *args: Any, **kwargs: Any) -> Tensor:
        return torch.stft(self, *args, **kwargs)

    def unique(self, *args: Any, **kwargs: Any) -> Any:
        return torch.unique(self, *args, **kwargs)

    def unique_consecutive(self, *args: Any, **kwargs: Any) -> Any:
        return torch.unique_consecutive(self, *args, **kwargs)

    def apply_(self, callable: Any) -> Tensor:
        return self.copy_(
            self.new_tensor([callable(item) for item in self.flatten().tolist()]).view(self.shape)
        )

    def __contains__(self, element: Any) -> bool:
        return bool((self == element).any())

    def __reversed__(self) -> Tensor:
        return self.flip(0) if self.dim() else self

    def __reduce_ex__(self, protocol: int) -> tuple:
        return torch._utils._reduce_tensor(self, torch.storage._reduce_to_bytes)

    def __copy__(self) -> Tensor:
        return Tensor._make_subclass(type(self), self, self.requires_grad)

    def __deepcopy__(self, memo: dict) -> Tensor:
        import copy

        twin = memo[id(self)] = Tensor._make_subclass(type(self), self.detach().clone(), self.requires_grad)
        twin.__dict__.update(copy.deepcopy(self.__dict__, memo))
        return twin
