"""Writes the packages that the tests open, with real PyTorch. Usage: python scripts/package_fixtures.py"""

import importlib
import sys
import tempfile
from pathlib import Path

import torch
from torch.package import PackageExporter, package_exporter

TARGET = Path(__file__).parent.parent / "test" / "package" / "fixtures" / "bundle.pt"
SOURCE = """import torch
from torch import nn


class Net(nn.Module):
    def __init__(self):
        super().__init__()
        self.conv = nn.Conv1d(1, 2, 2, padding=1, padding_mode="reflect")
        self.rnn = nn.GRU(4, 2, batch_first=True)
        self.act = nn.functional.gelu
        self.register_buffer("shift", torch.tensor([1.0, 2.0]))

    def forward(self, x):
        return self.act(self.rnn(self.conv(x))[0]) + self.shift


class Loose(nn.Module):
    def forward(self, x, times=2):
        return {name: x * times for name in sorted({"b", "a"})}


class Scale(nn.Module):
    def __init__(self):
        super().__init__()
        self.gain = nn.Parameter(torch.tensor([2.0, 3.0]))

    def forward(self, x):
        return x * self.gain
"""


def write(folder: str) -> None:
    Path(folder, "nets.py").write_text(SOURCE)
    sys.path.insert(0, folder)
    nets = importlib.import_module("nets")
    torch.manual_seed(0)
    net, x = nets.Net().eval(), torch.ones(1, 1, 3)
    package_exporter._gate_torchscript_serialization = False
    TARGET.parent.mkdir(exist_ok=True)
    with PackageExporter(TARGET) as exporter:
        exporter.intern("nets")
        exporter.save_pickle("model", "net.pkl", net)
        exporter.save_pickle("model", "loose.pkl", nets.Loose(), pickle_protocol=4)
        exporter.save_pickle("model", "scripted.pkl", torch.jit.script(nets.Scale()))
        exporter.save_pickle("data", "call.pkl", {"x": x, "y": net(x).detach()})
        exporter.save_text("data", "about.txt", "two classes")


with tempfile.TemporaryDirectory() as scratch:
    write(scratch)
