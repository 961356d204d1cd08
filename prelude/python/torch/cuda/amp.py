from typing import Any

import torch
from torch.amp import custom_bwd, custom_fwd  # noqa: F401


class autocast(torch.amp.autocast):
    def __init__(
        self, enabled: bool = True, dtype: torch.dtype = torch.float16, cache_enabled: bool = True
    ) -> None:
        self.device = "cuda"
        self._enabled = enabled

    def __enter__(self) -> "autocast":
        return self

    def __exit__(self, exc_type: Any, exc_val: Any, exc_tb: Any) -> None:
        pass
