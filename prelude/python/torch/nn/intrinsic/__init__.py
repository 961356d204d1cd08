from torch.ao.nn.intrinsic import *
