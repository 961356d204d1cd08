"""Elementwise operators in a row become one fusion group, which passes over memory once."""

import torch
from torch import Tensor


@torch.jit.script
def bias_gelu(x: Tensor, bias: Tensor) -> Tensor:
    y = x + bias
    inner = 0.7978845608 * (y + 0.044715 * y * y * y)
    return 0.5 * y * (1.0 + torch.tanh(inner))


@torch.jit.script
def gate(x: Tensor, smooth: bool) -> Tensor:
    # A branch is a prim::If in the graph, with a block for each side.
    if smooth:
        weight = torch.sigmoid(1.702 * x)
    else:
        weight = torch.clamp(x / 6.0 + 0.5, 0.0, 1.0)
    return x * weight


torch.manual_seed(0)
features = torch.randn(256, 1024)
print(bias_gelu(features, torch.randn(1024)).shape)
print(gate(features, True).shape)
