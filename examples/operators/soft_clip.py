"""sconce run model.py --operators soft_clip.py"""

import torch


@torch.library.custom_op("example::soft_clip", mutates_args=())
def soft_clip(x: torch.Tensor, limit: float) -> torch.Tensor:
    return x / (1 + x.abs() / limit)
