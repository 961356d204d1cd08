"""Writes test/runtime/export/nnapi/fixtures with real PyTorch: `python scripts/nnapi_fixtures.py`."""

from pathlib import Path

import torch
from archive_fixtures import write_archive
from torch import Tensor, nn
from torch.ao import quantization
from torch.backends._nnapi.prepare import convert_model_to_nnapi

FOLDER = Path(__file__).resolve().parent.parent / "test" / "runtime" / "export" / "nnapi" / "fixtures"


class Block(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.stem = nn.Sequential(nn.Conv2d(3, 4, (3, 2), (2, 1), (1, 0)), nn.ReLU(), nn.MaxPool2d((1, 2)))
        self.depthwise = nn.Conv2d(4, 4, 3, padding=1, groups=4)
        self.plus = nn.quantized.FloatFunctional()
        self.head = nn.Sequential(nn.AdaptiveAvgPool2d(1), nn.Flatten(), nn.Linear(4, 6))

    def forward(self, x: Tensor) -> Tensor:
        x = self.stem(x)
        return self.head(self.plus.add(x, self.depthwise(x)))


def write(kind: str, model: nn.Module) -> None:
    x = torch.randn(1, 3, 8, 8)
    frozen = torch.jit.freeze(torch.jit.trace(model, x))
    torch.save((x, frozen(x)), FOLDER / f"{kind}-call.pt")
    write_archive(str(FOLDER / f"{kind}.pt"), lambda file: torch.jit.save(frozen, file))
    x.nnapi_nhwc = True
    converted = convert_model_to_nnapi(torch.jit.trace(model, x), x)
    saved = converted._save_to_buffer_for_lite_interpreter()
    write_archive(str(FOLDER / f"{kind}-nnapi.ptl"), lambda file: file.write(saved))


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    torch.manual_seed(0)
    torch.set_grad_enabled(False)
    torch.backends.quantized.engine = "qnnpack"
    write("float", Block().eval())
    model = quantization.QuantWrapper(Block()).eval()
    quantization.fuse_modules(model.module.stem, ["0", "1"], inplace=True)
    model.qconfig = quantization.get_default_qconfig("qnnpack")
    quantization.prepare(model, inplace=True)(torch.randn(32, 3, 8, 8))
    write("quantized", quantization.convert(model))


if __name__ == "__main__":
    main()
