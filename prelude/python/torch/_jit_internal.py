"""Marks that tell the compiler how to treat a function. They only set attributes, which the compiler reads."""

from typing import Any, Callable, Final, List, Optional, Tuple  # noqa: F401


class FunctionModifiers:
    DEFAULT = "default"
    EXPORT = "export"
    IGNORE = "ignore"
    UNUSED = "unused"
    _DROP = "drop"
    COPY_TO_SCRIPT_WRAPPER = "copy"


def _mark(target: Any, modifier: str) -> Any:
    if isinstance(target, property):
        for accessor in (target.fget, target.fset):
            if accessor is not None:
                accessor._torchscript_modifier = modifier
    else:
        target._torchscript_modifier = modifier
    return target


def export(fn: Callable) -> Callable:
    return _mark(fn, FunctionModifiers.EXPORT)


def unused(fn: Any) -> Any:
    return _mark(fn, FunctionModifiers.UNUSED)


def _drop(fn: Callable) -> Callable:
    return _mark(fn, FunctionModifiers._DROP)


def _copy_to_script_wrapper(fn: Callable) -> Callable:
    return _mark(fn, FunctionModifiers.COPY_TO_SCRIPT_WRAPPER)


def ignore(drop: Any = False, **kwargs: Any) -> Any:
    if callable(drop):
        return _mark(drop, FunctionModifiers.IGNORE)
    if not isinstance(drop, bool):
        raise RuntimeError(f"torch.jit.ignore takes a function or a bool, not {drop!r}")
    dropped = kwargs.get("drop_on_export") or drop
    return lambda fn: _mark(fn, FunctionModifiers.UNUSED if dropped else FunctionModifiers.IGNORE)


def is_scripting() -> bool:
    return False


def _overload(func: Callable) -> Callable:
    # Declarations wait in their own module, under their qualified name, for the implementation after them.
    declared = func.__globals__.setdefault("__script_overloads__", {})
    declared.setdefault(func.__qualname__, []).append(func)
    func._is_overload_declaration = True
    return func


_overload_method = _overload


def boolean_dispatch(
    arg_name: str,
    arg_index: int,
    default: bool,
    if_true: Callable,
    if_false: Callable,
    module_name: str,
    func_name: str,
) -> Callable:
    """One function made of two, chosen by a flag that scripted code must give as a constant."""

    def choose(*args: Any, **kwargs: Any) -> Any:
        flag = kwargs.get(arg_name, args[arg_index] if arg_index < len(args) else default)
        return (if_true if flag else if_false)(*args, **kwargs)

    choose.__module__ = module_name
    choose.__name__ = choose.__qualname__ = func_name
    choose._boolean_dispatch = (arg_name, arg_index, default, if_true, if_false)
    return choose


class _BroadcastingList:
    """`BroadcastingList2[int]` is a list for which a single number may stand."""

    def __getitem__(self, element: Any) -> None:
        return None


BroadcastingList1 = BroadcastingList2 = BroadcastingList3 = _BroadcastingList()
BroadcastingList4 = BroadcastingList5 = BroadcastingList6 = BroadcastingList1
