"""Fills weights in place. A seed gives the same numbers as in PyTorch, so the order of draws matters."""

import math
from typing import Any

import torch
from torch import Tensor

_GAINS = {"linear": 1, "sigmoid": 1, "tanh": 5.0 / 3, "relu": math.sqrt(2.0), "selu": 3.0 / 4}


def _no_grad_uniform_(tensor: Tensor, a: float, b: float, generator: Any = None) -> Tensor:
    if torch._C._skips_filling(tensor):
        return tensor
    tensor.data.uniform_(a, b, generator=generator)
    return tensor


def _no_grad_normal_(tensor: Tensor, mean: float, std: float, generator: Any = None) -> Tensor:
    if torch._C._skips_filling(tensor):
        return tensor
    tensor.data.normal_(mean, std, generator=generator)
    return tensor


def _no_grad_fill_(tensor: Tensor, val: float) -> Tensor:
    if torch._C._skips_filling(tensor, False):
        return tensor
    tensor.data.fill_(val)
    return tensor


def _no_grad_zero_(tensor: Tensor) -> Tensor:
    if torch._C._skips_filling(tensor, False):
        return tensor
    tensor.data.zero_()
    return tensor


def calculate_gain(nonlinearity: str, param: float | None = None) -> float:
    if nonlinearity == "leaky_relu":
        return math.sqrt(2.0 / (1 + (0.01 if param is None else param) ** 2))
    if nonlinearity in _GAINS:
        return _GAINS[nonlinearity]
    if nonlinearity[:-2] in ("conv", "conv_transpose") and nonlinearity[-2:] in ("1d", "2d", "3d"):
        return 1
    raise ValueError(f"no gain is known for the nonlinearity {nonlinearity!r}")


def uniform_(
    tensor: Tensor, a: float = 0.0, b: float = 1.0, generator: torch.Generator | None = None
) -> Tensor:
    return _no_grad_uniform_(tensor, a, b, generator)


def normal_(
    tensor: Tensor, mean: float = 0.0, std: float = 1.0, generator: torch.Generator | None = None
) -> Tensor:
    return _no_grad_normal_(tensor, mean, std, generator)


def constant_(tensor: Tensor, val: float) -> Tensor:
    return _no_grad_fill_(tensor, val)


def ones_(tensor: Tensor) -> Tensor:
    return _no_grad_fill_(tensor, 1.0)


def zeros_(tensor: Tensor) -> Tensor:
    return _no_grad_zero_(tensor)


def _calculate_fan_in_and_fan_out(tensor: Tensor) -> tuple[int, int]:
    shape = tensor.shape
    if len(shape) < 2:
        raise ValueError("fan-in and fan-out need a tensor of 2 or more dimensions")
    window = 1
    for size in shape[2:]:
        window *= size
    return shape[1] * window, shape[0] * window


def _calculate_correct_fan(tensor: Tensor, mode: str) -> int:
    if mode.lower() not in ("fan_in", "fan_out"):
        raise ValueError(f"mode must be 'fan_in' or 'fan_out', not {mode!r}")
    return _calculate_fan_in_and_fan_out(tensor)[mode.lower() == "fan_out"]


def _xavier_deviation(tensor: Tensor, gain: float) -> float:
    fan_in, fan_out = _calculate_fan_in_and_fan_out(tensor)
    return gain * math.sqrt(2.0 / float(fan_in + fan_out))


def xavier_uniform_(tensor: Tensor, gain: float = 1.0, generator: torch.Generator | None = None) -> Tensor:
    bound = math.sqrt(3.0) * _xavier_deviation(tensor, gain)
    return _no_grad_uniform_(tensor, -bound, bound, generator)


def xavier_normal_(tensor: Tensor, gain: float = 1.0, generator: torch.Generator | None = None) -> Tensor:
    return _no_grad_normal_(tensor, 0.0, _xavier_deviation(tensor, gain), generator)


def _kaiming_deviation(tensor: Tensor, a: float, mode: str, nonlinearity: str) -> float:
    return calculate_gain(nonlinearity, a) / math.sqrt(_calculate_correct_fan(tensor, mode) or 1)


def kaiming_uniform_(
    tensor: Tensor,
    a: float = 0,
    mode: str = "fan_in",
    nonlinearity: str = "leaky_relu",
    generator: Any = None,
) -> Tensor:
    if torch._C._skips_filling(tensor):
        return tensor
    bound = math.sqrt(3.0) * _kaiming_deviation(tensor, a, mode, nonlinearity)
    return _no_grad_uniform_(tensor, -bound, bound, generator)


def kaiming_normal_(
    tensor: Tensor,
    a: float = 0,
    mode: str = "fan_in",
    nonlinearity: str = "leaky_relu",
    generator: Any = None,
) -> Tensor:
    if torch._C._skips_filling(tensor):
        return tensor
    return _no_grad_normal_(tensor, 0.0, _kaiming_deviation(tensor, a, mode, nonlinearity), generator)


def _normal_within(
    like: Tensor, mean: float, std: float, a: float, b: float, generator: Any
) -> tuple[Tensor, Tensor]:
    values = torch.empty_like(like).normal_(mean, std, generator=generator)
    return values, (values < a) | (values > b)


def _normal_by_density(
    like: Tensor, mean: float, std: float, a: float, b: float, generator: Any
) -> tuple[Tensor, Tensor]:
    """For a range that few normal values would hit."""
    values, luck = (torch.empty_like(like).uniform_(*span, generator=generator) for span in [(a, b), (0, 1)])
    likeliest = (min(max(mean, a), b) - mean) / std
    return values, luck.log() > (likeliest**2 - ((values - mean) / std) ** 2) / 2


def trunc_normal_(
    tensor: Tensor,
    mean: float = 0.0,
    std: float = 1.0,
    a: float = -2.0,
    b: float = 2.0,
    generator: Any = None,
) -> Tensor:
    if torch._C._skips_filling(tensor):
        return tensor
    # Drawn again until they fit, in the order in which PyTorch draws, so that a seed gives the same weights.
    share = (math.erf((b - mean) / std / math.sqrt(2.0)) - math.erf((a - mean) / std / math.sqrt(2.0))) / 2
    draw = _normal_within if share > 0.3 else _normal_by_density
    values, refused = draw(tensor, mean, std, a, b, generator)
    while refused.any():
        others, refused_again = draw(tensor, mean, std, a, b, generator)
        values, refused = torch.where(refused, others, values), refused & refused_again
    tensor.data.copy_(values)
    return tensor


def eye_(tensor: Tensor) -> Tensor:
    if tensor.dim() != 2:
        raise ValueError(f"eye_ fills a matrix, not {tensor.dim()} dimensions")
    tensor.data.copy_(torch.eye(*tensor.shape))
    return tensor


def dirac_(tensor: Tensor, groups: int = 1) -> Tensor:
    if tensor.dim() not in (3, 4, 5) or tensor.size(0) % groups:
        raise ValueError("dirac_ fills the weight of a convolution whose groups share its output channels")
    per_group, centre = tensor.size(0) // groups, [size // 2 for size in tensor.shape[2:]]
    taps = tensor.data.zero_()[(..., *centre)]
    taps.copy_(torch.eye(per_group, tensor.size(1)).repeat(groups, 1))
    return tensor


def orthogonal_(tensor: Tensor, gain: float = 1, generator: Any = None) -> Tensor:
    if tensor.dim() < 2:
        raise ValueError("orthogonal_ needs a tensor of 2 or more dimensions")
    if tensor.numel() == 0:
        return tensor
    noise = torch.empty_like(tensor).flatten(1).normal_(0, 1, generator=generator)
    if not torch._C._has_data(noise):
        return _no_grad_normal_(tensor, 0.0, 1.0)
    wide = noise.size(0) < noise.size(1)
    q, r = torch.linalg.qr(noise.t() if wide else noise)
    q = q * r.diagonal().sign() * gain
    tensor.data.copy_((q.t() if wide else q).reshape(tensor.shape))
    return tensor


def sparse_(tensor: Tensor, sparsity: float, std: float = 0.01, generator: Any = None) -> Tensor:
    rows, columns = tensor.shape
    values = tensor.data.normal_(0, std, generator=generator)
    for column in range(columns):
        values[torch.randperm(rows)[: math.ceil(sparsity * rows)], column] = 0
    return tensor


uniform, normal, constant, eye, dirac, orthogonal, sparse = (
    uniform_,
    normal_,
    constant_,
    eye_,
    dirac_,
    orthogonal_,
    sparse_,
)
xavier_uniform, xavier_normal = xavier_uniform_, xavier_normal_
kaiming_uniform, kaiming_normal = kaiming_uniform_, kaiming_normal_
