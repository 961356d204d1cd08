import builtins
from typing import Any, Callable

abs = builtins.abs


def itemgetter(*keys: Any) -> Callable[[Any], Any]:
    if len(keys) == 1:
        return lambda container: container[keys[0]]
    return lambda container: tuple(container[key] for key in keys)


def attrgetter(*paths: str) -> Callable[[Any], Any]:
    def follow(value: Any, path: str) -> Any:
        for name in path.split("."):
            value = getattr(value, name)
        return value

    if len(paths) == 1:
        return lambda value: follow(value, paths[0])
    return lambda value: tuple(follow(value, path) for path in paths)


def methodcaller(name: str, /, *args: Any, **kwargs: Any) -> Callable[[Any], Any]:
    return lambda value: getattr(value, name)(*args, **kwargs)
