import os
from typing import Any


def gettempdir() -> str:
    return os._temporary_folder()


def mkdtemp(suffix: str | None = None, prefix: str | None = None, dir: Any = None) -> str:
    return os._make_unique_folder(os.path.join(dir or gettempdir(), prefix or "tmp"))


class TemporaryDirectory:
    def __init__(self, suffix: str | None = None, prefix: str | None = None, dir: Any = None) -> None:
        self.name = mkdtemp(suffix, prefix, dir)

    def cleanup(self) -> None:
        os._remove_tree(self.name)

    def __enter__(self) -> str:
        return self.name

    def __exit__(self, *details: Any) -> None:
        self.cleanup()


def NamedTemporaryFile(
    mode: str = "w+b",
    suffix: str | None = None,
    prefix: str | None = None,
    dir: Any = None,
    delete: bool = True,
    **options: Any,
) -> Any:
    folder = TemporaryDirectory(None, prefix, dir)
    file = open(os.path.join(folder.name, f"{prefix or 'tmp'}{suffix or ''}"), mode, **options)
    close = file.close

    def close_and_delete() -> None:
        was_open = not file.closed
        close()
        if delete and was_open:
            folder.cleanup()

    file.close = close_and_delete
    return file


TemporaryFile = NamedTemporaryFile
