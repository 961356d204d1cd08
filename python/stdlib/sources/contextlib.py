import sys
from functools import wraps
from types import GenericAlias
from typing import Any, Callable

from _sconce import is_unknown


class AbstractContextManager:
    __class_getitem__ = classmethod(GenericAlias)

    def __enter__(self) -> Any:
        return self

    def __exit__(self, kind: Any, error: Any, traceback: Any) -> Any:
        return None


class ContextDecorator:
    def _recreate_cm(self) -> Any:
        return self

    def __call__(self, function: Callable) -> Callable:
        @wraps(function)
        def inner(*args: Any, **kwargs: Any) -> Any:
            with self._recreate_cm():
                return function(*args, **kwargs)

        return inner


class _GeneratorContextManager(AbstractContextManager, ContextDecorator):
    def __init__(self, start: Callable[[], Any]) -> None:
        self._start = start
        self.gen = start()

    def _recreate_cm(self) -> Any:
        return type(self)(self._start)

    def __enter__(self) -> Any:
        try:
            return next(self.gen)
        except StopIteration:
            raise RuntimeError("the context manager's generator did not yield") from None

    def __exit__(self, kind: Any, error: Any, traceback: Any) -> bool:
        try:
            outcome = next(self.gen) if kind is None else self.gen.throw(error)
        except StopIteration as stop:
            return kind is not None and stop is not error
        if is_unknown(outcome):
            return False
        raise RuntimeError("the context manager's generator yielded twice")


def contextmanager(function: Callable) -> Callable:
    @wraps(function)
    def helper(*args: Any, **kwargs: Any) -> _GeneratorContextManager:
        return _GeneratorContextManager(lambda: function(*args, **kwargs))

    return helper


class nullcontext(AbstractContextManager):
    def __init__(self, enter_result: Any = None) -> None:
        self.enter_result = enter_result

    def __enter__(self) -> Any:
        return self.enter_result


class closing(nullcontext):
    def __exit__(self, *details: Any) -> None:
        self.enter_result.close()


class suppress(nullcontext):
    def __init__(self, *kinds: type) -> None:
        super().__init__()
        self._kinds = kinds

    def __exit__(self, kind: Any, error: Any, traceback: Any) -> bool:
        return kind is not None and issubclass(kind, self._kinds)


class redirect_stdout(nullcontext):
    _stream = "stdout"

    def __enter__(self) -> Any:
        self._previous = getattr(sys, self._stream)
        setattr(sys, self._stream, self.enter_result)
        return self.enter_result

    def __exit__(self, *details: Any) -> None:
        setattr(sys, self._stream, self._previous)


class redirect_stderr(redirect_stdout):
    _stream = "stderr"


class ExitStack(AbstractContextManager):
    def __init__(self) -> None:
        self._exits = []

    def enter_context(self, manager: Any) -> Any:
        result = manager.__enter__()
        self.push(manager)
        return result

    def push(self, exit: Any) -> Any:
        self._exits.append(getattr(exit, "__exit__", exit))
        return exit

    def callback(self, function: Callable, /, *args: Any, **kwargs: Any) -> Callable:
        self._exits.append(lambda *details: function(*args, **kwargs) and False)
        return function

    def pop_all(self) -> "ExitStack":
        other = type(self)()
        other._exits, self._exits = self._exits, []
        return other

    def close(self) -> None:
        self.__exit__(None, None, None)

    def __exit__(self, kind: Any, error: Any, traceback: Any) -> bool:
        pending = error
        while self._exits:
            try:
                if self._exits.pop()(None if pending is None else type(pending), pending, traceback):
                    pending = None
            except BaseException as raised:
                pending = raised
        if pending is not None and pending is not error:
            raise pending
        return pending is None
