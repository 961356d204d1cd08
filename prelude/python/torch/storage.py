"""Tensors in a plain pickle, which holds their values as the bytes of a `torch.save` file."""

from torch import _C, Tensor


def _load_from_bytes(data: bytes) -> Tensor:
    return _C._decode(data, "a pickled tensor")


def _reduce_to_bytes(tensor: Tensor) -> tuple:
    return _load_from_bytes, (_C._encode(tensor),)
