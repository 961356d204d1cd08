import copy
from typing import Any

import torch
from torch import nn
from torch.ao.nn import intrinsic
from torch.nn.utils.fusion import fuse_conv_bn_eval, fuse_linear_bn_eval

_WITH_RELU = {
    nn.Conv1d: intrinsic.ConvReLU1d,
    nn.Conv2d: intrinsic.ConvReLU2d,
    nn.Conv3d: intrinsic.ConvReLU3d,
    nn.Linear: intrinsic.LinearReLU,
    nn.BatchNorm2d: intrinsic.BNReLU2d,
    nn.BatchNorm3d: intrinsic.BNReLU3d,
}
_WITH_NORM = {
    (nn.Conv1d, nn.BatchNorm1d): fuse_conv_bn_eval,
    (nn.Conv2d, nn.BatchNorm2d): fuse_conv_bn_eval,
    (nn.Conv3d, nn.BatchNorm3d): fuse_conv_bn_eval,
    (nn.ConvTranspose2d, nn.BatchNorm2d): lambda conv, norm: fuse_conv_bn_eval(conv, norm, transpose=True),
    (nn.Linear, nn.BatchNorm1d): fuse_linear_bn_eval,
}


def _fused(layers: list) -> nn.Module:
    first, *rest = layers
    if rest and (type(first), type(rest[0])) in _WITH_NORM:
        if first.training:
            raise AssertionError("batch norm can be folded only in eval mode")
        first = _WITH_NORM[type(first), type(rest[0])](first, rest.pop(0))
    if [type(layer) for layer in rest] == [nn.ReLU] and type(first) in _WITH_RELU:
        return _WITH_RELU[type(first)](first, rest[0]).train(first.training)
    if rest or len(layers) == 1:
        raise AssertionError(
            f"these layers cannot be fused: {', '.join(type(layer).__name__ for layer in layers)}"
        )
    return first


def fuse_modules(model: nn.Module, modules_to_fuse: list, inplace: bool = False, **options: Any) -> nn.Module:
    """The first layer of each group does the work of all, and the others become `Identity`."""
    if any(options.values()):
        torch._C._unsupported("custom rules for fuse_modules")
    model = model if inplace else copy.deepcopy(model)
    groups = [modules_to_fuse] if all(isinstance(name, str) for name in modules_to_fuse) else modules_to_fuse
    for names in filter(None, groups):
        layers = [model.get_submodule(name) for name in names]
        replacements = [_fused(layers), *(nn.Identity().train(layer.training) for layer in layers[1:])]
        for name, replacement in zip(names, replacements, strict=True):
            owner, _, member = name.rpartition(".")
            setattr(model.get_submodule(owner), member, replacement)
    return model
