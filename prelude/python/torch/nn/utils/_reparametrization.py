"""The older weight and spectral norms, which recompute a weight in a hook before each call."""

from typing import Any

import torch
from torch import Tensor
from torch.nn.functional import normalize
from torch.nn.modules.module import Module
from torch.nn.parameter import Parameter


class WeightNorm:
    __module__ = "torch.nn.utils.weight_norm"

    def __init__(self, name: str, dim: int) -> None:
        self.name = name
        self.dim = dim

    def compute_weight(self, module: Module) -> Tensor:
        return torch._weight_norm(
            getattr(module, f"{self.name}_v"), getattr(module, f"{self.name}_g"), self.dim
        )

    def __call__(self, module: Module, inputs: Any) -> None:
        setattr(module, self.name, self.compute_weight(module))


def as_matrix(weight: Tensor, dim: int) -> Tensor:
    return weight.movedim(dim, 0).flatten(1)


def output_axis(module: Module, dim: int | None) -> int:
    return int(getattr(module, "transposed", False)) if dim is None else dim


def random_direction(like: Tensor, size: int, eps: float) -> Tensor:
    return normalize(like.new_empty(size).normal_(0, 1), dim=0, eps=eps)


class SpectralNorm:
    __module__ = "torch.nn.utils.spectral_norm"

    def __init__(self, name: str, n_power_iterations: int, dim: int, eps: float) -> None:
        self.name = name
        self.n_power_iterations = n_power_iterations
        self.dim = dim
        self.eps = eps

    def compute_weight(self, module: Module, do_power_iteration: bool = False) -> Tensor:
        weight, u, v = (getattr(module, f"{self.name}_{part}") for part in ("orig", "u", "v"))
        matrix = as_matrix(weight, self.dim)
        for _ in range(self.n_power_iterations if do_power_iteration else 0):
            v.copy_(normalize(matrix.detach().t().mv(u), dim=0, eps=self.eps))
            u.copy_(normalize(matrix.detach().mv(v), dim=0, eps=self.eps))
        return weight / u.dot(matrix.mv(v))

    def __call__(self, module: Module, inputs: Any) -> None:
        setattr(module, self.name, self.compute_weight(module, module.training))


def weight_norm(module: Module, name: str = "weight", dim: int | None = 0) -> Module:
    hook, weight = WeightNorm(name, -1 if dim is None else dim), module._parameters.pop(name)
    module.register_parameter(f"{name}_g", Parameter(torch.norm_except_dim(weight, 2, hook.dim)))
    module.register_parameter(f"{name}_v", Parameter(weight))
    hook(module, ())
    module.register_forward_pre_hook(hook)
    return module


def spectral_norm(
    module: Module,
    name: str = "weight",
    n_power_iterations: int = 1,
    eps: float = 1e-12,
    dim: int | None = None,
) -> Module:
    hook, weight = (
        SpectralNorm(name, n_power_iterations, output_axis(module, dim), eps),
        module._parameters.pop(name),
    )
    module.register_parameter(f"{name}_orig", weight)
    setattr(module, name, weight.data)
    for part, size in zip("uv", as_matrix(weight, hook.dim).shape, strict=True):
        module.register_buffer(f"{name}_{part}", random_direction(weight, size, eps))
    module.register_forward_pre_hook(hook)
    return module


def _remove(module: Module, name: str, kind: type, parts: tuple) -> Module:
    for key, hook in module._forward_pre_hooks.items():
        if isinstance(hook, kind) and hook.name == name:
            setattr(module, name, Parameter(hook.compute_weight(module)))
            for part in parts:
                delattr(module, f"{name}_{part}")
            del module._forward_pre_hooks[key]
            return module
    raise ValueError(f"'{name}' of this {type(module).__name__} has no {kind.__name__}")


def remove_weight_norm(module: Module, name: str = "weight") -> Module:
    return _remove(module, name, WeightNorm, ("g", "v"))


def remove_spectral_norm(module: Module, name: str = "weight") -> Module:
    return _remove(module, name, SpectralNorm, ("orig", "u", "v"))
