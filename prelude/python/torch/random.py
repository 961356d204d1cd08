import contextlib
from typing import Any

import torch

default_generator = torch._C._default_generator()


def manual_seed(seed: int) -> torch.Generator:
    return default_generator.manual_seed(seed)


def initial_seed() -> int:
    return default_generator.initial_seed()


def seed() -> int:
    import time

    return manual_seed(int(time.time() * 1e6)).initial_seed()


def get_rng_state() -> torch.Tensor:
    return default_generator.get_state()


def set_rng_state(new_state: torch.Tensor) -> None:
    default_generator.set_state(new_state)


@contextlib.contextmanager
def fork_rng(devices: Any = None, enabled: bool = True, **options: Any) -> Any:
    state = get_rng_state()
    try:
        yield
    finally:
        if enabled:
            set_rng_state(state)
