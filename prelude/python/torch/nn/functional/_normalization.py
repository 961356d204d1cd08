import torch
from torch import Tensor


def _check_several_values(input: Tensor, shared_axes: int) -> None:
    """Statistics are taken over all axes but the channels and, for instance norm, the batch."""
    groups = input.size(1) * (input.size(0) if shared_axes == 2 else 1)
    if input.numel() == groups and groups > 0:
        raise ValueError(f"training needs more than one value per channel, and the input is {input.size()}")


def batch_norm(
    input: Tensor,
    running_mean: Tensor | None,
    running_var: Tensor | None,
    weight: Tensor | None = None,
    bias: Tensor | None = None,
    training: bool = False,
    momentum: float = 0.1,
    eps: float = 1e-5,
) -> Tensor:
    if training:
        _check_several_values(input, 1)
    return torch.batch_norm(input, weight, bias, running_mean, running_var, training, momentum, eps, True)


def instance_norm(
    input: Tensor,
    running_mean: Tensor | None = None,
    running_var: Tensor | None = None,
    weight: Tensor | None = None,
    bias: Tensor | None = None,
    use_input_stats: bool = True,
    momentum: float = 0.1,
    eps: float = 1e-5,
) -> Tensor:
    if use_input_stats:
        _check_several_values(input, 2)
    return torch.instance_norm(
        input, weight, bias, running_mean, running_var, use_input_stats, momentum, eps, True
    )


def layer_norm(
    input: Tensor,
    normalized_shape: list[int],
    weight: Tensor | None = None,
    bias: Tensor | None = None,
    eps: float = 1e-5,
) -> Tensor:
    return torch.layer_norm(input, normalized_shape, weight, bias, eps, True)


def rms_norm(
    input: Tensor, normalized_shape: list[int], weight: Tensor | None = None, eps: float | None = None
) -> Tensor:
    return torch.rms_norm(input, normalized_shape, weight, eps)


def group_norm(
    input: Tensor,
    num_groups: int,
    weight: Tensor | None = None,
    bias: Tensor | None = None,
    eps: float = 1e-5,
) -> Tensor:
    return torch.group_norm(input, num_groups, weight, bias, eps, True)


def local_response_norm(
    input: Tensor, size: int, alpha: float = 1e-4, beta: float = 0.75, k: float = 1.0
) -> Tensor:
    if input.dim() < 3:
        raise ValueError(f"local_response_norm takes 3 or more dimensions, not {input.dim()}")
    if input.numel() == 0:
        return input
    squares = (input * input).flatten(2).unsqueeze(1)
    padded = torch.constant_pad_nd(squares, [0, 0, size // 2, (size - 1) // 2])
    means = torch._C._nn.avg_pool2d(padded, [size, 1], [1, 1]).reshape(input.size())
    return input / (means * alpha + k).pow(beta)


def normalize(
    input: Tensor, p: float = 2.0, dim: int = 1, eps: float = 1e-12, out: Tensor | None = None
) -> Tensor:
    length = input.norm(p, dim, True).clamp_min(eps).expand_as(input)
    return input / length if out is None else torch.div(input, length, out=out)
