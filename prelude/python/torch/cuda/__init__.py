"""There is no GPU. Tensors that are sent to one stay on the CPU."""

from typing import Any


def is_available() -> bool:
    return False


def device_count() -> int:
    return 0


def _without_effect(*args: Any, **kwargs: Any) -> None:
    pass


is_initialized = is_bf16_supported = is_available
manual_seed = manual_seed_all = empty_cache = synchronize = set_device = _without_effect
