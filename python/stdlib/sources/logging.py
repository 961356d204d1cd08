from __future__ import annotations

import os
import sys
import time
import traceback
import warnings
from types import SimpleNamespace
from typing import Any, Callable

from _sconce import is_sandbox

NOTSET, DEBUG, INFO, WARNING, ERROR, CRITICAL = range(0, 60, 10)
WARN, FATAL = WARNING, CRITICAL
_NAMES = {
    NOTSET: "NOTSET",
    DEBUG: "DEBUG",
    INFO: "INFO",
    WARNING: "WARNING",
    ERROR: "ERROR",
    CRITICAL: "CRITICAL",
}
BASIC_FORMAT = "%(levelname)s:%(name)s:%(message)s"
_loggers = {}
_disabled = NOTSET


def getLevelName(level: int | str) -> int | str:
    return (_NAMES | {name: number for number, name in _NAMES.items()}).get(level, f"Level {level}")


def disable(level: int = CRITICAL) -> None:
    global _disabled
    _disabled = level


class LogRecord(SimpleNamespace):
    def getMessage(self) -> str:
        return str(self.msg) % self.args if self.args else str(self.msg)


class Formatter:
    def __init__(self, fmt: str | None = None, datefmt: str | None = None, style: str = "%") -> None:
        self._fmt, self.datefmt, self._style = fmt, datefmt, style

    def format(self, record: LogRecord) -> str:
        record.message = record.getMessage()
        record.asctime = time.strftime(
            self.datefmt or f"%Y-%m-%d %H:%M:%S,{int(record.created % 1 * 1000):03}"
        )
        if self._fmt is None:
            return record.message + record.exc_text
        return (
            self._fmt.format_map(vars(record)) if self._style == "{" else self._fmt % vars(record)
        ) + record.exc_text


class _Levelled:
    level = NOTSET

    def setLevel(self, level: int | str) -> None:
        self.level = getLevelName(level) if isinstance(level, str) else level


class Handler(_Levelled):
    formatter = Formatter()

    def __init__(self, level: int = NOTSET) -> None:
        self.setLevel(level)

    def setFormatter(self, fmt: Formatter) -> None:
        self.formatter = fmt

    def format(self, record: LogRecord) -> str:
        return self.formatter.format(record)

    def emit(self, record: LogRecord) -> None:
        pass

    def close(self) -> None:
        pass


class NullHandler(Handler):
    pass


class StreamHandler(Handler):
    def __init__(self, stream: Any = None) -> None:
        self.stream = stream

    def emit(self, record: LogRecord) -> None:
        print(self.format(record), file=self.stream or sys.stderr)


class FileHandler(StreamHandler):
    def __init__(self, filename: Any, mode: str = "a", encoding: str | None = None) -> None:
        super().__init__(open(filename, mode, encoding=encoding))

    def close(self) -> None:
        self.stream.close()


def _at_level(level: int, **preset: Any) -> Callable[..., None]:
    return lambda self, msg, *args, **options: self.log(level, msg, *args, **preset | options)


class Logger(_Levelled):
    def __init__(self, name: str, level: int = NOTSET) -> None:
        self.name, self.level, self.handlers, self.propagate, self.disabled = name, level, [], True, False

    @property
    def parent(self) -> Logger | None:
        return None if self is root else getLogger(self.name.rpartition(".")[0])

    def getChild(self, suffix: str) -> Logger:
        return getLogger(suffix if self is root else f"{self.name}.{suffix}")

    def addHandler(self, handler: Handler) -> None:
        self.handlers.append(handler)

    def removeHandler(self, handler: Handler) -> None:
        self.handlers = [other for other in self.handlers if other is not handler]

    def _reachable_handlers(self) -> list[Handler]:
        return self.handlers + (self.parent._reachable_handlers() if self.propagate and self.parent else [])

    def hasHandlers(self) -> bool:
        return bool(self._reachable_handlers())

    def getEffectiveLevel(self) -> int:
        return self.level or (self.parent.getEffectiveLevel() if self.parent else NOTSET)

    def isEnabledFor(self, level: int) -> bool:
        return not self.disabled and level > _disabled and level >= self.getEffectiveLevel()

    def log(self, level: int, msg: Any, *args: Any, exc_info: Any = None, **options: Any) -> None:
        if is_sandbox() or not self.isEnabledFor(level):
            return
        record = LogRecord(name=self.name, levelno=level, levelname=getLevelName(level), msg=msg, args=args)
        record.created, record.exc_text = (
            time.time(),
            "\n" + traceback.format_exc().rstrip() if exc_info else "",
        )
        record.pathname, record.lineno, record.module, _ = warnings._caller(1)
        record.filename = os.path.basename(record.pathname)
        for handler in self._reachable_handlers() or [StreamHandler()] * (level >= WARNING):
            if level >= handler.level:
                handler.emit(record)

    debug, info, warning, error, critical = map(_at_level, (DEBUG, INFO, WARNING, ERROR, CRITICAL))
    exception = _at_level(ERROR, exc_info=True)
    warn, fatal = warning, critical


root = Logger("root", WARNING)


def getLogger(name: str | None = None) -> Logger:
    return _loggers.setdefault(name, Logger(name)) if name else root


def basicConfig(
    *,
    level: Any = None,
    format: str = BASIC_FORMAT,
    datefmt: str | None = None,
    style: str = "%",
    force: bool = False,
    **outputs: Any,
) -> None:
    if is_sandbox() or (root.handlers and not force):
        return
    if outputs.get("filename"):
        root.handlers = [FileHandler(outputs["filename"], outputs.get("filemode", "a"))]
    else:
        root.handlers = list(outputs.get("handlers") or [StreamHandler(outputs.get("stream"))])
    for handler in root.handlers:
        if handler.formatter is Handler.formatter:
            handler.setFormatter(Formatter(format, datefmt, style))
    if level is not None:
        root.setLevel(level)


def _on_root(name: str) -> Callable[..., None]:
    def write(*args: Any, **options: Any) -> None:
        basicConfig()
        getattr(root, name)(*args, **options)

    return write


log, debug, info, warning, warn, error, exception, critical = map(
    _on_root, "log debug info warning warn error exception critical".split()
)
