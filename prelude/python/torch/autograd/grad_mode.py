from typing import Any

import torch


class _Mode:
    """A context manager that also decorates a function, with or without parentheses."""

    # Scripting a class compiles only the methods that it defines itself, so these stay in Python.
    def __new__(cls, *args: Any, **kwargs: Any) -> Any:
        return cls()(args[0]) if args and callable(args[0]) else super().__new__(cls)

    def __call__(self, function: Any) -> Any:
        import copy
        import functools

        @functools.wraps(function)
        def within_mode(*args: Any, **kwargs: Any) -> Any:
            with copy.copy(self):
                return function(*args, **kwargs)

        return within_mode

    def __copy__(self) -> "_Mode":
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin


class no_grad(_Mode):
    def __init__(self) -> None:
        self.prev = False

    def __enter__(self) -> None:
        self.prev = torch.is_grad_enabled()
        torch.set_grad_enabled(False)

    def __exit__(self, exc_type: Any, exc_value: Any, traceback: Any) -> None:
        torch.set_grad_enabled(self.prev)


class enable_grad(_Mode):
    def __enter__(self) -> None:
        self.prev = torch.is_grad_enabled()
        torch._C._set_grad_enabled(True)

    def __exit__(self, exc_type: Any, exc_value: Any, traceback: Any) -> None:
        torch._C._set_grad_enabled(self.prev)


class set_grad_enabled(_Mode):
    """Takes effect at once, so that a plain call works as well as a `with`."""

    def __init__(self, mode: bool) -> None:
        self.prev = torch.is_grad_enabled()
        self.mode = mode
        torch._C._set_grad_enabled(mode)

    def __call__(self, function: Any) -> Any:
        torch._C._set_grad_enabled(self.prev)
        return (enable_grad if self.mode else no_grad)(function)

    def __enter__(self) -> None:
        torch._C._set_grad_enabled(self.mode)

    def __exit__(self, exc_type: Any, exc_value: Any, traceback: Any) -> None:
        torch._C._set_grad_enabled(self.prev)


class inference_mode(_Mode):
    depth = 0

    def __init__(self, mode: bool = True) -> None:
        self.mode = mode

    def __enter__(self) -> None:
        self.prev = torch.is_grad_enabled()
        inference_mode.depth += self.mode
        torch._C._set_grad_enabled(not self.mode)

    def __exit__(self, exc_type: Any, exc_value: Any, traceback: Any) -> None:
        inference_mode.depth -= self.mode
        torch._C._set_grad_enabled(self.prev)
