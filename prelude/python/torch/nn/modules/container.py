from typing import Any

from torch._jit_internal import _copy_to_script_wrapper
from torch.nn.modules._parameter_containers import ParameterDict, ParameterList  # noqa: F401
from torch.nn.modules.module import Module


def position(index: Any, length: int) -> int:
    """`index` as an offset from the start."""
    if not -length <= index < length:
        raise IndexError(f"index {index} is outside a container of {length}")
    return int(index) % length


def _renumber(container: Module, modules: list) -> None:
    container._modules = {str(index): module for index, module in enumerate(modules)}


def _delete(container: Module, index: int | slice) -> None:
    modules = list(container._modules.values())
    del modules[index]
    _renumber(container, modules)


def _insert(container: Module, index: int, module: Module) -> None:
    modules = list(container._modules.values())
    modules.insert(index, module)
    _renumber(container, modules)


def pairs_of(items: Any) -> Any:
    return items.items() if hasattr(items, "items") else items


class Sequential(Module):
    def __init__(self, *args: Any) -> None:
        super().__init__()
        named = len(args) == 1 and isinstance(args[0], dict)
        for name, module in args[0].items() if named else enumerate(args):
            self.add_module(str(name), module)

    @_copy_to_script_wrapper
    def __getitem__(self, idx: int | slice) -> Module:
        if isinstance(idx, slice):
            from collections import OrderedDict

            return type(self)(OrderedDict(list(self._modules.items())[idx]))
        return list(self._modules.values())[position(idx, len(self._modules))]

    def __setitem__(self, idx: int, module: Module) -> None:
        setattr(self, list(self._modules)[position(idx, len(self))], module)

    __delitem__ = _delete

    @_copy_to_script_wrapper
    def __len__(self) -> int:
        return len(self._modules)

    @_copy_to_script_wrapper
    def __iter__(self) -> Any:
        return iter(self._modules.values())

    def __add__(self, other: "Sequential") -> "Sequential":
        return Sequential(*self, *other)

    def __mul__(self, other: int) -> "Sequential":
        return Sequential(*list(self) * other)

    __rmul__ = __mul__

    def append(self, module: Module) -> "Sequential":
        self.add_module(str(len(self)), module)
        return self

    def extend(self, sequential: Any) -> "Sequential":
        for module in list(sequential):
            self.append(module)
        return self

    __iadd__ = extend

    def insert(self, index: int, module: Module) -> "Sequential":
        _insert(self, index, module)
        return self

    def pop(self, key: int | slice) -> Module:
        module = self[key]
        del self[key]
        return module

    # Scripted, the argument is assumed to be a Tensor and the result's type is inferred.
    def forward(self, input):  # noqa: ANN001, ANN201
        for module in self:
            input = module(input)
        return input


class ModuleList(Module):
    def __init__(self, modules: Any = None) -> None:
        super().__init__()
        if modules is not None:
            self.extend(modules)

    @_copy_to_script_wrapper
    def __getitem__(self, idx: int | slice) -> Module:
        modules = list(self._modules.values())
        return type(self)(modules[idx]) if isinstance(idx, slice) else modules[position(idx, len(modules))]

    def __setitem__(self, idx: int, module: Module) -> None:
        setattr(self, str(position(idx, len(self))), module)

    __delitem__ = _delete
    insert = _insert
    pop = Sequential.pop

    @_copy_to_script_wrapper
    def __len__(self) -> int:
        return len(self._modules)

    @_copy_to_script_wrapper
    def __iter__(self) -> Any:
        return iter(self._modules.values())

    def __add__(self, other: Any) -> "ModuleList":
        return ModuleList([*self, *other])

    def append(self, module: Module) -> "ModuleList":
        self.add_module(str(len(self)), module)
        return self

    def extend(self, modules: Any) -> "ModuleList":
        for index, module in enumerate(list(modules), len(self._modules)):
            self.add_module(str(index), module)
        return self

    __iadd__ = extend

    def _child_lines(self) -> list[str]:
        texts, lines, start = [repr(module) for module in self], [], 0
        for end, text in enumerate(texts):
            if texts[end + 1 : end + 2] != [text]:
                run = f"({start}-{end}): {end - start + 1} x" if end > start else f"({start}):"
                lines.append(f"{run} {text}")
                start = end + 1
        return lines


class ModuleDict(Module):
    def __init__(self, modules: Any = None) -> None:
        super().__init__()
        if modules is not None:
            self.update(modules)

    @_copy_to_script_wrapper
    def __getitem__(self, key: str) -> Module:
        return self._modules[key]

    def __setitem__(self, key: str, module: Module) -> None:
        self.add_module(key, module)

    def __delitem__(self, key: str) -> None:
        del self._modules[key]

    @_copy_to_script_wrapper
    def __len__(self) -> int:
        return len(self._modules)

    @_copy_to_script_wrapper
    def __iter__(self) -> Any:
        return iter(self._modules)

    @_copy_to_script_wrapper
    def __contains__(self, key: str) -> bool:
        return key in self._modules

    @_copy_to_script_wrapper
    def keys(self) -> Any:
        return self._modules.keys()

    @_copy_to_script_wrapper
    def items(self) -> Any:
        return self._modules.items()

    @_copy_to_script_wrapper
    def values(self) -> Any:
        return self._modules.values()

    def clear(self) -> None:
        self._modules.clear()

    def pop(self, key: str) -> Module:
        return self._modules.pop(key)

    def update(self, modules: Any) -> None:
        for key, module in pairs_of(modules):
            self[key] = module
