import textwrap
import time
from collections.abc import Callable
from typing import Any

from _sconce import is_sandbox, unknown

default_timer = time.perf_counter


def _as_lines(code: Any, name: str, depth: int) -> str:
    return textwrap.indent(
        f"{name}()" if callable(code) else textwrap.dedent(code).strip() or "pass", "    " * depth
    )


class Timer:
    def __init__(
        self,
        stmt: Any = "pass",
        setup: Any = "pass",
        timer: Callable = default_timer,
        globals: dict | None = None,
    ) -> None:
        lines = [
            "def measure(_count, _clock, _prepare, _work):",
            _as_lines(setup, "_prepare", 1),
            "    _start = _clock()",
            "    for _turn in range(_count):",
            _as_lines(stmt, "_work", 2),
            "    return _clock() - _start",
        ]
        defined: dict[str, Any] = {}
        exec("\n".join(lines), {} if globals is None else globals, defined)
        self._measure = lambda count: defined["measure"](count, timer, setup, stmt)

    def timeit(self, number: int = 1_000_000) -> float:
        if not is_sandbox():
            return self._measure(number)
        self._measure(1)
        return unknown("A check times nothing.")

    def repeat(self, repeat: int = 5, number: int = 1_000_000) -> list[float]:
        return [self.timeit(number) for _ in range(repeat)]


def timeit(
    stmt: Any = "pass",
    setup: Any = "pass",
    timer: Callable = default_timer,
    number: int = 1_000_000,
    globals: dict | None = None,
) -> float:
    return Timer(stmt, setup, timer, globals).timeit(number)


def repeat(
    stmt: Any = "pass",
    setup: Any = "pass",
    timer: Callable = default_timer,
    repeat: int = 5,
    number: int = 1_000_000,
    globals: dict | None = None,
) -> list[float]:
    return Timer(stmt, setup, timer, globals).repeat(repeat, number)
