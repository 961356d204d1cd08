"""Converts a scripted module for Android's Neural Networks API."""

from typing import Any

import _sconce_mobile
import torch

ANEURALNETWORKS_PREFER_LOW_POWER = 0
ANEURALNETWORKS_PREFER_FAST_SINGLE_ANSWER = 1
ANEURALNETWORKS_PREFER_SUSTAINED_SPEED = 2


def convert_model_to_nnapi(
    model: Any,
    inputs: Any,
    serializer: Any = None,
    return_shapes: Any = None,
    use_int16_for_qint16: bool = False,
    compilation_preference: int = ANEURALNETWORKS_PREFER_SUSTAINED_SPEED,
    relax_f32_to_f16: bool = False,
) -> Any:
    extensions = {
        "serializer": serializer,
        "return_shapes": return_shapes,
        "use_int16_for_qint16": use_int16_for_qint16,
    }
    for name, value in extensions.items():
        if value:
            raise NotImplementedError(f"Sconce does not support the {name} of convert_model_to_nnapi.")
    if compilation_preference not in (0, 1, 2):
        raise ValueError(f"{compilation_preference!r} is no compilation preference")
    examples = [inputs] if isinstance(inputs, torch.Tensor) else inputs
    return _sconce_mobile.convert_to_nnapi(model, examples, compilation_preference, relax_f32_to_f16)
