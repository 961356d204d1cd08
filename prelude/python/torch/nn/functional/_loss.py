import math
from typing import Any

import torch
from torch import Tensor
from torch._C import _nn
from torch.nn._reduction import chosen, get_enum


def _code(size_average: bool | None, reduce: bool | None, reduction: str) -> int:
    return get_enum(chosen(size_average, reduce, reduction))


def _reduced(losses: Tensor, code: int) -> Tensor:
    if code == 0:
        return losses
    return losses.mean() if code == 1 else losses.sum()


def _weighted(losses: Tensor, weight: Tensor, code: int) -> Tensor:
    return (losses * weight).sum() / weight.sum() if code == 1 else _reduced(losses * weight, code)


def l1_loss(
    input: Tensor,
    target: Tensor,
    size_average: bool | None = None,
    reduce: bool | None = None,
    reduction: str = "mean",
    weight: Tensor | None = None,
) -> Tensor:
    code = _code(size_average, reduce, reduction)
    input, target = torch.broadcast_tensors(input, target)
    return (
        _nn.l1_loss(input, target, code)
        if weight is None
        else _weighted((input - target).abs(), weight, code)
    )


def mse_loss(
    input: Tensor,
    target: Tensor,
    size_average: bool | None = None,
    reduce: bool | None = None,
    reduction: str = "mean",
    weight: Tensor | None = None,
) -> Tensor:
    code = _code(size_average, reduce, reduction)
    input, target = torch.broadcast_tensors(input, target)
    return (
        _nn.mse_loss(input, target, code)
        if weight is None
        else _weighted((input - target).pow(2), weight, code)
    )


def smooth_l1_loss(
    input: Tensor,
    target: Tensor,
    size_average: bool | None = None,
    reduce: bool | None = None,
    reduction: str = "mean",
    beta: float = 1.0,
) -> Tensor:
    code = _code(size_average, reduce, reduction)
    input, target = torch.broadcast_tensors(input, target)
    return _nn.l1_loss(input, target, code) if beta == 0.0 else _nn.smooth_l1_loss(input, target, code, beta)


def huber_loss(
    input: Tensor, target: Tensor, reduction: str = "mean", delta: float = 1.0, weight: Tensor | None = None
) -> Tensor:
    input, target = torch.broadcast_tensors(input, target)
    if weight is None:
        return _nn.huber_loss(input, target, get_enum(reduction), delta)
    return _reduced(_nn.huber_loss(input, target, 0, delta) * weight, get_enum(reduction))


def nll_loss(
    input: Tensor,
    target: Tensor,
    weight: Tensor | None = None,
    size_average: bool | None = None,
    ignore_index: int = -100,
    reduce: bool | None = None,
    reduction: str = "mean",
) -> Tensor:
    return _nn.nll_loss_nd(input, target, weight, _code(size_average, reduce, reduction), ignore_index)


def cross_entropy(
    input: Tensor,
    target: Tensor,
    weight: Tensor | None = None,
    size_average: bool | None = None,
    ignore_index: int = -100,
    reduce: bool | None = None,
    reduction: str = "mean",
    label_smoothing: float = 0.0,
) -> Tensor:
    return _nn.cross_entropy_loss(
        input, target, weight, _code(size_average, reduce, reduction), ignore_index, label_smoothing
    )


def _check_same_shape(input: Tensor, target: Tensor) -> None:
    if input.size() != target.size():
        raise ValueError(f"the target's shape {target.size()} is not the input's {input.size()}")


def binary_cross_entropy(
    input: Tensor,
    target: Tensor,
    weight: Tensor | None = None,
    size_average: bool | None = None,
    reduce: bool | None = None,
    reduction: str = "mean",
) -> Tensor:
    _check_same_shape(input, target)
    return _nn.binary_cross_entropy(input, target, weight, _code(size_average, reduce, reduction))


def binary_cross_entropy_with_logits(
    input: Tensor,
    target: Tensor,
    weight: Tensor | None = None,
    size_average: bool | None = None,
    reduce: bool | None = None,
    reduction: str = "mean",
    pos_weight: Tensor | None = None,
) -> Tensor:
    _check_same_shape(input, target)
    return torch.binary_cross_entropy_with_logits(
        input, target, weight, pos_weight, _code(size_average, reduce, reduction)
    )


def kl_div(
    input: Tensor,
    target: Tensor,
    size_average: bool | None = None,
    reduce: bool | None = None,
    reduction: str = "mean",
    log_target: bool = False,
) -> Tensor:
    reduction = chosen(size_average, reduce, reduction)
    if reduction != "batchmean":
        return torch.kl_div(input, target, get_enum(reduction), log_target=log_target)
    total = torch.kl_div(input, target, 2, log_target=log_target)
    return total / input.size(0) if input.dim() > 0 else total


def poisson_nll_loss(
    input: Tensor,
    target: Tensor,
    log_input: bool = True,
    full: bool = False,
    size_average: bool | None = None,
    eps: float = 1e-8,
    reduce: bool | None = None,
    reduction: str = "mean",
) -> Tensor:
    return torch.poisson_nll_loss(input, target, log_input, full, eps, _code(size_average, reduce, reduction))


def gaussian_nll_loss(
    input: Tensor,
    target: Tensor,
    var: Tensor | float,
    full: bool = False,
    eps: float = 1e-6,
    reduction: str = "mean",
) -> Tensor:
    variance = var if isinstance(var, Tensor) else torch.full_like(input, var)
    if (variance < 0).any():
        raise ValueError("a variance is negative")
    if variance.dim() < input.dim():
        variance = variance.unsqueeze(-1)
    variance = variance.clamp(min=eps)
    losses = 0.5 * (variance.log() + (input - target) ** 2 / variance)
    return _reduced(losses + 0.5 * math.log(2 * math.pi) if full else losses, get_enum(reduction))


def ctc_loss(
    log_probs: Tensor,
    targets: Tensor,
    input_lengths: Tensor,
    target_lengths: Tensor,
    blank: int = 0,
    reduction: str = "mean",
    zero_infinity: bool = False,
) -> Tensor:
    return torch.ctc_loss(
        log_probs, targets, input_lengths, target_lengths, blank, get_enum(reduction), zero_infinity
    )


def margin_ranking_loss(
    input1: Tensor,
    input2: Tensor,
    target: Tensor,
    margin: float = 0.0,
    size_average: bool | None = None,
    reduce: bool | None = None,
    reduction: str = "mean",
) -> Tensor:
    return torch.margin_ranking_loss(input1, input2, target, margin, _code(size_average, reduce, reduction))


def cosine_embedding_loss(
    input1: Tensor,
    input2: Tensor,
    target: Tensor,
    margin: float = 0.0,
    size_average: bool | None = None,
    reduce: bool | None = None,
    reduction: str = "mean",
) -> Tensor:
    return torch.cosine_embedding_loss(input1, input2, target, margin, _code(size_average, reduce, reduction))


def hinge_embedding_loss(
    input: Tensor,
    target: Tensor,
    margin: float = 1.0,
    size_average: bool | None = None,
    reduce: bool | None = None,
    reduction: str = "mean",
) -> Tensor:
    return torch.hinge_embedding_loss(input, target, margin, _code(size_average, reduce, reduction))


def multilabel_margin_loss(
    input: Tensor,
    target: Tensor,
    size_average: bool | None = None,
    reduce: bool | None = None,
    reduction: str = "mean",
) -> Tensor:
    return _nn.multilabel_margin_loss(input, target, _code(size_average, reduce, reduction))


def soft_margin_loss(
    input: Tensor,
    target: Tensor,
    size_average: bool | None = None,
    reduce: bool | None = None,
    reduction: str = "mean",
) -> Tensor:
    return _nn.soft_margin_loss(input, target, _code(size_average, reduce, reduction))


def multilabel_soft_margin_loss(
    input: Tensor,
    target: Tensor,
    weight: Tensor | None = None,
    size_average: bool | None = None,
    reduce: bool | None = None,
    reduction: str = "mean",
) -> Tensor:
    losses = (target - 1) * _nn.log_sigmoid(-input) - target * _nn.log_sigmoid(input)
    return _reduced(
        (losses if weight is None else losses * weight).mean(-1), _code(size_average, reduce, reduction)
    )


def multi_margin_loss(
    input: Tensor,
    target: Tensor,
    p: int = 1,
    margin: float = 1.0,
    weight: Tensor | None = None,
    size_average: bool | None = None,
    reduce: bool | None = None,
    reduction: str = "mean",
) -> Tensor:
    return _nn.multi_margin_loss(input, target, p, margin, weight, _code(size_average, reduce, reduction))


def triplet_margin_loss(
    anchor: Tensor,
    positive: Tensor,
    negative: Tensor,
    margin: float = 1.0,
    p: float = 2.0,
    eps: float = 1e-6,
    swap: bool = False,
    size_average: bool | None = None,
    reduce: bool | None = None,
    reduction: str = "mean",
) -> Tensor:
    return torch.triplet_margin_loss(
        anchor, positive, negative, margin, p, eps, swap, _code(size_average, reduce, reduction)
    )


def triplet_margin_with_distance_loss(
    anchor: Tensor,
    positive: Tensor,
    negative: Tensor,
    *,
    distance_function: Any = None,
    margin: float = 1.0,
    swap: bool = False,
    reduction: str = "mean",
) -> Tensor:
    distance = distance_function or torch.pairwise_distance
    apart = distance(anchor, negative)
    if swap:
        apart = torch.minimum(apart, distance(positive, negative))
    return _reduced((margin + distance(anchor, positive) - apart).clamp_min(0), get_enum(reduction))
