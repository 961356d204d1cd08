import re
from typing import Any, Iterable


def _translate_token(match: Any) -> str:
    token = match[0]
    if len(token) == 1:
        return {"*": ".*", "?": "."}.get(token) or re.escape(token)
    members = token[1:-1].replace("\\", "\\\\").replace("^", "\\^")
    return f"[^{members[1:]}]" if members.startswith("!") else f"[{members}]"


def translate(pattern: str) -> str:
    return "(?s)" + re.sub(r"(?s)\[!?.[^\]]*\]|.", _translate_token, pattern) + r"\Z"


def fnmatchcase(name: str, pattern: str) -> bool:
    return re.match(translate(pattern), name) is not None


fnmatch = fnmatchcase


def filter(names: Iterable[str], pattern: str) -> list[str]:
    matches = re.compile(translate(pattern)).match
    return [name for name in names if matches(name)]
