"""Writes real PyTorch's answer after each call in test/runtime/portable/answers.

To add a test, add a line with a call there and run `python scripts/operator_answers.py`.
"""

import json
import math
from pathlib import Path
from typing import Any

import torch

FOLDER = Path(__file__).resolve().parent.parent / "test" / "runtime" / "portable" / "answers"
DTYPES = {"uint8", "int32", "int64", "bfloat16", "qint8", "quint8"}


def op(name: str, *args: Any) -> Any:
    """Calls an overload with its arguments in schema order."""
    namespace, _, rest = name.rpartition("::")
    packet, _, overload = rest.partition(".")
    operator = getattr(getattr(getattr(torch.ops, namespace or "aten"), packet), overload or "default")
    values = [getattr(torch, arg) if isinstance(arg, str) and arg in DTYPES else arg for arg in args]
    pairs = list(zip(operator._schema.arguments, values, strict=False))
    keywords = {parameter.name: value for parameter, value in pairs if parameter.kwarg_only}
    return operator(*(value for parameter, value in pairs if not parameter.kwarg_only), **keywords)


def wave(*shape: int) -> torch.Tensor:
    values = [math.sin(0.7 * i * i + len(shape) + shape[0]) for i in range(math.prod(shape))]
    return torch.tensor(values).view(shape)


NAMES = {
    "true": True,
    "false": False,
    "null": None,
    "op": op,
    "wave": wave,
    "floats": lambda data: torch.tensor(data, dtype=torch.float32),
    "ints": lambda data: torch.tensor(data, dtype=torch.int64),
    "bools": lambda data: torch.tensor(data, dtype=torch.bool),
    "activations": lambda *shape: torch.quantize_per_tensor(wave(*shape), 0.017, 60, torch.quint8),
    "weights": lambda *shape: torch.quantize_per_tensor(wave(*shape), 0.013, 0, torch.qint8),
}


def describe(x: torch.Tensor) -> list[Any]:
    if x.is_quantized:
        values = [*x.int_repr().flatten().tolist(), x.q_scale(), x.q_zero_point()]
    else:
        values = (torch.view_as_real(x.resolve_conj()) if x.is_complex() else x).flatten().tolist()
    return [str(x.dtype).removeprefix("torch."), list(x.shape), [round(value, 5) for value in values]]


def answered(line: str) -> str:
    call = line.partition(" => ")[0]
    result = eval(call, dict(NAMES))
    results = result if isinstance(result, (tuple, list)) else [result]
    return f"{call} => {json.dumps([describe(x) for x in results], separators=(',', ':'))}\n"


def main() -> None:
    for file in sorted(FOLDER.glob("*.txt")):
        file.write_text("".join(map(answered, file.read_text().splitlines())))


if __name__ == "__main__":
    main()
