"""ResNet-18. Click Graph above the last statements to see each convolution take in its batch norm and ReLU."""

import torch
from torch import Tensor, nn


def conv_norm(inputs: int, outputs: int, size: int, stride: int) -> nn.Sequential:
    conv = nn.Conv2d(inputs, outputs, size, stride, padding=size // 2, bias=False)
    return nn.Sequential(conv, nn.BatchNorm2d(outputs))


class Residual(nn.Module):
    """Two 3x3 convolutions, added to a shortcut around them."""

    def __init__(self, inputs: int, outputs: int, stride: int):
        super().__init__()
        self.first = conv_norm(inputs, outputs, 3, stride)
        self.second = conv_norm(outputs, outputs, 3, 1)
        # TorchScript sees the instance, so it compiles the shortcut only for the blocks that have one.
        self.project = conv_norm(inputs, outputs, 1, stride) if inputs != outputs else None

    def forward(self, x: Tensor) -> Tensor:
        y = self.second(torch.relu(self.first(x)))
        if self.project is not None:
            x = self.project(x)
        return torch.relu(y + x)


class ResNet18(nn.Module):
    def __init__(self, classes: int = 1000):
        super().__init__()
        self.stem = conv_norm(3, 64, 7, 2)
        self.pool = nn.MaxPool2d(3, stride=2, padding=1)
        blocks, width = [], 64
        for outputs in (64, 128, 256, 512):
            blocks.append(Residual(width, outputs, stride=outputs // width))
            blocks.append(Residual(outputs, outputs, stride=1))
            width = outputs
        self.blocks = nn.Sequential(*blocks)
        self.average = nn.AdaptiveAvgPool2d(1)
        self.classify = nn.Linear(width, classes)

    def forward(self, images: Tensor) -> Tensor:
        x = self.pool(torch.relu(self.stem(images)))
        x = self.average(self.blocks(x))
        return self.classify(x.flatten(1))


torch.manual_seed(0)
model = torch.jit.script(ResNet18().eval())

# Run and Benchmark take the shape of their input from this call.
with torch.no_grad():
    scores = model(torch.randn(1, 3, 224, 224))
print(scores.shape)
