"""`torch.FloatTensor` and its kin: constructors, and classes for `isinstance` to test a dtype with."""

from typing import Any

import torch


class _LegacyType(type):
    def __call__(cls, *args: Any, **kwargs: Any) -> torch.Tensor:
        return torch._C._legacy_tensor(cls.dtype, *args, **kwargs)

    def __instancecheck__(cls, instance: Any) -> bool:
        return isinstance(instance, torch.Tensor) and instance.dtype == cls.dtype


BY_NAME = {}


def _declare(stem: str, dtype: torch.dtype) -> type:
    BY_NAME[f"torch.{stem}Tensor"] = dtype
    return _LegacyType(f"{stem}Tensor", (), {"dtype": dtype, "is_cuda": False, "__module__": "torch"})


FloatTensor = _declare("Float", torch.float32)
DoubleTensor = _declare("Double", torch.float64)
HalfTensor = _declare("Half", torch.float16)
BFloat16Tensor = _declare("BFloat16", torch.bfloat16)
LongTensor = _declare("Long", torch.int64)
IntTensor = _declare("Int", torch.int32)
ShortTensor = _declare("Short", torch.int16)
CharTensor = _declare("Char", torch.int8)
ByteTensor = _declare("Byte", torch.uint8)
BoolTensor = _declare("Bool", torch.bool)
