from typing import Any

from torch.autograd.grad_mode import _Mode


class record_function(_Mode):
    """Labels a stretch of code for PyTorch's profiler. It records nothing here."""

    def __init__(self, name: str, args: str | None = None) -> None:
        self.name = name
        self.args = args

    def __enter__(self) -> "record_function":
        return self

    def __exit__(self, exc_type: Any, exc_value: Any, traceback: Any) -> None:
        pass
