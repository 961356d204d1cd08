"""Explain shows where this breaks, and why it recompiles."""

import torch
import torch.nn.functional as F


def rescale(x):
    largest = x.abs().max().item()
    return x / largest


@torch.compile
def gate(x, bias):
    y = F.gelu(x + bias)
    if y.mean() > 0:
        y = rescale(y)
    return y.exp() - 1


for batch in (8, 16):
    gate(torch.ones(batch, 64), torch.ones(64))
