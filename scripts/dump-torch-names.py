"""Writes prelude/torch/data/names.txt: PyTorch's modules, and the names in those that model code uses.

Run it with a Python that has PyTorch: `python scripts/dump-torch-names.py`. Each line is a dotted name and
what it holds. A class is marked with `:`. A module that stands alone on its line is not listed in detail.
"""

import importlib
import inspect
import pathlib
import re

import torch

DETAILED = re.compile(
    r"torch(\.(nn(\.(functional|init|modules(\.\w+)?|parameter|utils(\.[a-z]\w+)?))?|functional|linalg|fft|special"
    r"|autograd(\.function)?|amp|cuda|compiler|library|fx|hub|types|utils\.data|optim(\.lr_scheduler)?"
    r"|distributions|(ao\.)?quantization))?"
)
# Of these, only the package and its own modules are listed: nobody imports deeper from outside.
INTERNAL = re.compile(
    r"torch\.(_\w+|testing\._internal|distributed\.\w+|onnx\._internal|utils\.benchmark)\.\w+\."
)


def module_names() -> list[str]:
    root = pathlib.Path(torch.__file__).parent
    paths = (path.relative_to(root.parent).with_suffix("") for path in root.rglob("*.py"))
    names = {".".join(path.parts).removesuffix(".__init__") for path in paths}
    return sorted(name for name in names if re.fullmatch(r"[\w.]+", name) and not INTERNAL.match(name))


def members(owner: object) -> list[str]:
    values = {
        name: inspect.getattr_static(owner, name, None) for name in dir(owner) if not name.startswith("__")
    }
    return [
        name + ":" * inspect.isclass(value) for name, value in values.items() if not inspect.ismodule(value)
    ]


def main() -> None:
    lines = [["torch.Tensor", *members(torch.Tensor)]]
    for name in module_names():
        lines.append([name, *(members(importlib.import_module(name)) if DETAILED.fullmatch(name) else [])])
    target = pathlib.Path(__file__).parent.parent / "prelude/torch/data/names.txt"
    target.write_text("".join(" ".join(line) + "\n" for line in lines))


if __name__ == "__main__":
    main()
