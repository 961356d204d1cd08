from typing import Any

import torch


class Unread:
    """No verdict rests on data, and reading it could take for ever. So in a check there are no such objects."""

    def __new__(cls, *args: Any, **kwargs: Any) -> Any:
        if torch._C._is_checking():
            return torch._C._unknown("A check reads no dataset.")
        return super().__new__(cls)

    def __class_getitem__(cls, item: Any) -> type:
        return cls


def draw_seed(generator: Any = None) -> int:
    return torch.empty((), dtype=torch.int64).random_(generator=generator).item()
