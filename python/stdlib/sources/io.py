from io import BytesIO, IOBase
from io import open as _open_bytes
from typing import Any, Iterable, Iterator

from _sconce import is_unknown

SEEK_SET, SEEK_CUR, SEEK_END = range(3)


def _lines(self: IOBase) -> Iterator[Any]:
    while line := self.readline():
        yield line


def _write_lines(self: IOBase, lines: Iterable[Any]) -> None:
    for line in lines:
        self.write(line)


IOBase.__enter__ = lambda self: self
IOBase.__exit__ = lambda self, *details: self.close()
IOBase.__iter__ = _lines
IOBase.__next__ = lambda self: next(_lines(self))
IOBase.readlines = lambda self: list(self)
IOBase.writelines = _write_lines
IOBase.flush = lambda self: None
IOBase.isatty = lambda self: False


class TextIOWrapper(IOBase):
    def __init__(
        self, buffer: Any, encoding: str | None = None, errors: str | None = None, newline: str | None = None
    ) -> None:
        self.buffer = buffer
        self.encoding = encoding or "utf-8"
        self.errors = errors or "strict"
        self._translates = newline is None

    def _decode(self, data: bytes) -> str:
        text = data.decode(self.encoding, self.errors)
        return text.replace("\r\n", "\n") if self._translates else text

    def read(self, size: int | None = -1) -> str:
        if size is None or size < 0:
            return self._decode(self.buffer.read())
        start = self.buffer.tell()
        text = self.buffer.read(4 * size).decode(self.encoding, "ignore")[:size]
        self.buffer.seek(start + len(text.encode(self.encoding)))
        return text

    def readline(self) -> str:
        return self._decode(self.buffer.readline())

    def write(self, text: str) -> int:
        self.buffer.write(str.encode(text, self.encoding, self.errors))
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.buffer, name)


TextIOBase = TextIOWrapper


class StringIO(TextIOWrapper):
    def __init__(self, initial_value: str = "", newline: str | None = "\n") -> None:
        super().__init__(BytesIO(initial_value.encode()), newline=newline)

    def getvalue(self) -> str:
        return self.buffer.getvalue().decode()


def open(
    file: Any,
    mode: str = "r",
    buffering: int = -1,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> Any:
    stream = _open_bytes(file, mode)
    return stream if "b" in mode or is_unknown(stream) else TextIOWrapper(stream, encoding, errors, newline)
