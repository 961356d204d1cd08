from typing import Any

import torch


class autocast(torch.amp.autocast):
    def __init__(
        self, enabled: bool = True, dtype: torch.dtype = torch.bfloat16, cache_enabled: bool = True
    ) -> None:
        self.device = "cpu"
        self._enabled = enabled

    def __enter__(self) -> "autocast":
        if not torch.jit.is_scripting():
            super().__enter__()
        return self

    def __exit__(self, exc_type: Any, exc_val: Any, exc_tb: Any) -> None:
        pass
