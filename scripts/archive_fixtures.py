"""Writes test/runtime/archive/fixtures with real PyTorch: `python scripts/archive_fixtures.py`."""

import io
import pickle
import re
import zipfile
from collections.abc import Callable
from enum import Enum
from pathlib import Path
from typing import Dict, List, NamedTuple, Optional, Tuple

import torch
from torch import Tensor, nn

FOLDER = Path(__file__).resolve().parent.parent / "test" / "runtime" / "archive" / "fixtures"


class Mode(Enum):
    SUM = "sum"
    MOST = "most"


class Range(NamedTuple):
    low: float
    high: float


@torch.jit.script
class Counter:
    def __init__(self, count: int) -> None:
        self.count = count

    def bump(self) -> int:
        self.count += 1
        return self.count


@torch.jit.interface
class Step(nn.Module):
    def forward(self, x: Tensor) -> Tensor:
        pass


class Scale(nn.Module):
    """Saves only its factor, and works out the square when it is loaded."""

    def __init__(self, factor: float) -> None:
        super().__init__()
        self.factor, self.square = factor, factor * factor

    @torch.jit.export
    def __getstate__(self) -> Tuple[float, bool]:
        return self.factor, self.training

    @torch.jit.export
    def __setstate__(self, state: Tuple[float, bool]) -> None:
        self.factor, self.training = state
        self.square = self.factor * self.factor

    def forward(self, x: Tensor) -> Tensor:
        return x * self.square


def add_one(module: nn.Module, input: Tuple[Tensor], output: Tensor) -> Tensor:
    return output + 1


class Sampler(nn.Module):
    __constants__ = ("width",)
    step: Step
    limits: Range
    masks: Dict[str, List[Optional[Tensor]]]

    def __init__(self) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.arange(6.0).view(2, 3))
        self.register_buffer("column", self.weight.detach()[:, 1])
        self.width, self.mode, self.limits, self.counter = 3, Mode.MOST, Range(0.0, 50.0), Counter(2**40)
        self.masks = {"zéro": [None, torch.ones(1)]}
        self.step, self.layers = Scale(2.0), nn.ModuleList([Scale(3.0)])
        self.layers[0].register_forward_hook(add_one)

    def forward(self, x: Tensor) -> Tensor:
        y = torch.mm(x, self.weight)
        y = self.layers[0](self.step.forward(y))
        y = y.clamp(self.limits.low, self.limits.high)
        return y.amax(1) if self.mode == Mode.MOST else y.sum(1)

    @torch.jit.export
    def count(self, label: str = "n", top: float = float("inf")) -> Tuple[str, int, float]:
        return label + "°", self.counter.bump() * self.width, top


class Affine(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.weight = nn.Parameter(torch.tensor([[1.0, 2.0], [3.0, 4.0]]))

    def forward(self, x: Tensor) -> Tensor:
        return torch.relu(torch.mm(x, self.weight) - 5)


class Quantized(nn.Module):
    """Holds each kind of packed weights."""

    def __init__(self) -> None:
        super().__init__()
        self.table, self.rnn = nn.Embedding(5, 4), nn.LSTM(4, 2)
        self.head = torch.ao.quantization.QuantWrapper(nn.Sequential(nn.Conv1d(3, 2, 2), nn.Flatten()))

    def forward(self, tokens: Tensor) -> Tensor:
        return self.head(self.rnn(self.table(tokens))[0])


def quantized(tokens: Tensor) -> nn.Module:
    torch.manual_seed(0)
    tools, model = torch.ao.quantization, Quantized().eval()
    model.head.qconfig = tools.get_default_qconfig("x86")
    tools.prepare(model, inplace=True)(tokens)
    settings = {"table": tools.float_qparams_weight_only_qconfig, "rnn": tools.default_dynamic_qconfig}
    return tools.quantize_dynamic(tools.convert(model), settings)


def values() -> dict[str, object]:
    grid = torch.arange(6.0).view(2, 3)
    kinds = "uint8 int8 int16 int32 int64 float16 bfloat16 float32 float64 complex64 complex128 bool".split()
    return {
        "grid": grid,
        "column": grid[:, 1],
        "dtypes": {kind: torch.tensor([0, 1]).to(getattr(torch, kind)) for kind in kinds},
        "plain": (None, True, -(2**63), 0.5, "日本", [1, 2]),
    }


def rarer_values() -> dict[str, object]:
    scales, zero_points = torch.tensor([0.5, 0.25]), torch.tensor([0, 2])
    return {
        "state": Affine().state_dict(keep_vars=True),
        "uint16": torch.tensor([7]).to(torch.uint16),
        "conjugate": torch.tensor([1 + 2j]).conj(),
        "quantized": torch.quantize_per_channel(torch.ones(2), scales, zero_points, 0, torch.qint8),
        "plain": (torch.Size([2]), torch.float64, 1j),
    }


def without_folders(value: object) -> object:
    """Debug records name files by their whole path on the machine that saved them."""
    if isinstance(value, tuple):
        return tuple(map(without_folders, value))
    return re.sub(r"(?m)^/\S*?(?=(/torch/\S+|/\w+\.py))", "", value) if isinstance(value, str) else value


def write_archive(name: str, save: Callable[[io.BytesIO], object]) -> None:
    saved = io.BytesIO()
    save(saved)
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(FOLDER / name, "w", zipfile.ZIP_DEFLATED) as new:
        for entry in old.namelist():
            content = old.read(entry)
            if entry.endswith("debug_pkl"):
                content = pickle.dumps(without_folders(pickle.loads(content)), protocol=2)
            new.writestr(zipfile.ZipInfo(entry), content, zipfile.ZIP_DEFLATED)


def main() -> None:
    sampler, affine = torch.jit.script(Sampler().eval()), torch.jit.script(Affine().eval())
    write_archive("sampler.pt", lambda file: torch.jit.save(sampler, file, {"labels.txt": "cat\ndog"}))
    write_archive("frozen.pt", lambda file: torch.jit.save(torch.jit.freeze(affine), file))
    write_archive("traced.pt", lambda file: torch.jit.save(torch.jit.trace(Affine(), torch.ones(1, 2)), file))
    write_archive("lite.ptl", lambda file: file.write(affine._save_to_buffer_for_lite_interpreter()))
    tokens = torch.tensor([[0, 3, 1], [4, 2, 2]])
    packed = torch.jit.freeze(torch.jit.trace(quantized(tokens), tokens))
    write_archive("quantized.pt", lambda file: torch.jit.save(packed, file))
    torch.save((tokens, packed(tokens)), FOLDER / "quantized-call.pt")
    halving = torch.jit.trace(lambda x: x * 0.5, tokens)
    write_archive("traced-number.pt", lambda file: torch.jit.save(halving, file))
    torch.save(values(), FOLDER / "values.pt")
    torch.save(values(), FOLDER / "values-legacy.pt", _use_new_zipfile_serialization=False)
    torch.save(rarer_values(), FOLDER / "rarer-values.pt")


if __name__ == "__main__":
    main()
