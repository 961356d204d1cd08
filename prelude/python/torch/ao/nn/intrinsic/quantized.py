import torch
from torch import Tensor
from torch.ao.nn import quantized


class LinearReLU(quantized.Linear):
    def forward(self, x: Tensor) -> Tensor:
        return torch.ops.quantized.linear_relu(
            x, self._packed_params._packed_params, self.scale, self.zero_point
        )


class ConvReLU1d(quantized.Conv1d):
    def forward(self, input: Tensor) -> Tensor:
        return torch.ops.quantized.conv1d_relu(
            self._padded(input), self._packed_params, self.scale, self.zero_point
        )


class ConvReLU2d(quantized.Conv2d):
    def forward(self, input: Tensor) -> Tensor:
        return torch.ops.quantized.conv2d_relu(
            self._padded(input), self._packed_params, self.scale, self.zero_point
        )


class ConvReLU3d(quantized.Conv3d):
    def forward(self, input: Tensor) -> Tensor:
        return torch.ops.quantized.conv3d_relu(
            self._padded(input), self._packed_params, self.scale, self.zero_point
        )


class BNReLU2d(quantized.BatchNorm2d):
    def forward(self, input: Tensor) -> Tensor:
        return torch.ops.quantized.batch_norm2d_relu(
            input,
            self.weight,
            self.bias,
            self.running_mean,
            self.running_var,
            self.eps,
            self.scale,
            self.zero_point,
        )


class BNReLU3d(quantized.BatchNorm3d):
    def forward(self, input: Tensor) -> Tensor:
        return torch.ops.quantized.batch_norm3d_relu(
            input,
            self.weight,
            self.bias,
            self.running_mean,
            self.running_var,
            self.eps,
            self.scale,
            self.zero_point,
        )
