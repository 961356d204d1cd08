import re
from typing import Iterable

GlobPattern = str | Iterable[str]


def _matches(pattern: list[str], segments: list[str]) -> bool:
    if not pattern:
        return not segments
    first, *rest = pattern
    if first == "**":
        return any(_matches(rest, segments[skipped:]) for skipped in range(len(segments) + 1))
    expression = ".*".join(map(re.escape, first.split("*")))
    return bool(segments and re.fullmatch(expression, segments[0])) and _matches(rest, segments[1:])


class GlobGroup:
    """Patterns over names. `*` stands for any part of one segment, and `**` for any number of whole ones."""

    def __init__(self, include: GlobPattern, *, exclude: GlobPattern = (), separator: str = ".") -> None:
        self.separator = separator
        self._text = f"GlobGroup(include={include}, exclude={exclude})"
        self._included, self._excluded = self._split(include), self._split(exclude)

    def _split(self, patterns: GlobPattern) -> list[list[str]]:
        split = [
            text.split(self.separator) for text in ([patterns] if isinstance(patterns, str) else patterns)
        ]
        if any("**" in segment and segment != "**" for pattern in split for segment in pattern):
            raise ValueError(f"in {patterns!r}, ** must be a whole segment")
        return split

    def matches(self, candidate: str) -> bool:
        segments = candidate.split(self.separator)
        is_in, is_out = (
            any(_matches(pattern, segments) for pattern in group)
            for group in (self._included, self._excluded)
        )
        return is_in and not is_out

    def __repr__(self) -> str:
        return self._text
