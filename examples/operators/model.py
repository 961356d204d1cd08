"""A model with a custom operator. docs/operators.md shows three ways to supply it."""

import torch


def squash(x: torch.Tensor) -> torch.Tensor:
    return torch.ops.example.soft_clip(x * 2, 4.0)


if __name__ == "__main__":
    print(torch.jit.script(squash)(torch.tensor([-2.0, 0.0, 6.0])))
