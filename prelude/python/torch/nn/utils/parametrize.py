"""Makes a module's tensor a function of others. The module gets a class of its own, with a property for it."""

import contextlib
from typing import Any

import torch
from torch import Tensor
from torch.nn.modules.container import ModuleDict, ModuleList
from torch.nn.modules.module import Module
from torch.nn.parameter import Parameter


class ParametrizationList(ModuleList):
    def __init__(self, modules: list, original: Tensor, unsafe: bool = False) -> None:
        super().__init__(modules)
        sources = self._inverted(original)
        self.is_tensor = isinstance(sources, Tensor)
        self.ntensors = 1 if self.is_tensor else len(sources)
        for name, source in zip(self._names(), [sources] if self.is_tensor else sources, strict=True):
            if isinstance(original, Parameter):
                self.register_parameter(name, Parameter(source, original.requires_grad))
            else:
                self.register_buffer(name, source)
        if not unsafe and self().shape != original.shape:
            raise ValueError("a parametrization that changes the tensor's shape needs unsafe=True")

    def _names(self) -> list[str]:
        return ["original"] if self.is_tensor else [f"original{index}" for index in range(self.ntensors)]

    def _inverted(self, value: Tensor) -> Any:
        with torch.no_grad():
            for module in list(self)[::-1]:
                value = module.right_inverse(value) if hasattr(module, "right_inverse") else value
        return value

    def right_inverse(self, value: Tensor) -> None:
        sources = self._inverted(value)
        for name, source in zip(self._names(), [sources] if self.is_tensor else sources, strict=True):
            getattr(self, name).data = source

    def forward(self) -> Tensor:
        if torch.jit.is_scripting():
            raise RuntimeError("a parametrization does not run in scripted code: remove it first")
        values = [getattr(self, name) for name in self._names()]
        for module in self:
            values = [module(*values)]
        return values[0]


def _computed(name: str) -> property:
    def read(self: Module) -> Tensor:
        if torch.jit.is_scripting():
            raise RuntimeError("a parametrization does not run in scripted code: remove it first")
        return self.parametrizations[name]()

    def write(self: Module, value: Tensor) -> None:
        if torch.jit.is_scripting():
            raise RuntimeError("a parametrization does not run in scripted code: remove it first")
        self.parametrizations[name].right_inverse(value)

    return property(read, write)


def is_parametrized(module: Module, tensor_name: str | None = None) -> bool:
    names = module._modules.get("parametrizations") or ()
    return len(names) > 0 if tensor_name is None else tensor_name in names


def type_before_parametrizations(module: Module) -> type:
    return type(module).__bases__[0] if is_parametrized(module) else type(module)


def register_parametrization(
    module: Module, tensor_name: str, parametrization: Module, *, unsafe: bool = False
) -> Module:
    parametrization.train(module.training)
    if is_parametrized(module, tensor_name):
        module.parametrizations[tensor_name].append(parametrization)
        return module
    steps = ParametrizationList([parametrization], getattr(module, tensor_name), unsafe)
    delattr(module, tensor_name)
    if not is_parametrized(module):
        module.__class__ = type(
            f"Parametrized{type(module).__name__}", (type(module),), {"__module__": __name__}
        )
        module.parametrizations = ModuleDict()
    module.parametrizations[tensor_name] = steps
    setattr(type(module), tensor_name, _computed(tensor_name))
    return module


def remove_parametrizations(module: Module, tensor_name: str, leave_parametrized: bool = True) -> Module:
    if not is_parametrized(module, tensor_name):
        raise ValueError(f"'{tensor_name}' of this {type(module).__name__} is not parametrized")
    steps = module.parametrizations.pop(tensor_name)
    value = (steps() if leave_parametrized else steps.original).detach()
    delattr(type(module), tensor_name)
    if steps._parameters:
        module.register_parameter(tensor_name, Parameter(value))
    else:
        module.register_buffer(tensor_name, value)
    if not is_parametrized(module):
        del module.parametrizations
        module.__class__ = type(module).__bases__[0]
    return module


def cached() -> Any:
    """Caching changes only the speed, so the tensor is computed at each use all the same."""
    return contextlib.nullcontext()
