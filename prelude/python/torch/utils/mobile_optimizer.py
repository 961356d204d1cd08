"""Prepares a scripted module for the lite interpreter."""

from collections.abc import Iterable
from enum import Enum
from typing import Any

import _sconce_mobile


class MobileOptimizerType(Enum):
    CONV_BN_FUSION = 0
    INSERT_FOLD_PREPACK_OPS = 1
    REMOVE_DROPOUT = 2
    FUSE_ADD_RELU = 3
    HOIST_CONV_PACKED_PARAMS = 4
    VULKAN_AUTOMATIC_GPU_TRANSFER = 6


def optimize_for_mobile(
    script_module: Any,
    optimization_blocklist: Iterable[MobileOptimizerType] | None = None,
    preserved_methods: Iterable[str] | None = None,
    backend: str = "CPU",
) -> Any:
    if backend.lower() in ("metal", "vulkan"):
        raise NotImplementedError(f"Sconce does not support the {backend} backend of optimize_for_mobile.")
    if backend.lower() != "cpu":
        raise TypeError(f"the backend is CPU, Vulkan or Metal, not {backend!r}")
    preserved = list(preserved_methods or ())
    for name in preserved:
        if not hasattr(script_module, name):
            raise AttributeError(f"'{name}' cannot be preserved: the module has no such method")
    blocked = [optimization.name for optimization in optimization_blocklist or ()]
    return _sconce_mobile.optimize(script_module, blocked, preserved)
