from typing import Any

from torch.nn.modules.module import Module


def skip_init(module_cls: type, *args: Any, device: Any = "cpu", **kwargs: Any) -> Module:
    return module_cls(*args, device="meta", **kwargs).to_empty(device=device)
