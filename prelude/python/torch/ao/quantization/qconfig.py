from typing import Any, NamedTuple

import torch
from torch.ao.quantization import observer


class QConfig(NamedTuple):
    """What makes the observers of a layer's result and of its weights."""

    activation: Any
    weight: Any


QConfigDynamic = QConfig
default_qconfig = QConfig(observer.default_observer, observer.default_weight_observer)
default_per_channel_qconfig = QConfig(observer.default_observer, observer.default_per_channel_weight_observer)
default_dynamic_qconfig = QConfig(observer.default_dynamic_quant_observer, observer.default_weight_observer)
per_channel_dynamic_qconfig = QConfig(
    observer.default_dynamic_quant_observer, observer.default_per_channel_weight_observer
)
float16_dynamic_qconfig = QConfig(
    observer.PlaceholderObserver.with_args(dtype=torch.float16, is_dynamic=True),
    observer.PlaceholderObserver.with_args(dtype=torch.float16),
)

# Whether activations keep to seven bits, and whether weights have a scale for each channel.
_ENGINES = {"x86": (True, True), "fbgemm": (True, True), "onednn": (False, True), "qnnpack": (False, False)}


def get_default_qconfig(backend: str = "x86", version: int = 0) -> QConfig:
    if backend not in _ENGINES:
        raise AssertionError(f"the backend must be one of {list(_ENGINES)}, not {backend!r}")
    reduces_range, per_channel = _ENGINES[backend]
    weight = observer.default_per_channel_weight_observer if per_channel else observer.default_weight_observer
    return QConfig(observer.HistogramObserver.with_args(reduce_range=reduces_range), weight)
