from typing import Optional

import torch
from torch import Tensor
from torch._C import _nn
from torch._jit_internal import BroadcastingList1, BroadcastingList2, BroadcastingList3
from torch.nn.functional._max_pooling import by_return_indices
from torch.nn.modules.utils import _pair, _single, _triple


def _unpooled_size(
    input: Tensor, kernel_size: list[int], stride: list[int], padding: list[int], wanted: list[int] | None
) -> list[int]:
    axes = len(kernel_size)
    usual = [
        (input.size(axis - axes) - 1) * stride[axis] + kernel_size[axis] - 2 * padding[axis]
        for axis in range(axes)
    ]
    if wanted is None:
        return usual
    if len(wanted) != axes and len(wanted) != axes + 2:
        raise ValueError(f"output_size needs {axes} or {axes + 2} numbers, not {len(wanted)}")
    sizes = [wanted[axis - axes] for axis in range(axes)]
    for axis in range(axes):
        if abs(sizes[axis] - usual[axis]) >= stride[axis]:
            raise ValueError(f"output_size {sizes} is a whole stride or more away from {usual}")
    return sizes


def max_unpool1d(
    input: Tensor,
    indices: Tensor,
    kernel_size: BroadcastingList1[int],
    stride: Optional[BroadcastingList1[int]] = None,
    padding: BroadcastingList1[int] = 0,
    output_size: Optional[BroadcastingList1[int]] = None,
) -> Tensor:
    step = _single(kernel_size if stride is None else stride)
    size = _unpooled_size(input, _single(kernel_size), step, _single(padding), output_size)
    return _nn.max_unpool2d(input.unsqueeze(-1), indices.unsqueeze(-1), [size[0], 1]).squeeze(-1)


def max_unpool2d(
    input: Tensor,
    indices: Tensor,
    kernel_size: BroadcastingList2[int],
    stride: Optional[BroadcastingList2[int]] = None,
    padding: BroadcastingList2[int] = 0,
    output_size: Optional[BroadcastingList2[int]] = None,
) -> Tensor:
    step = _pair(kernel_size if stride is None else stride)
    return _nn.max_unpool2d(
        input, indices, _unpooled_size(input, _pair(kernel_size), step, _pair(padding), output_size)
    )


def max_unpool3d(
    input: Tensor,
    indices: Tensor,
    kernel_size: BroadcastingList3[int],
    stride: Optional[BroadcastingList3[int]] = None,
    padding: BroadcastingList3[int] = 0,
    output_size: Optional[BroadcastingList3[int]] = None,
) -> Tensor:
    step = _triple(kernel_size if stride is None else stride)
    size = _unpooled_size(input, _triple(kernel_size), step, _triple(padding), output_size)
    return _nn.max_unpool3d(input, indices, size, step, _triple(padding))


def _root_of_sum(means: Tensor, window: int, norm_type: float) -> Tensor:
    return (means * window).pow(1.0 / norm_type)


def _as_float(number: int | float) -> float:
    return float(number) if isinstance(number, int) else number


def lp_pool1d(
    input: Tensor,
    norm_type: int | float,
    kernel_size: int,
    stride: Optional[BroadcastingList1[int]] = None,
    ceil_mode: bool = False,
) -> Tensor:
    power = _as_float(norm_type)
    means = torch.avg_pool1d(
        input.pow(power), kernel_size, [kernel_size] if stride is None else stride, 0, ceil_mode
    )
    return _root_of_sum(means, kernel_size, power)


def lp_pool2d(
    input: Tensor,
    norm_type: int | float,
    kernel_size: BroadcastingList2[int],
    stride: Optional[BroadcastingList2[int]] = None,
    ceil_mode: bool = False,
) -> Tensor:
    power, window = _as_float(norm_type), _pair(kernel_size)
    means = _nn.avg_pool2d(input.pow(power), window, window if stride is None else stride, 0, ceil_mode)
    return _root_of_sum(means, window[0] * window[1], power)


def lp_pool3d(
    input: Tensor,
    norm_type: int | float,
    kernel_size: BroadcastingList3[int],
    stride: Optional[BroadcastingList3[int]] = None,
    ceil_mode: bool = False,
) -> Tensor:
    power, window = _as_float(norm_type), _triple(kernel_size)
    means = _nn.avg_pool3d(input.pow(power), window, window if stride is None else stride, 0, ceil_mode)
    return _root_of_sum(means, window[0] * window[1] * window[2], power)


def _fractional_size(
    input: Tensor, axes: int, size: list[int] | None, ratio: list[float] | None
) -> list[int]:
    if size is not None:
        return size
    if ratio is None:
        raise ValueError("fractional pooling needs an output_size or an output_ratio")
    if not torch.jit.is_scripting():
        ratio = [ratio] * axes if isinstance(ratio, float) else ratio
    return [int(input.size(axis - axes) * ratio[axis]) for axis in range(axes)]


def _fractional_samples(input: Tensor, axes: int, given: Tensor | None) -> Tensor:
    if given is not None:
        return given
    batch = input.size(0) if input.dim() == axes + 2 else 1
    return torch.rand([batch, input.size(-axes - 1), axes], dtype=input.dtype, device=input.device)


def fractional_max_pool2d_with_indices(
    input: Tensor,
    kernel_size: BroadcastingList2[int],
    output_size: Optional[BroadcastingList2[int]] = None,
    output_ratio: Optional[BroadcastingList2[float]] = None,
    return_indices: bool = False,
    _random_samples: Tensor | None = None,
) -> tuple[Tensor, Tensor]:
    size = _fractional_size(input, 2, output_size, output_ratio)
    return _nn.fractional_max_pool2d(input, kernel_size, size, _fractional_samples(input, 2, _random_samples))


def _fractional_max_pool2d(
    input: Tensor,
    kernel_size: BroadcastingList2[int],
    output_size: Optional[BroadcastingList2[int]] = None,
    output_ratio: Optional[BroadcastingList2[float]] = None,
    return_indices: bool = False,
    _random_samples: Tensor | None = None,
) -> Tensor:
    return fractional_max_pool2d_with_indices(
        input, kernel_size, output_size, output_ratio, True, _random_samples
    )[0]


def fractional_max_pool3d_with_indices(
    input: Tensor,
    kernel_size: BroadcastingList3[int],
    output_size: Optional[BroadcastingList3[int]] = None,
    output_ratio: Optional[BroadcastingList3[float]] = None,
    return_indices: bool = False,
    _random_samples: Tensor | None = None,
) -> tuple[Tensor, Tensor]:
    size = _fractional_size(input, 3, output_size, output_ratio)
    return _nn.fractional_max_pool3d(input, kernel_size, size, _fractional_samples(input, 3, _random_samples))


def _fractional_max_pool3d(
    input: Tensor,
    kernel_size: BroadcastingList3[int],
    output_size: Optional[BroadcastingList3[int]] = None,
    output_ratio: Optional[BroadcastingList3[float]] = None,
    return_indices: bool = False,
    _random_samples: Tensor | None = None,
) -> Tensor:
    return fractional_max_pool3d_with_indices(
        input, kernel_size, output_size, output_ratio, True, _random_samples
    )[0]


fractional_max_pool2d = by_return_indices(
    "fractional_max_pool2d", 4, fractional_max_pool2d_with_indices, _fractional_max_pool2d
)
fractional_max_pool3d = by_return_indices(
    "fractional_max_pool3d", 4, fractional_max_pool3d_with_indices, _fractional_max_pool3d
)
