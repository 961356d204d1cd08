from functools import _share_description, partial
from typing import Any, Callable

from _functools_extras import cache as cache
from _functools_extras import cached_property as cached_property
from _functools_extras import cmp_to_key as cmp_to_key
from _functools_extras import lru_cache as lru_cache
from _functools_extras import partialmethod as partialmethod
from _functools_extras import singledispatch as singledispatch
from _functools_extras import total_ordering as total_ordering

_NAMES = ("__module__", "__name__", "__qualname__")
WRAPPER_ASSIGNMENTS = (*_NAMES, "__doc__", "__annotations__")
WRAPPER_UPDATES = ("__dict__",)


def update_wrapper(
    wrapper: Any, wrapped: Any, assigned: tuple = WRAPPER_ASSIGNMENTS, updated: tuple = WRAPPER_UPDATES
) -> Any:
    if assigned is WRAPPER_ASSIGNMENTS and _share_description(wrapper, wrapped):
        assigned = _NAMES
    for name in assigned:
        if hasattr(wrapped, name):
            setattr(wrapper, name, getattr(wrapped, name))
    for name in updated:
        getattr(wrapper, name).update(getattr(wrapped, name, {}))
    wrapper.__wrapped__ = wrapped
    return wrapper


def wraps(
    wrapped: Any, assigned: tuple = WRAPPER_ASSIGNMENTS, updated: tuple = WRAPPER_UPDATES
) -> Callable[[Any], Any]:
    return partial(update_wrapper, wrapped=wrapped, assigned=assigned, updated=updated)
