"""A layer and its ReLU, which quantization turns into one."""

from torch.nn.modules.container import Sequential


class _FusedModule(Sequential):
    pass


class LinearReLU(_FusedModule):
    pass


class ConvReLU1d(_FusedModule):
    pass


class ConvReLU2d(_FusedModule):
    pass


class ConvReLU3d(_FusedModule):
    pass


class BNReLU2d(_FusedModule):
    pass


class BNReLU3d(_FusedModule):
    pass
