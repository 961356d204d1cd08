from typing import Any, Callable

dispatch_table: dict[type, Callable] = {}


def pickle(ob_type: type, pickle_function: Callable, constructor_ob: Any = None) -> None:
    dispatch_table[ob_type] = pickle_function


def __newobj__(cls: type, *args: Any) -> Any:
    return cls.__new__(cls, *args)


def __newobj_ex__(cls: type, args: tuple, kwargs: dict) -> Any:
    return cls.__new__(cls, *args, **kwargs)


def _reconstructor(cls: type, base: type, state: Any) -> Any:
    return object.__new__(cls) if base is object else base.__new__(cls, state)
