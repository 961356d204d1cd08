import re
import sys
from types import SimpleNamespace
from typing import Any
from warnings import _caller

from _sconce import is_sandbox

filters = [
    ("default", "", DeprecationWarning, "__main__", 0),
    *[("ignore", "", kind, "", 0) for kind in (DeprecationWarning, PendingDeprecationWarning, ImportWarning)],
]
_shown = set()
_log = None


def filterwarnings(
    action: str,
    message: str = "",
    category: type = Warning,
    module: str = "",
    lineno: int = 0,
    append: bool = False,
) -> None:
    filters.insert(len(filters) if append else 0, (action, message, category, module, lineno))
    _shown.clear()


def simplefilter(action: str, category: type = Warning, lineno: int = 0, append: bool = False) -> None:
    filterwarnings(action, category=category, lineno=lineno, append=append)


def resetwarnings() -> None:
    filters.clear()


def warn(message: Any, category: type | None = None, stacklevel: int = 1, source: Any = None) -> None:
    if not is_sandbox():
        _issue(message, category or UserWarning, *_caller(stacklevel))


def warn_explicit(
    message: Any, category: type, filename: str, lineno: int, module: str | None = None, *rest: Any
) -> None:
    _issue(message, category, filename, lineno, module, None)


def _action_for(warning: Warning, module: str, line: int) -> str:
    for action, text, category, source, wanted_line in filters:
        if (
            isinstance(warning, category)
            and wanted_line in (0, line)
            and re.match(text, str(warning), re.I)
            and re.match(source, module)
        ):
            return action
    return "default"


def _issue(
    message: Any, category: type, filename: str, lineno: int, module: str | None, line: str | None
) -> None:
    warning = message if isinstance(message, Warning) else category(message)
    action = _action_for(warning, module or "", lineno)
    if action == "error":
        raise warning
    key = (str(warning), type(warning), {"once": None, "module": filename}.get(action, (filename, lineno)))
    if action == "ignore" or (action != "always" and key in _shown):
        return
    _shown.add(key)
    if _log is None:
        showwarning(warning, type(warning), filename, lineno, None, line)
    else:
        _log.append(
            SimpleNamespace(message=warning, category=type(warning), filename=filename, lineno=lineno)
        )


def formatwarning(message: Any, category: type, filename: str, lineno: int, line: str | None = None) -> str:
    excerpt = f"  {line.strip()}\n" if line else ""
    return f"{filename}:{lineno}: {category.__name__}: {message}\n{excerpt}"


def showwarning(
    message: Any, category: type, filename: str, lineno: int, file: Any = None, line: str | None = None
) -> None:
    (file or sys.stderr).write(formatwarning(message, category, filename, lineno, line))


class catch_warnings:
    def __init__(self, *, record: bool = False, action: str | None = None, category: type = Warning) -> None:
        self._record, self._action, self._category = record, action, category

    def __enter__(self) -> list | None:
        global _log
        self._saved = list(filters), _log
        _shown.clear()
        if self._action:
            simplefilter(self._action, self._category)
        if self._record:
            _log = []
        return _log if self._record else None

    def __exit__(self, *details: Any) -> None:
        global _log
        filters[:], _log = self._saved
        _shown.clear()
