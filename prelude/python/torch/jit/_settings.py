"""Switches for the optimiser. Sconce reads the fusion strategy; the rest choose among PyTorch's own fusers."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import torch

_strategy = [("STATIC", 2), ("DYNAMIC", 10)]


def set_fusion_strategy(strategy: list[tuple[str, int]]) -> list[tuple[str, int]]:
    for kind, _ in strategy:
        if kind not in ("STATIC", "DYNAMIC"):
            raise RuntimeError(f"a fusion strategy is 'STATIC' or 'DYNAMIC', not {kind!r}")
    previous = list(_strategy)
    _strategy[:] = strategy
    torch._C._set_fusion_strategy(json.dumps([[kind, int(depth)] for kind, depth in strategy]))
    return previous


def enable_onednn_fusion(enabled: bool) -> None:
    torch._C._jit_set_llga_enabled(enabled)


def onednn_fusion_enabled() -> bool:
    return torch._C._jit_llga_enabled()


@contextmanager
def fuser(name: str) -> Iterator[None]:
    yield


@contextmanager
def optimized_execution(should_optimize: bool) -> Iterator[None]:
    yield


class strict_fusion:
    def __init__(self) -> None:
        pass

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: Any, value: Any, trace: Any) -> None:
        pass
