from __future__ import annotations

import glob
import os
from fnmatch import fnmatchcase
from functools import total_ordering
from types import SimpleNamespace
from typing import Any, Iterator


@total_ordering
class PurePath:
    def __init__(self, *parts: Any) -> None:
        text = os.path.join("", *parts).replace(os.sep, "/")
        head = text.partition("/")[0]
        self.anchor = head + os.sep if os.path.isabs(text) else ""
        self._names = [name for name in text[len(self.anchor) :].split("/") if name not in ("", ".")]

    def __str__(self) -> str:
        return self.anchor + os.sep.join(self._names) or "."

    __fspath__ = __str__

    def __repr__(self) -> str:
        flavour = "Windows" if os.name == "nt" else "Posix"
        return f"{type(self).__name__.replace('Path', flavour + 'Path')}({self.as_posix()!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, PurePath) and self.parts == other.parts

    def __lt__(self, other: PurePath) -> bool:
        return self.parts < other.parts

    def __hash__(self) -> int:
        return hash(self.parts)

    def __truediv__(self, other: Any) -> PurePath:
        return type(self)(self, other)

    def __rtruediv__(self, other: Any) -> PurePath:
        return type(self)(other, self)

    def joinpath(self, *others: Any) -> PurePath:
        return type(self)(self, *others)

    def as_posix(self) -> str:
        return str(self).replace(os.sep, "/")

    @property
    def parts(self) -> tuple[str, ...]:
        return (self.anchor, *self._names) if self.anchor else tuple(self._names)

    @property
    def name(self) -> str:
        return self._names[-1] if self._names else ""

    @property
    def stem(self) -> str:
        return os.path.splitext(self.name)[0]

    @property
    def suffix(self) -> str:
        return os.path.splitext(self.name)[1]

    @property
    def suffixes(self) -> list[str]:
        return ["." + part for part in self.name.lstrip(".").split(".")[1:]]

    @property
    def parent(self) -> PurePath:
        return type(self)(self.anchor, *self._names[:-1])

    @property
    def parents(self) -> tuple[PurePath, ...]:
        return tuple(
            type(self)(self.anchor, *self._names[:count]) for count in reversed(range(len(self._names)))
        )

    def with_name(self, name: str) -> PurePath:
        return self.parent / name

    def with_stem(self, stem: str) -> PurePath:
        return self.with_name(stem + self.suffix)

    def with_suffix(self, suffix: str) -> PurePath:
        return self.with_name(self.stem + suffix)

    def is_absolute(self) -> bool:
        return bool(self.anchor)

    def is_relative_to(self, other: Any) -> bool:
        parts = PurePath(other).parts
        return self.parts[: len(parts)] == parts

    def relative_to(self, other: Any) -> PurePath:
        if not self.is_relative_to(other):
            raise ValueError(f"{str(self)!r} does not lie under {str(other)!r}")
        return type(self)(*self.parts[len(PurePath(other).parts) :])

    def match(self, pattern: str) -> bool:
        wanted = PurePath(pattern).parts
        return len(wanted) <= len(self.parts) and all(
            map(fnmatchcase, reversed(self.parts), reversed(wanted))
        )


class Path(PurePath):
    @classmethod
    def cwd(cls) -> Path:
        return cls(os.getcwd())

    @classmethod
    def home(cls) -> Path:
        return cls("~").expanduser()

    def expanduser(self) -> Path:
        return Path(os.path.expanduser(self))

    def absolute(self) -> Path:
        return Path(os.getcwd(), self)

    def resolve(self, strict: bool = False) -> Path:
        return Path(os.path.realpath(self))

    def exists(self) -> bool:
        return os.path.exists(self)

    def is_file(self) -> bool:
        return os.path.isfile(self)

    def is_dir(self) -> bool:
        return os.path.isdir(self)

    def stat(self) -> Any:
        return SimpleNamespace(st_size=os.path.getsize(self), st_mtime=os.path.getmtime(self))

    def iterdir(self) -> Iterator[Path]:
        return (self / name for name in os.listdir(self))

    def glob(self, pattern: str) -> Iterator[Path]:
        return (self / found for found in glob.glob(pattern, root_dir=self, recursive=True))

    def rglob(self, pattern: str) -> Iterator[Path]:
        return self.glob(f"**/{pattern}")

    def mkdir(self, mode: int = 0o777, parents: bool = False, exist_ok: bool = False) -> None:
        if parents:
            os.makedirs(self, exist_ok=exist_ok)
        elif not (exist_ok and self.is_dir()):
            os.mkdir(self)

    def touch(self) -> None:
        self.open("a").close()

    def unlink(self, missing_ok: bool = False) -> None:
        if not missing_ok or self.exists():
            os.remove(self)

    def rmdir(self) -> None:
        os.rmdir(self)

    def rename(self, target: Any) -> Path:
        os.rename(self, target)
        return Path(target)

    replace = rename

    def open(self, *args: Any, **kwargs: Any) -> Any:
        return open(self, *args, **kwargs)

    def read_text(self, encoding: str | None = None, errors: str | None = None) -> str:
        with self.open(encoding=encoding, errors=errors) as file:
            return file.read()

    def read_bytes(self) -> bytes:
        with self.open("rb") as file:
            return file.read()

    def write_text(self, data: str, encoding: str | None = None) -> int:
        with self.open("w", encoding=encoding) as file:
            return file.write(data)

    def write_bytes(self, data: bytes) -> int:
        with self.open("wb") as file:
            return file.write(data)


PurePosixPath = PurePath
PosixPath = WindowsPath = Path
