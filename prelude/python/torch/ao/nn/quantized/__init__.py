from torch.ao.nn.quantized.modules.conv import Conv1d, Conv2d, Conv3d, ConvTranspose2d
from torch.ao.nn.quantized.modules.functional_modules import FloatFunctional, QFunctional
from torch.ao.nn.quantized.modules.linear import Linear
from torch.ao.nn.quantized.modules.rescaling import (
    ELU,
    BatchNorm2d,
    BatchNorm3d,
    DeQuantize,
    Dropout,
    GroupNorm,
    Hardswish,
    LayerNorm,
    LeakyReLU,
    Quantize,
    ReLU6,
)
