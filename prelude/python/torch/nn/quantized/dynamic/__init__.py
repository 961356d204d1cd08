from torch.ao.nn.quantized.dynamic import *
