import functools
from typing import Any

import _sconce_compile
import torch
from torch._dynamo import config
from torch._dynamo._backends import resolve

_STANCES = (
    "default",
    "force_eager",
    "eager_on_recompile",
    "fail_on_recompile",
    "eager_then_compile",
    "aot_eager_then_compile",
)


class set_stance:
    """Takes effect at once, so that a plain call works as well as a `with`."""

    current: tuple = ("default", None)

    def __init__(
        self, stance: str = "default", *, skip_guard_eval_unsafe: bool = False, force_backend: Any = None
    ) -> None:
        if _sconce_compile.is_watching():
            raise RuntimeError("the stance cannot be set inside compiled code")
        if force_backend is not None and stance != "default":
            raise RuntimeError("force_backend goes with the default stance only")
        self.wanted, self.previous = (stance, force_backend), set_stance.current
        set_stance.current = self.wanted

    def __enter__(self) -> None:
        set_stance.current = self.wanted

    def __exit__(self, *details: Any) -> None:
        set_stance.current = self.previous

    def __call__(self, function: Any) -> Any:
        set_stance.current = self.previous

        @functools.wraps(function)
        def within_stance(*args: Any, **kwargs: Any) -> Any:
            with set_stance(self.wanted[0], force_backend=self.wanted[1]):
                return function(*args, **kwargs)

        return within_stance


class OptimizedModule(torch.nn.Module):
    def __init__(self, module: torch.nn.Module, forward: Any) -> None:
        super().__init__()
        self._orig_mod = module
        self.__dict__.update(forward=forward, training=module.training)

    def __getattr__(self, name: str) -> Any:
        original = self._modules["_orig_mod"]
        return original if name == "_orig_mod" else getattr(original, name)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self.__dict__ or "forward" not in self.__dict__:
            super().__setattr__(name, value)
        else:
            setattr(self._orig_mod, name, value)


def _is_eager(stance: str) -> bool:
    if stance not in _STANCES:
        raise RuntimeError(f"'{stance}' is no stance. Choose from {', '.join(_STANCES)}")
    return stance == "force_eager"


def _entry_for(model: Any) -> Any:
    """A graph starts only in the user's own functions, so anything else is called from one that counts as such."""
    function = getattr(model, "forward", model) if isinstance(model, torch.nn.Module) else model
    function = getattr(function, "__func__", function)
    if _sconce_compile.is_users(function) and not (
        isinstance(model, torch.nn.Module) and (model._forward_hooks or model._forward_pre_hooks)
    ):
        return model

    def call_compiled(*args: Any, **kwargs: Any) -> Any:
        return model(*args, **kwargs)

    return call_compiled


def optimize(
    backend: Any = "inductor",
    *,
    nopython: bool = False,
    dynamic: bool | None = None,
    disable: bool = False,
    **extras: Any,
) -> Any:
    chosen = resolve(backend)
    if extras and not isinstance(chosen, str):
        chosen = functools.partial(chosen, **extras)

    def decorate(model: Any) -> Any:
        if disable:
            return model
        if isinstance(model, type):
            model.__call__ = decorate(model.__call__)
            return model
        if not callable(model):
            raise RuntimeError(f"torch.compile needs a function or a module, not a {type(model).__name__}")
        entry = _entry_for(model)

        def compiled(*args: Any, **kwargs: Any) -> Any:
            stance, forced = set_stance.current
            if stance != "default" and _is_eager(stance):
                return model(*args, **kwargs)
            options = (chosen if forced is None else resolve(forced), nopython, dynamic, stance, config)
            return _sconce_compile.run(compiled, entry, args, kwargs, options)

        _sconce_compile.announce(compiled, model)
        if isinstance(model, torch.nn.Module):
            return OptimizedModule(model, compiled)
        return functools.wraps(model)(compiled)

    return decorate


def disable(fn: Any = None, recursive: bool = True, *, reason: str | None = None) -> Any:
    if fn is None:
        return lambda function: disable(function, recursive)
    if isinstance(fn, type):
        fn.__call__ = disable(fn.__call__, recursive)
        return fn
    name = getattr(fn, "__name__", type(fn).__name__)

    def disabled(*args: Any, **kwargs: Any) -> Any:
        return _sconce_compile.call_disabled(fn, name, args, kwargs, recursive)

    if isinstance(fn, torch.nn.Module):
        return OptimizedModule(fn, disabled)
    functools.update_wrapper(disabled, fn)
    disabled._torchdynamo_disable = True
    return disabled


def graph_break(msg: str = "") -> None:
    _sconce_compile.graph_break()


def reset() -> None:
    _sconce_compile.reset()


def mark_dynamic(t: torch.Tensor, index: Any, **limits: Any) -> None:
    axes = index if isinstance(index, (list, tuple)) else [index]
    t._dynamo_dynamic_indices = {
        *getattr(t, "_dynamo_dynamic_indices", ()),
        *(axis % t.dim() for axis in axes),
    }


def allow_in_graph(fn: Any) -> Any:
    """The function is looked into like any other."""
    return fn


assume_constant_result = allow_in_graph
