import torch
from torch import Tensor
from torch._C import _nn
from torch._jit_internal import BroadcastingList2
from torch.nn.modules.utils import _pair


def pad(input: Tensor, pad: list[int], mode: str = "constant", value: float | None = None) -> Tensor:
    return _nn.pad(input, pad, mode, value)


def unfold(
    input: Tensor,
    kernel_size: BroadcastingList2[int],
    dilation: BroadcastingList2[int] = 1,
    padding: BroadcastingList2[int] = 0,
    stride: BroadcastingList2[int] = 1,
) -> Tensor:
    return _nn.im2col(input, _pair(kernel_size), _pair(dilation), _pair(padding), _pair(stride))


def fold(
    input: Tensor,
    output_size: BroadcastingList2[int],
    kernel_size: BroadcastingList2[int],
    dilation: BroadcastingList2[int] = 1,
    padding: BroadcastingList2[int] = 0,
    stride: BroadcastingList2[int] = 1,
) -> Tensor:
    return _nn.col2im(
        input, _pair(output_size), _pair(kernel_size), _pair(dilation), _pair(padding), _pair(stride)
    )


def choice_of(argument: str, given: str, first: str, second: str, third: str) -> int:
    """Which of three names was given. Comparisons fold away when the name is a constant."""
    if given == first:
        return 0
    if given == second:
        return 1
    if given != third:
        raise ValueError(f"{argument} must be '{first}', '{second}' or '{third}', not '{given}'")
    return 2


def grid_sample(
    input: Tensor,
    grid: Tensor,
    mode: str = "bilinear",
    padding_mode: str = "zeros",
    align_corners: bool | None = None,
) -> Tensor:
    sampling = choice_of("mode", mode, "bilinear", "nearest", "bicubic")
    outside = choice_of("padding_mode", padding_mode, "zeros", "border", "reflection")
    return torch.grid_sampler(
        input, grid, sampling, outside, False if align_corners is None else align_corners
    )


def affine_grid(theta: Tensor, size: list[int], align_corners: bool | None = None) -> Tensor:
    return torch.affine_grid_generator(theta, size, False if align_corners is None else align_corners)
