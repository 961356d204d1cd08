"""Each function states what CPython does. The file passes under `python`, and the test runs it under Sconce."""

import collections
import contextlib
import dataclasses
import enum
import functools
import hashlib
import itertools
import json
import pprint
import re
from collections.abc import Callable


def raises(kind: type, action: Callable[[], object]) -> bool:
    try:
        action()
    except kind:
        return True
    return False


def numbers() -> None:
    assert (-7 // 2, -7 % 2, 7 % -2.0, 2**70) == (-4, 1, -1.0, 1180591620717411303424)
    assert (round(2.5), round(3.5), round(2.675, 2), int("ff", 16)) == (2, 4, 2.67, 255)
    assert [repr(x) for x in (1e16, 1e-5, 0.1 + 0.2, -0.0)] == [
        "1e+16",
        "1e-05",
        "0.30000000000000004",
        "-0.0",
    ]
    assert {1: "a", 1.0: "b", True: "c"} == {1: "c"}  # noqa: F601
    assert raises(ZeroDivisionError, lambda: 1 % 0)


def text() -> None:
    assert f"{1234.5:>10,.2f}|{'a'!r}|{7:03b}|{0.256:.1%}" == "  1,234.50|'a'|111|25.6%"
    assert (len("a😀"), "a,b,,c".rsplit(",", 2), "abc"[::-1]) == (2, ["a,b", "", "c"], "cba")
    assert re.sub(r"(?P<n>\d+)", r"<\g<n>>", "layer12.0") == "layer<12>.<0>"
    assert json.loads(json.dumps({"a": [1, 2.5, None]})) == {"a": [1, 2.5, None]}


def scopes() -> None:
    late = [lambda: i for i in range(3)]  # noqa: B023
    count = 0

    def bump(step: int = 1, /, *rest: int, by: int = 1, **more: int) -> None:
        nonlocal count
        count += step * by + len(rest) + len(more)

    bump(2, 0, by=3, step=9)
    first, *middle, last = range(4)
    assert ([f() for f in late], count, first, middle, last) == ([2, 2, 2], 8, 0, [1, 2], 3)


def classes() -> None:
    class Base:
        def chain(self) -> str:
            return "B"

        def __getattr__(self, name: str) -> str:
            return name.upper()

    class Left(Base):
        def chain(self) -> str:
            return "L" + super().chain()

    class Right(Base):
        def chain(self) -> str:
            return "R" + super().chain()

        def __radd__(self, other: int) -> int:
            return other + 1

    class Both(Left, Right):
        @functools.cached_property
        def items(self) -> list:
            return []

    both = Both()
    assert (both.chain(), both.absent, 1 + both, both.items is both.items) == ("LRB", "ABSENT", 2, True)


def generators() -> None:
    log = []

    def inner():
        try:
            return (yield 1) * 2
        finally:
            log.append("left")

    def outer():
        log.append((yield from inner()))
        yield 2

    running = outer()
    assert (next(running), running.send(4), log) == (1, 2, ["left", 8])
    assert list(itertools.accumulate(itertools.islice(itertools.count(1), 3))) == [1, 3, 6]


def exceptions() -> None:
    with contextlib.suppress(LookupError):
        raise KeyError
    try:
        try:
            [][0]
        except IndexError as cause:
            raise ValueError("outer") from cause
    except ValueError as error:
        assert (str(error), type(error.__cause__)) == ("outer", IndexError)


def records() -> None:
    @dataclasses.dataclass(frozen=True)
    class Point:
        x: int
        y: int = 2

    Mode = enum.Enum("Mode", ["FAST", "SLOW"])
    match [dataclasses.replace(Point(1), y=5), Mode(2)]:
        case [Point(1, y), Mode.SLOW] if y > 2:
            found = y
        case _:
            found = None
    assert found == 5
    assert raises(AttributeError, lambda: setattr(Point(1), "x", 3))
    assert collections.Counter("abca").most_common(1) == [("a", 2)]


def library() -> None:
    assert re.match(r"a++a", "aaa") is None
    assert re.match(r"(?>(x+))(?P<n>y)(?P=n)\1", "xyyx").groups() == ("x", "y")
    assert re.findall(r"(?s:.).", "\na\n\n") == ["\na"]
    assert hashlib.sha256(b"a").hexdigest()[:8] == "ca978112"
    assert pprint.pformat({"b": (1,), "a": [10, 20]}, width=14) == "{'a': [10,\n       20],\n 'b': (1,)}"


for check in (numbers, text, scopes, classes, generators, exceptions, records, library):
    check()
    print(check.__name__)
