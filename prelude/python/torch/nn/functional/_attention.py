import math

import torch
from torch import Tensor
from torch._C import _nn


def _additive(mask: Tensor | None, like: Tensor) -> Tensor | None:
    """A mask as numbers to add to the scores. True forbids a position."""
    if mask is None or mask.is_floating_point():
        return mask
    assert mask.dtype == torch.bool, "an attention mask is boolean or floating-point"
    return torch.zeros_like(mask, dtype=like.dtype).masked_fill_(mask, float("-inf"))


def _one_wider(mask: Tensor | None) -> Tensor | None:
    return None if mask is None else torch.constant_pad_nd(mask, [0, 1])


def _project(
    query: Tensor, key: Tensor, value: Tensor, weights: list[Tensor], bias: Tensor | None
) -> tuple[Tensor, Tensor, Tensor]:
    if bias is None:
        return _nn.linear(query, weights[0]), _nn.linear(key, weights[1]), _nn.linear(value, weights[2])
    q_bias, k_bias, v_bias = bias.chunk(3)
    return (
        _nn.linear(query, weights[0], q_bias),
        _nn.linear(key, weights[1], k_bias),
        _nn.linear(value, weights[2], v_bias),
    )


def _split_heads(sequence: Tensor, heads: int) -> Tensor:
    """(length, batch, width) becomes (batch, heads, length, width / heads)."""
    return sequence.unflatten(2, [heads, -1]).permute(1, 2, 0, 3)


def _joint_mask(attn_mask: Tensor | None, key_padding_mask: Tensor | None, heads: int) -> Tensor | None:
    if attn_mask is not None and attn_mask.dim() == 3:
        attn_mask = attn_mask.unflatten(0, [-1, heads])
    if key_padding_mask is None:
        return attn_mask
    padding = key_padding_mask.reshape(-1, 1, 1, key_padding_mask.size(-1))
    return padding if attn_mask is None else attn_mask + padding


def multi_head_attention_forward(
    query: Tensor,
    key: Tensor,
    value: Tensor,
    embed_dim_to_check: int,
    num_heads: int,
    in_proj_weight: Tensor | None,
    in_proj_bias: Tensor | None,
    bias_k: Tensor | None,
    bias_v: Tensor | None,
    add_zero_attn: bool,
    dropout_p: float,
    out_proj_weight: Tensor,
    out_proj_bias: Tensor | None,
    training: bool = True,
    key_padding_mask: Tensor | None = None,
    need_weights: bool = True,
    attn_mask: Tensor | None = None,
    use_separate_proj_weight: bool = False,
    q_proj_weight: Tensor | None = None,
    k_proj_weight: Tensor | None = None,
    v_proj_weight: Tensor | None = None,
    static_k: Tensor | None = None,
    static_v: Tensor | None = None,
    average_attn_weights: bool = True,
    is_causal: bool = False,
) -> tuple[Tensor, Tensor | None]:
    assert query.dim() == 2 or query.dim() == 3, f"a query has 2 or 3 dimensions, not {query.dim()}"
    assert query.size(-1) == embed_dim_to_check, (
        f"the query is {query.size(-1)} wide, not {embed_dim_to_check}"
    )
    if is_causal and attn_mask is None:
        raise RuntimeError("is_causal only describes attn_mask, which must be given too")
    if use_separate_proj_weight:
        assert q_proj_weight is not None and k_proj_weight is not None and v_proj_weight is not None
        q, k, v = _project(query, key, value, [q_proj_weight, k_proj_weight, v_proj_weight], in_proj_bias)
    else:
        assert in_proj_weight is not None
        if query is key and key is value:
            q, k, v = _nn.linear(query, in_proj_weight, in_proj_bias).chunk(3, -1)
        else:
            q, k, v = _project(query, key, value, in_proj_weight.chunk(3), in_proj_bias)
    batched = query.dim() == 3
    if not batched:
        q, k, v = q.unsqueeze(1), k.unsqueeze(1), v.unsqueeze(1)
    mask = _joint_mask(_additive(attn_mask, q), _additive(key_padding_mask, q), num_heads)
    if bias_k is not None and bias_v is not None:
        k = torch.cat([k, bias_k.expand(1, k.size(1), -1)])
        v = torch.cat([v, bias_v.expand(1, v.size(1), -1)])
        mask = _one_wider(mask)
    q = _split_heads(q, num_heads)
    k = _split_heads(k, num_heads) if static_k is None else static_k.unflatten(0, [-1, num_heads])
    v = _split_heads(v, num_heads) if static_v is None else static_v.unflatten(0, [-1, num_heads])
    if add_zero_attn:
        k, v = torch.constant_pad_nd(k, [0, 0, 0, 1]), torch.constant_pad_nd(v, [0, 0, 0, 1])
        mask = _one_wider(mask)
    dropped = dropout_p if training else 0.0
    reported: Tensor | None = None
    if need_weights:
        scores = torch.matmul(q * math.sqrt(1.0 / q.size(-1)), k.transpose(-2, -1))
        weights = torch.dropout((scores if mask is None else scores + mask).softmax(-1), dropped, training)
        mixed = torch.matmul(weights, v)
        weights = weights.mean(1) if average_attn_weights else weights
        reported = weights if batched else weights.squeeze(0)
    else:
        mixed = _nn.scaled_dot_product_attention(q, k, v, mask, dropped)
    output = _nn.linear(mixed.permute(2, 0, 1, 3).flatten(2), out_proj_weight, out_proj_bias)
    return (output if batched else output.squeeze(1)), reported
