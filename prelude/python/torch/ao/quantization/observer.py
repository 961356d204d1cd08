"""Observers watch tensors go by, and choose the scale and zero point that suit them."""

import math
from functools import partial
from typing import Any

import torch
from torch import Tensor
from torch.ao.quantization import _histogram
from torch.nn.modules.module import Module

_EPS = torch.finfo(torch.float32).eps
_RANGES = {torch.quint8: (0, 255), torch.qint8: (-128, 127), torch.qint32: (-(2**31), 2**31 - 1)}
_SYMMETRIC = (torch.per_tensor_symmetric, torch.per_channel_symmetric)


class _Factory:
    def __init__(self, make: Any, options: dict) -> None:
        self.p = partial(make, **options)

    def __call__(self, *args: Any, **options: Any) -> Any:
        return self.p(*args, **options)

    def with_args(self, **options: Any) -> "_Factory":
        return _Factory(self.p.func, self.p.keywords | options)


class ObserverBase(Module):
    def __init__(self, dtype: Any, is_dynamic: bool = False) -> None:
        super().__init__()
        self.dtype = dtype
        self.is_dynamic = is_dynamic

    @classmethod
    def with_args(cls, **options: Any) -> _Factory:
        return _Factory(cls, options)


class PlaceholderObserver(ObserverBase):
    """Carries a dtype, for quantization that needs no statistics."""

    def __init__(self, dtype: Any = torch.float32, is_dynamic: bool = False, **limits: Any) -> None:
        super().__init__(dtype, is_dynamic)

    def forward(self, x: Tensor) -> Tensor:
        return x


class MinMaxObserver(ObserverBase):
    def __init__(
        self,
        dtype: Any = torch.quint8,
        qscheme: Any = torch.per_tensor_affine,
        reduce_range: bool = False,
        quant_min: int | None = None,
        quant_max: int | None = None,
        factory_kwargs: Any = None,
        eps: float = _EPS,
        is_dynamic: bool = False,
    ) -> None:
        super().__init__(dtype, is_dynamic)
        if dtype not in _RANGES:
            torch._C._unsupported(f"observing for {dtype}")
        self.qscheme = qscheme
        self.reduce_range = reduce_range
        self.has_customized_qrange = quant_min is not None and quant_max is not None
        low, high = (quant_min, quant_max) if self.has_customized_qrange else _RANGES[dtype]
        self.quant_min, self.quant_max = (low // 2, high // 2) if reduce_range else (low, high)
        self.register_buffer("eps", torch.tensor([eps]))
        self.register_buffer("min_val", torch.tensor(math.inf))
        self.register_buffer("max_val", torch.tensor(-math.inf))

    def forward(self, x_orig: Tensor) -> Tensor:
        # A check has no values, and any scale gives the same types.
        if not torch.jit.is_scripting():
            if not torch._C._is_checking() and x_orig.numel() > 0:
                self._observe(x_orig.detach().float())
        return x_orig

    def _extremes(self, x: Tensor) -> tuple:
        return x.min(), x.max()

    def _has_observed(self) -> bool:
        return self.min_val.numel() > 0 and bool((self.min_val <= self.max_val).all())

    def _observe(self, x: Tensor) -> None:
        least, most = self._extremes(x)
        self.min_val, self.max_val = self._merged(least, most) if self._has_observed() else (least, most)

    def _merged(self, least: Tensor, most: Tensor) -> tuple:
        return torch.minimum(least, self.min_val), torch.maximum(most, self.max_val)

    def _range(self) -> tuple:
        return self.min_val, self.max_val

    def calculate_qparams(self) -> tuple[Tensor, Tensor]:
        if not self._has_observed():
            return torch.tensor([1.0]), torch.tensor([0])
        least, most = (bound.reshape(-1) for bound in self._range())
        least, most = least.clamp(max=0), most.clamp(min=0)
        steps = float(self.quant_max - self.quant_min)
        if self.qscheme in _SYMMETRIC:
            scale = torch.maximum(torch.maximum(-least, most) / (steps / 2), self.eps)
            middle = (self.quant_min + self.quant_max) // 2 if self.has_customized_qrange else 128
            return scale, torch.full(scale.shape, middle if self.dtype == torch.quint8 else 0)
        scale = torch.maximum((most - least) / steps, self.eps)
        return scale, (self.quant_min - torch.round(least / scale).int()).clamp(
            self.quant_min, self.quant_max
        )

    def reset_min_max_vals(self) -> None:
        self.min_val, self.max_val = torch.tensor(math.inf), torch.tensor(-math.inf)

    def extra_repr(self) -> str:
        return f"min_val={self.min_val}, max_val={self.max_val}"


class PerChannelMinMaxObserver(MinMaxObserver):
    def __init__(
        self,
        ch_axis: int = 0,
        dtype: Any = torch.quint8,
        qscheme: Any = torch.per_channel_affine,
        *args: Any,
        **options: Any,
    ) -> None:
        super().__init__(dtype, qscheme, *args, **options)
        self.ch_axis = ch_axis
        self.min_val, self.max_val = torch.tensor([]), torch.tensor([])

    def _extremes(self, x: Tensor) -> tuple:
        rows = x.movedim(self.ch_axis, 0).reshape(x.size(self.ch_axis), -1)
        return rows.amin(1), rows.amax(1)


class _MovingAverage:
    def __init__(self, averaging_constant: float = 0.01, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.averaging_constant = averaging_constant

    def _merged(self, least: Tensor, most: Tensor) -> tuple:
        share = self.averaging_constant
        return self.min_val + share * (least - self.min_val), self.max_val + share * (most - self.max_val)


class MovingAverageMinMaxObserver(_MovingAverage, MinMaxObserver):
    pass


class MovingAveragePerChannelMinMaxObserver(_MovingAverage, PerChannelMinMaxObserver):
    pass


class HistogramObserver(MinMaxObserver):
    """Clips the range where that lowers the squared error."""

    def __init__(self, bins: int = 2048, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.bins = bins
        self.register_buffer("histogram", torch.zeros(bins))

    def _observe(self, x: Tensor) -> None:
        if not bool(x.min().isfinite() & x.max().isfinite()):
            x = x[x.isfinite()]
        before = (float(self.min_val), float(self.max_val)) if self._has_observed() else None
        super()._observe(x)
        bounds = float(self.min_val), float(self.max_val)
        counts = torch.histc(x, self.bins, *bounds)
        self.histogram = (
            counts if before is None else counts + _histogram.widened(self.histogram, before, bounds)
        )

    def _range(self) -> tuple:
        width = (self.max_val - self.min_val) / self.bins
        first, last = _histogram.best_bins(self.histogram, 256) if width > 0 else (0, self.bins - 1)
        return self.min_val + width * first, self.min_val + width * (last + 1)


class FixedQParamsObserver(ObserverBase):
    def __init__(self, scale: float, zero_point: int, dtype: Any = torch.quint8, **limits: Any) -> None:
        super().__init__(dtype)
        self.register_buffer("scale", torch.tensor([scale]))
        self.register_buffer("zero_point", torch.tensor([zero_point], dtype=torch.int32))

    def forward(self, x: Tensor) -> Tensor:
        return x

    def calculate_qparams(self) -> tuple[Tensor, Tensor]:
        return self.scale, self.zero_point


default_observer = MinMaxObserver.with_args(quant_min=0, quant_max=127)
default_weight_observer = MinMaxObserver.with_args(dtype=torch.qint8, qscheme=torch.per_tensor_symmetric)
default_histogram_observer = HistogramObserver.with_args(quant_min=0, quant_max=127)
default_per_channel_weight_observer = PerChannelMinMaxObserver.with_args(
    dtype=torch.qint8, qscheme=torch.per_channel_symmetric
)
default_dynamic_quant_observer = PlaceholderObserver.with_args(dtype=torch.quint8, is_dynamic=True)
