"""Checks the mobile and NNAPI exports against the PyTorch and torchvision that run this script.

Build first, then run `python scripts/prove-mobile.py`. It exits 1 if a proof fails. docs/mobile.md explains each.
"""

import itertools
import struct
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import torch
import torchvision
from torch import Tensor, nn
from torch.ao import quantization
from torch.backends._nnapi.prepare import convert_model_to_nnapi
from torch.jit.mobile import _load_for_lite_interpreter

SCONCE = Path(__file__).resolve().parent.parent / "dist" / "sconce.js"
FLOAT_ERROR = 1e-4
# A rounding that falls the other way moves a value by a whole step, and later layers spread that.
QUANTIZED_ERROR = 0.05

CONVERT = """
import torch
from torch.backends._nnapi.prepare import convert_model_to_nnapi

(example,) = torch.load("in.pt")
example.nnapi_nhwc = {channels_last}
convert_model_to_nnapi(torch.jit.load("model.pt"), example)._save_for_lite_interpreter("ours.ptl")
"""

Proof = tuple[str, bool]


class Refiner(nn.Module):
    """Both the number of steps and the branch of each depend on the input's values."""

    def __init__(self) -> None:
        super().__init__()
        self.shrink, self.turn = nn.Linear(8, 8), nn.Linear(8, 8)

    def forward(self, x: Tensor) -> tuple[Tensor, int]:
        steps = 0
        while float(x.norm()) > 2 and steps < 20:
            x = torch.relu(self.shrink(x)) if bool(x.sum() > 0) else self.turn(x)
            steps += 1
        return x, steps


def sconce(folder: Path, *arguments: str) -> None:
    done = subprocess.run(
        ["node", SCONCE, *arguments], cwd=folder, capture_output=True, text=True, check=False
    )
    if done.returncode != 0:
        sys.exit(f"sconce {' '.join(arguments)} failed:\n{done.stderr}")


def error_of(found: Tensor, expected: Tensor) -> float:
    return float((found.dequantize() - expected.dequantize()).norm() / expected.dequantize().norm())


def images(count: int) -> Tensor:
    """Smooth pictures. White noise would average out, and leave the result all but independent of the input."""
    return nn.functional.interpolate(torch.randn(count, 3, 4, 4), size=224, mode="bilinear")


def mobilenet(build: Any) -> nn.Module:
    """Fresh weights let the signal die away, so batch norm is fitted to real activations."""
    model = build(weights=None)
    for layer in model.modules():
        if isinstance(layer, nn.BatchNorm2d):
            layer.momentum = 1.0
            layer.weight.uniform_(0.5, 1.0)
            layer.bias.uniform_(0.5, 1.5)
    model.train()(images(8))
    return model.eval()


def quantized_mobilenet() -> nn.Module:
    torch.backends.quantized.engine = "qnnpack"
    model = mobilenet(torchvision.models.quantization.mobilenet_v2)
    model.fuse_model()
    model.qconfig = quantization.get_default_qconfig("qnnpack")
    quantization.prepare(model, inplace=True)(images(8))
    return quantization.convert(model)


def decode(module: Any) -> list[Any]:
    """The inputs, operations and outputs, with each constant in place and each other operand numbered as met."""
    words = iter(module.mod.ser_model.tolist())

    def take(count: int) -> list[int]:
        return list(itertools.islice(words, count))

    _, operand_count, value_count, operation_count, input_count, output_count = take(6)
    operands = [take(4) for _ in range(operand_count)]
    values = [take(3) for _ in range(value_count)]
    operations = [take(3) for _ in range(operation_count)]
    shapes = [take(rank) for _, rank, _, _ in operands]
    contents: dict[int, Any] = {}
    for index, source, length in values:
        data = take((length + 3) // 4)
        contents[index] = data if source == 0 else module.mod.weights[data[0]]
    numbers: dict[int, int] = {}

    def describe(index: int) -> list[Any]:
        code, _, scale, zero_point = operands[index]
        value = contents[index] if index in contents else numbers.setdefault(index, len(numbers))
        return [code, shapes[index], struct.unpack("f", struct.pack("i", scale))[0], zero_point, value]

    calls = [[code, [describe(index) for index in take(ins + outs)]] for code, ins, outs in operations]
    return [calls, *([describe(index) for index in take(count)] for count in (input_count, output_count))]


def same(ours: Any, theirs: Any) -> bool:
    """Everything is exact but for float weights, since folding batch norm rounds."""
    if isinstance(ours, list) and isinstance(theirs, list):
        return len(ours) == len(theirs) and all(map(same, ours, theirs))
    if not (isinstance(ours, Tensor) and isinstance(theirs, Tensor)):
        return type(ours) is type(theirs) and ours == theirs
    a, b = (x.int_repr() if x.is_quantized else x for x in (ours, theirs))
    return a.shape == b.shape and (torch.allclose(a, b, 1e-5, 1e-5) if a.is_floating_point() else a.equal(b))


def prove_mobile(folder: Path, model: Any, inputs: list[Tensor], allowed: float) -> Iterator[Proof]:
    model.save(folder / "model.pt")
    sconce(folder, "export", "model.pt", "--to", "mobile", "-o", "model.ptl")
    lite = _load_for_lite_interpreter(folder / "model.ptl")
    pairs = [[y if isinstance(y, tuple) else (y,) for y in (lite(x), model(x))] for x in inputs]
    error = max(error_of(found[0], expected[0]) for found, expected in pairs)
    agrees = all(found[1:] == expected[1:] for found, expected in pairs)
    yield f"runs in PyTorch's lite interpreter, error {error:.1e}", agrees and error <= allowed


def prove_nnapi(folder: Path, model: Any, x: Tensor, channels_last: bool, allowed: float) -> Iterator[Proof]:
    model.save(folder / "model.pt")
    torch.save((x.clone(),), folder / "in.pt")
    (folder / "convert.py").write_text(CONVERT.format(channels_last=channels_last))
    sconce(folder, "run", "convert.py")
    example = x.clone()
    example.nnapi_nhwc = channels_last
    theirs = convert_model_to_nnapi(model, example)
    theirs._save_for_lite_interpreter(str(folder / "theirs.ptl"))
    _load_for_lite_interpreter(folder / "ours.ptl")
    ours = decode(torch.jit.load(folder / "ours.ptl"))
    yield f"decodes to PyTorch's {len(ours[0])} operations", same(ours, decode(theirs))
    for whose, file in (("Sconce's", "ours.ptl"), ("PyTorch's", "theirs.ptl")):
        sconce(folder, "run", file, "--inputs", "in.pt", "--output", "out.pt")
        error = error_of(torch.load(folder / "out.pt"), model(x))
        yield f"{whose} file runs in the reference interpreter, error {error:.1e}", error <= allowed


def trials(folder: Path) -> Iterator[tuple[str, Iterator[Proof]]]:
    x = images(1)
    plain = mobilenet(torchvision.models.mobilenet_v2)
    quantized = torch.jit.trace(quantized_mobilenet(), x)
    starts = [torch.randn(4, 8) * scale for scale in (0.1, 3, -50, 1000)]
    yield "MobileNetV2, mobile", prove_mobile(folder, torch.jit.script(plain), [x, images(2)], FLOAT_ERROR)
    yield "Quantized MobileNetV2, mobile", prove_mobile(folder, quantized, [x], 0)
    yield (
        "Control flow, mobile",
        prove_mobile(folder, torch.jit.script(Refiner().eval()), starts, FLOAT_ERROR),
    )
    # PyTorch's serialiser takes no operator that writes in place.
    for layer in plain.modules():
        if isinstance(layer, nn.ReLU6):
            layer.inplace = False
    traced = torch.jit.trace(plain, x)
    yield "MobileNetV2, NNAPI", prove_nnapi(folder, traced, x, False, FLOAT_ERROR)
    yield "MobileNetV2, NNAPI channels-last", prove_nnapi(folder, traced, x, True, FLOAT_ERROR)
    yield "Quantized MobileNetV2, NNAPI", prove_nnapi(folder, quantized, x, True, QUANTIZED_ERROR)


def main() -> int:
    warnings.simplefilter("ignore")
    torch.manual_seed(0)
    torch.set_grad_enabled(False)
    failures = 0
    with tempfile.TemporaryDirectory() as folder:
        for title, proofs in trials(Path(folder)):
            for claim, holds in proofs:
                print(f"{'ok' if holds else 'FAILED':6} {title}: {claim}", flush=True)
                failures += not holds
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
