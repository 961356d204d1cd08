"""Calls an archive under the PyTorch that is installed, as the folder's `job.json` says."""

import json
import sys
import time
from pathlib import Path
from typing import Any

import torch

BUDGET_SECONDS = 2.0
LEAST_RUNS = 5
# PyTorch profiles the first calls, and optimises after them.
WARM_UP_CALLS = 3


def peak_memory() -> int:
    if sys.platform == "win32":
        return 0
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def main(folder: Path) -> None:
    job = json.loads((folder / "job.json").read_text())
    torch.set_grad_enabled(False)
    torch.set_num_threads(job["threads"])
    function = getattr(torch.jit.load(str(folder / "model.pt"), map_location="cpu"), job["method"])
    args = torch.load(folder / "inputs.pt")

    def timed() -> tuple[Any, float]:
        start = time.perf_counter()
        result = function(*args)
        return result, 1000 * (time.perf_counter() - start)

    result, first = timed()
    torch.save(result, folder / "result.pt")
    runs = job.get("runs")
    samples: list[float] = []
    for _ in range(WARM_UP_CALLS if runs != 0 else 0):
        timed()
    deadline = time.perf_counter() + BUDGET_SECONDS
    while len(samples) < (LEAST_RUNS if runs is None else runs) or (
        runs is None and time.perf_counter() < deadline
    ):
        samples.append(timed()[1])
    report = {"firstMs": first, "samples": samples, "peakMemoryBytes": peak_memory()}
    (folder / "report.json").write_text(json.dumps(report))


main(Path(sys.argv[1]))
