"""Good Python that TorchScript rejects. PyTorch stops at the first mistake; Sconce underlines them all."""

from typing import Optional

import torch
from torch import Tensor, nn


@torch.jit.script
def pad_to(x: Tensor, length: Optional[int]) -> Tensor:
    # `length` may be None. Test it with `if length is None:` first.
    missing = length - x.size(-1)
    return nn.functional.pad(x, [0, missing])


@torch.jit.script
def ranks(x: Tensor, y: Tensor) -> int:
    # An empty list holds tensors. Write `found: list[int] = []`.
    found = []
    found.append(x.dim() + y.dim())
    return len(found)


@torch.jit.script
def split_heads(x: Tensor, heads: int) -> Tensor:
    # `/` gives a float, and sizes are ints. Use `//`.
    return x.view(-1, heads, x.size(-1) / heads)


@torch.jit.script
def centre(x: Tensor, enabled: bool) -> Tensor:
    # `mean` has no value when the branch is skipped.
    if enabled:
        mean = x.mean()
    return x - mean


class Tower(nn.Module):
    def __init__(self, depth: int):
        super().__init__()
        # Layers in a plain list are not part of the module. Use nn.ModuleList.
        self.layers = [nn.Linear(8, 8) for _ in range(depth)]

    def forward(self, x: Tensor) -> Tensor:
        for layer in self.layers:
            x = layer(x)
        # A misspelling, which eager PyTorch finds only when this line runs.
        return torch.sigmod(x)


tower = torch.jit.script(Tower(3))
