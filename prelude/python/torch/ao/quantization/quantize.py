"""`prepare` hangs an observer on each layer's result, and `convert` swaps the layers for quantized ones."""

import copy
from typing import Any

import torch
from torch import nn
from torch.ao.nn import intrinsic, quantized
from torch.ao.nn.quantized import dynamic
from torch.ao.quantization.qconfig import default_dynamic_qconfig, float16_dynamic_qconfig
from torch.ao.quantization.stubs import DeQuantStub, QuantStub

_SAME_NAME = "Linear Conv1d Conv2d Conv3d ConvTranspose2d BatchNorm2d BatchNorm3d LayerNorm GroupNorm Hardswish ELU LeakyReLU ReLU6 Dropout"
_FUSED = "LinearReLU ConvReLU1d ConvReLU2d ConvReLU3d BNReLU2d BNReLU3d"
_STATIC = {
    QuantStub: quantized.Quantize,
    DeQuantStub: quantized.DeQuantize,
    quantized.FloatFunctional: quantized.QFunctional,
    **{getattr(nn, name): getattr(quantized, name) for name in _SAME_NAME.split()},
    **{getattr(intrinsic, name): getattr(intrinsic.quantized, name) for name in _FUSED.split()},
}
_DYNAMIC = {
    nn.Linear: dynamic.Linear,
    intrinsic.LinearReLU: dynamic.LinearReLU,
    nn.LSTM: dynamic.LSTM,
    nn.GRU: dynamic.GRU,
}
# PyTorch quantizes these too. Leaving them as they are would give other numbers in silence.
_NOT_STATIC = "ConvTranspose1d ConvTranspose3d InstanceNorm1d InstanceNorm2d InstanceNorm3d PReLU Embedding EmbeddingBag LSTM MultiheadAttention"
_NOT_DYNAMIC = "LSTMCell GRUCell RNNCell Embedding EmbeddingBag"


def propagate_qconfig_(
    module: nn.Module, qconfig_dict: dict | None = None, parent: Any = None, path: str = ""
) -> None:
    chosen = qconfig_dict or {}
    module.qconfig = getattr(module, "qconfig", chosen.get(path, chosen.get(type(module), parent)))
    for name, child in module.named_children():
        propagate_qconfig_(child, chosen, module.qconfig, f"{path}.{name}" if path else name)


def _observe_result(module: nn.Module, inputs: tuple, output: Any) -> Any:
    return module.activation_post_process(output)


def _add_observers(module: nn.Module) -> None:
    kind = type(module)
    if module.qconfig is None or kind not in _STATIC:
        for child in list(module.children()):
            _add_observers(child)
    elif kind not in (DeQuantStub, nn.Dropout):
        module.activation_post_process = module.qconfig.activation()
        if kind is not quantized.FloatFunctional:
            module.register_forward_hook(_observe_result)


def prepare(model: nn.Module, inplace: bool = False, **options: Any) -> nn.Module:
    if any(options.values()):
        torch._C._unsupported(f"the option {next(iter(options))} of prepare")
    model = model if inplace else copy.deepcopy(model)
    propagate_qconfig_(model)
    _add_observers(model)
    return model


def _swap_children(module: nn.Module, mapping: dict, missing: str) -> None:
    for name, child in list(module.named_children()):
        is_wanted = getattr(child, "qconfig", None) is not None
        if is_wanted and type(child) in mapping:
            module._modules[name] = mapping[type(child)].from_float(child).train(child.training)
        elif is_wanted and any(type(child) is getattr(nn, kind) for kind in missing.split()):
            torch._C._unsupported(f"quantizing nn.{type(child).__name__}")
        else:
            _swap_children(child, mapping, missing)


def _converted(model: nn.Module, mapping: dict, missing: str, remove_qconfig: bool = True) -> nn.Module:
    _swap_children(model, mapping, missing)
    for module in model.modules() if remove_qconfig else ():
        module.__dict__.pop("qconfig", None)
    return model


def convert(
    module: nn.Module, mapping: dict | None = None, inplace: bool = False, remove_qconfig: bool = True
) -> nn.Module:
    return _converted(
        module if inplace else copy.deepcopy(module), mapping or _STATIC, _NOT_STATIC, remove_qconfig
    )


def quantize(
    model: nn.Module, run_fn: Any, run_args: Any, mapping: dict | None = None, inplace: bool = False
) -> nn.Module:
    prepared = prepare(model, inplace).eval()
    run_fn(prepared, *run_args)
    return convert(prepared, mapping, inplace=True)


def quantize_dynamic(
    model: nn.Module,
    qconfig_spec: Any = None,
    dtype: Any = torch.qint8,
    mapping: dict | None = None,
    inplace: bool = False,
) -> nn.Module:
    if not isinstance(qconfig_spec, dict):
        if dtype not in (torch.qint8, torch.float16):
            torch._C._unsupported(f"dynamic quantization to {dtype}")
        usual = [nn.Linear, nn.LSTM, nn.GRU, nn.LSTMCell, nn.GRUCell, nn.RNNCell]
        qconfig = default_dynamic_qconfig if dtype == torch.qint8 else float16_dynamic_qconfig
        qconfig_spec = dict.fromkeys(usual if qconfig_spec is None else qconfig_spec, qconfig)
    model = (model if inplace else copy.deepcopy(model)).eval()
    propagate_qconfig_(model, qconfig_spec)
    return _converted(model, mapping or _DYNAMIC, _NOT_DYNAMIC)
