"""Quantization after training, in eager mode."""

from torch.ao.quantization.fuse_modules import fuse_modules
from torch.ao.quantization.observer import *
from torch.ao.quantization.qconfig import *
from torch.ao.quantization.quantize import convert, prepare, propagate_qconfig_, quantize, quantize_dynamic
from torch.ao.quantization.stubs import DeQuantStub, QuantStub, QuantWrapper
