from typing import Any

import torch
from torch import Tensor
from torch.ao.nn.quantized.modules.utils import QuantizedModule, detached, quantized_weight
from torch.nn.modules.module import Module


def pack_linear(weight: Tensor, bias: Tensor | None) -> Any:
    pack = (
        torch.ops.quantized.linear_prepack if weight.is_quantized else torch.ops.quantized.linear_prepack_fp16
    )
    return pack(weight, bias)


class LinearPackedParams(Module):
    def __init__(self, weight: Tensor, bias: Tensor | None) -> None:
        super().__init__()
        self.set_weight_bias(weight, bias)

    def set_weight_bias(self, weight: Tensor, bias: Tensor | None) -> None:
        self.dtype = torch.qint8 if weight.is_quantized else torch.float16
        self._packed_params = pack_linear(weight, bias)

    def _weight_bias(self) -> tuple[Tensor, Tensor | None]:
        return torch.ops.quantized.linear_unpack(self._packed_params)

    def _save_to_state_dict(self, destination: Any, prefix: str, keep_vars: bool) -> None:
        destination.update(
            {prefix + "dtype": self.dtype, prefix + "_packed_params": tuple(self._weight_bias())}
        )

    def _load_from_state_dict(self, state_dict: Any, prefix: str, *rest: Any) -> None:
        self.set_weight_bias(*state_dict[prefix + "_packed_params"])


class Linear(QuantizedModule):
    def _take(self, layer: Module, qconfig: Any) -> None:
        self._copy(layer, "in_features out_features")
        self._packed_params = LinearPackedParams(
            quantized_weight(layer.weight, qconfig), detached(layer.bias)
        )

    def forward(self, x: Tensor) -> Tensor:
        return torch.ops.quantized.linear(x, self._packed_params._packed_params, self.scale, self.zero_point)

    def weight(self) -> Tensor:
        return self._packed_params._weight_bias()[0]

    def bias(self) -> Tensor | None:
        return self._packed_params._weight_bias()[1]

    def set_weight_bias(self, w: Tensor, b: Tensor | None) -> None:
        self._packed_params.set_weight_bias(w, b)

    def _child_lines(self) -> list[str]:
        return []

    def extra_repr(self) -> str:
        sizes = f"in_features={self.in_features}, out_features={self.out_features}"
        return f"{sizes}, scale={self.scale}, zero_point={self.zero_point}, qscheme={self.weight().qscheme()}"
