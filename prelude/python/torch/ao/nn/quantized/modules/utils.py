from typing import Any

import torch
from torch import Tensor
from torch.ao.nn.intrinsic import _FusedModule
from torch.nn.modules.module import Module


class QuantizedModule(Module):
    """A layer whose result has the scale and the zero point that its observer chose."""

    scale: float
    zero_point: int

    def __init__(self, scale: float = 1.0, zero_point: int = 0) -> None:
        super().__init__()
        self.scale, self.zero_point = float(scale), int(zero_point)

    @classmethod
    def from_float(cls, mod: Module) -> "QuantizedModule":
        layer = cls.__new__(cls)
        observer = getattr(mod, "activation_post_process", None)
        QuantizedModule.__init__(layer, *(observer.calculate_qparams() if observer else ()))
        layer._take(mod[0] if isinstance(mod, _FusedModule) else mod, mod.qconfig)
        return layer

    def _take(self, layer: Module, qconfig: Any) -> None:
        """Takes over what `forward` needs from the floating-point layer."""

    def _copy(self, layer: Module, names: str) -> None:
        for name in names.split():
            setattr(self, name, getattr(layer, name))

    def _get_name(self) -> str:
        return f"Quantized{type(self).__name__}"

    def _state(self) -> dict:
        return {"scale": torch.tensor(self.scale), "zero_point": torch.tensor(self.zero_point)}

    def _restore(self, state: dict) -> None:
        self.scale, self.zero_point = float(state["scale"]), int(state["zero_point"])

    def _save_to_state_dict(self, destination: Any, prefix: str, keep_vars: bool) -> None:
        super()._save_to_state_dict(destination, prefix, keep_vars)
        destination.update({prefix + name: value for name, value in self._state().items()})

    def _load_from_state_dict(self, state_dict: Any, prefix: str, *rest: Any) -> None:
        self._restore({name: state_dict.pop(prefix + name) for name in self._state()})
        super()._load_from_state_dict(state_dict, prefix, *rest)


def quantized_weight(weight: Tensor, qconfig: Any) -> Tensor:
    weight, observer = weight.detach().float(), qconfig.weight()
    if observer.dtype == torch.float16:
        return weight
    observer(weight)
    scale, zero_point = observer.calculate_qparams()
    if observer.qscheme in (torch.per_tensor_affine, torch.per_tensor_symmetric):
        return torch.quantize_per_tensor(weight, float(scale), int(zero_point), torch.qint8)
    channels = weight.size(observer.ch_axis)
    scales, zero_points = scale.double().expand(channels), zero_point.long().expand(channels)
    return torch.quantize_per_channel(weight, scales, zero_points, observer.ch_axis, torch.qint8)


def detached(bias: Tensor | None) -> Tensor | None:
    return None if bias is None else bias.detach()
