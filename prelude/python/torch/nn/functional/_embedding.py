import torch
from torch import Tensor
from torch.nn.functional import _no_grad_embedding_renorm_
from torch.nn.functional._spatial import choice_of


def _padding_row(weight: Tensor, padding_idx: int | None) -> int:
    if padding_idx is None:
        return -1
    assert -weight.size(0) <= padding_idx and padding_idx < weight.size(0), (
        "padding_idx is not a row of the table"
    )
    return padding_idx % weight.size(0)


def embedding(
    input: Tensor,
    weight: Tensor,
    padding_idx: int | None = None,
    max_norm: float | None = None,
    norm_type: float = 2.0,
    scale_grad_by_freq: bool = False,
    sparse: bool = False,
) -> Tensor:
    if max_norm is not None:
        _no_grad_embedding_renorm_(weight, input.contiguous(), max_norm, norm_type)
    return torch.embedding(weight, input, _padding_row(weight, padding_idx), scale_grad_by_freq, sparse)


def embedding_bag(
    input: Tensor,
    weight: Tensor,
    offsets: Tensor | None = None,
    max_norm: float | None = None,
    norm_type: float = 2.0,
    scale_grad_by_freq: bool = False,
    mode: str = "mean",
    sparse: bool = False,
    per_sample_weights: Tensor | None = None,
    include_last_offset: bool = False,
    padding_idx: int | None = None,
) -> Tensor:
    if per_sample_weights is not None:
        if mode != "sum":
            raise NotImplementedError("per_sample_weights needs the mode 'sum'")
        per_sample_weights = per_sample_weights.reshape(-1)
    if input.dim() != (2 if offsets is None else 1):
        raise ValueError("embedding_bag takes a matrix of bags, or a vector with offsets")
    if offsets is None:
        offsets = torch.arange(0, input.numel(), input.size(1), dtype=input.dtype, device=input.device)
        input = input.reshape(-1)
        include_last_offset = False
    if max_norm is not None:
        _no_grad_embedding_renorm_(weight, input, max_norm, norm_type)
    reduction = choice_of("mode", mode, "sum", "mean", "max")
    return torch.embedding_bag(
        weight,
        input,
        offsets,
        scale_grad_by_freq,
        reduction,
        sparse,
        per_sample_weights,
        include_last_offset,
        padding_idx,
    )[0]
