"""Futures and awaitables outside scripted code. A fork runs at once; an awaitable runs when it is first needed."""

from typing import Any, Callable, Generic, TypeVar

T = TypeVar("T")


class Future(Generic[T]):
    def __init__(self, value: Any = None) -> None:
        self._value = value

    def wait(self) -> Any:
        return self._value

    value = wait

    def done(self) -> bool:
        return True


class _Await(Generic[T]):
    def __init__(self, compute: Callable) -> None:
        self._compute = compute
        self._value = None

    def wait(self) -> Any:
        if self._compute is not None:
            self._value = self._compute()
            self._compute = None
        return self._value


def fork(func: Callable, *args: Any, **kwargs: Any) -> Future:
    return Future(func(*args, **kwargs))


def wait(future: Future) -> Any:
    return future.wait()


def _awaitable(func: Callable, *args: Any, **kwargs: Any) -> _Await:
    return _Await(lambda: func(*args, **kwargs))


def _awaitable_nowait(o: Any) -> _Await:
    return _Await(lambda: o)


def _awaitable_wait(aw: _Await) -> Any:
    return aw.wait()
