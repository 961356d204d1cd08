from typing import Any

import torch
from torch.autograd.grad_mode import _Mode


class autocast(_Mode):
    """Without a GPU this changes nothing, as in PyTorch. Lower precision on the CPU is not supported."""

    def __init__(
        self,
        device_type: str,
        dtype: torch.dtype | None = None,
        enabled: bool = True,
        cache_enabled: bool | None = None,
    ) -> None:
        self.device = device_type
        self._enabled = enabled

    def __enter__(self) -> "autocast":
        if not torch.jit.is_scripting():
            if self._enabled and self.device == "cpu":
                torch._C._unsupported("torch.autocast on the CPU")
        return self

    def __exit__(self, exc_type: Any, exc_val: Any, exc_tb: Any) -> None:
        pass


def custom_fwd(fwd: Any = None, **options: Any) -> Any:
    return custom_fwd if fwd is None else fwd


custom_bwd = custom_fwd


def is_autocast_available(device_type: str) -> bool:
    return device_type == "cuda"
