from types import ModuleType
from typing import Any

from torch.package._mangling import is_mangled


def is_from_package(obj: Any) -> bool:
    return is_mangled(obj.__name__ if isinstance(obj, ModuleType) else type(obj).__module__)
