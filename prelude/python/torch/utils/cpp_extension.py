"""Nothing is compiled. A check learns an extension's operators from the project's C++ files."""

from typing import Any

import torch


def load(*args: Any, **options: Any) -> Any:
    torch.ops.load_library("")
    return torch._C._unsupported("compiling a C++ extension")


load_inline = load
