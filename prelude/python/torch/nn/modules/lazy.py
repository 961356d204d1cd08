"""Layers that learn their input width from their first input, and then become the ordinary layer."""

from typing import Any

from torch import Tensor
from torch.nn.modules import batchnorm, conv, instancenorm
from torch.nn.modules.linear import Linear
from torch.nn.parameter import UninitializedBuffer, UninitializedParameter, is_lazy


class LazyModuleMixin:
    cls_to_become = None

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._initialize_hook = self.register_forward_pre_hook(type(self)._infer_parameters, with_kwargs=True)

    def has_uninitialized_params(self) -> bool:
        return any(is_lazy(member) for member in (*self._parameters.values(), *self._buffers.values()))

    def _infer_parameters(self, args: tuple, kwargs: dict) -> None:
        self.initialize_parameters(*args, **kwargs)
        self._initialize_hook.remove()
        del self._initialize_hook
        if self.cls_to_become is not None:
            self.__class__ = self.cls_to_become


class _LazyLayer(LazyModuleMixin):
    """Is built with a width of 0. `_adopt` takes the width from an input and gives the shapes that follow."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(0, *args, **kwargs)
        for table, kind in ((self._parameters, UninitializedParameter), (self._buffers, UninitializedBuffer)):
            for name, member in list(table.items()):
                if member is not None and member.dim() > 0:
                    table[name] = kind(dtype=member.dtype)

    def reset_parameters(self) -> None:
        if getattr(self, self._width):
            super().reset_parameters()

    def initialize_parameters(self, input: Tensor, *args: Any, **kwargs: Any) -> None:
        weight_shape, other_shape = self._adopt(input)
        if self.has_uninitialized_params():
            for name, member in (*self._parameters.items(), *self._buffers.items()):
                if is_lazy(member):
                    member.materialize(weight_shape if name == "weight" else other_shape)
            self.reset_parameters()


class LazyLinear(_LazyLayer, Linear):
    cls_to_become = Linear
    _width = "in_features"

    def _adopt(self, input: Tensor) -> tuple:
        self.in_features = input.size(-1)
        return (self.out_features, self.in_features), self.out_features


class _LazyConv(_LazyLayer):
    _width = "in_channels"

    def _adopt(self, input: Tensor) -> tuple:
        self.in_channels = input.size(-len(self.kernel_size) - 1)
        outer, inner = (self.in_channels, self.out_channels)[:: 1 if self.transposed else -1]
        return (outer, inner // self.groups, *self.kernel_size), self.out_channels


class _LazyNorm(_LazyLayer):
    _width = "num_features"

    def __init__(
        self,
        eps: float = 1e-5,
        momentum: float | None = 0.1,
        affine: bool = True,
        track_running_stats: bool = True,
        *args: Any,
        **kwargs: Any,
    ) -> None:
        super().__init__(eps, momentum, affine, track_running_stats, *args, **kwargs)

    def _adopt(self, input: Tensor) -> tuple:
        self.num_features = input.size(1)
        return self.num_features, self.num_features


def _lazy(mixin: type, layer: type) -> type:
    return type(
        f"Lazy{layer.__name__}", (mixin, layer), {"cls_to_become": layer, "__module__": layer.__module__}
    )


LazyConv1d = _lazy(_LazyConv, conv.Conv1d)
LazyConv2d = _lazy(_LazyConv, conv.Conv2d)
LazyConv3d = _lazy(_LazyConv, conv.Conv3d)
LazyConvTranspose1d = _lazy(_LazyConv, conv.ConvTranspose1d)
LazyConvTranspose2d = _lazy(_LazyConv, conv.ConvTranspose2d)
LazyConvTranspose3d = _lazy(_LazyConv, conv.ConvTranspose3d)
LazyBatchNorm1d = _lazy(_LazyNorm, batchnorm.BatchNorm1d)
LazyBatchNorm2d = _lazy(_LazyNorm, batchnorm.BatchNorm2d)
LazyBatchNorm3d = _lazy(_LazyNorm, batchnorm.BatchNorm3d)
LazyInstanceNorm1d = _lazy(_LazyNorm, instancenorm.InstanceNorm1d)
LazyInstanceNorm2d = _lazy(_LazyNorm, instancenorm.InstanceNorm2d)
LazyInstanceNorm3d = _lazy(_LazyNorm, instancenorm.InstanceNorm3d)
