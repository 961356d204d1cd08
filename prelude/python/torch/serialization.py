from contextlib import nullcontext
from typing import Any

from torch import _C


def save(obj: Any, f: Any, *args: Any, **options: Any) -> None:
    if _C._is_checking():
        return
    if isinstance(obj, _C._ModuleBase):
        _C._unsupported("torch.save of a whole module; save its state_dict(), or use torch.jit.save")
    data = _C._encode(obj)
    if hasattr(f, "write"):
        f.write(data)
        return
    with open(f, "wb") as file:
        file.write(data)


def load(f: Any, map_location: Any = None, *args: Any, **options: Any) -> Any:
    """Reads tensors and plain containers, always onto the CPU, as with `weights_only=True`."""
    if _C._is_checking():
        return _C._unknown("A check does not open the file that torch.load names.")
    if hasattr(f, "read"):
        return _C._decode(f.read(), getattr(f, "name", "the buffer"))
    with open(f, "rb") as file:
        return _C._decode(file.read(), str(f))


def add_safe_globals(safe_globals: list) -> None:
    """Has no effect: `load` never calls what a file names."""


def safe_globals(safe_globals: list) -> nullcontext:
    return nullcontext()
