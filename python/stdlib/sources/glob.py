import os
from fnmatch import fnmatch
from typing import Any, Iterator


def glob(pathname: Any, *, root_dir: Any = None, recursive: bool = False) -> list[str]:
    return list(iglob(pathname, root_dir=root_dir, recursive=recursive))


def iglob(pathname: Any, *, root_dir: Any = None, recursive: bool = False) -> Iterator[str]:
    def expand(found: str, parts: list[str]) -> Iterator[str]:
        place = os.path.join(root_dir or "", found) or "."
        if not parts:
            yield from [found] if found and os.path.exists(place) else []
        elif not any(symbol in parts[0] for symbol in "*?["):
            yield from expand(os.path.join(found, parts[0]), parts[1:])
        elif os.path.isdir(place):
            descends = recursive and parts[0] == "**"
            if descends:
                yield from expand(found, parts[1:])
            for name in os.listdir(place):
                if fnmatch(name, parts[0]) and (parts[0].startswith(".") or not name.startswith(".")):
                    yield from expand(os.path.join(found, name), parts if descends else parts[1:])

    text = os.fspath(pathname).replace(os.sep, "/")
    return expand("/" if text.startswith("/") else "", text.lstrip("/").split("/"))
