import re
from typing import Any, Callable


def dedent(text: str) -> str:
    text = re.sub(r"(?m)^[ \t]+$", "", text)
    margins = re.findall(r"(?m)^[ \t]*(?=[^\n])", text)
    shared = min(margins, key=len, default="")
    while not all(margin.startswith(shared) for margin in margins):
        shared = shared[:-1]
    return re.sub("(?m)^" + shared, "", text)


def indent(text: str, prefix: str, predicate: Callable[[str], Any] | None = None) -> str:
    return "".join(
        prefix + line if (predicate or str.strip)(line) else line for line in text.splitlines(True)
    )


def wrap(text: str, width: int = 70, *, initial_indent: str = "", subsequent_indent: str = "") -> list[str]:
    lines = []
    chunks = re.findall(r" +|[^\W\d]{2,}-(?=[^\W\d]{2})|[^ ]+", re.sub(r"\s", " ", text.expandtabs()))
    while chunks:
        margin = subsequent_indent if lines else initial_indent
        room, line = max(1, width - len(margin)), ""
        if lines and chunks[0].isspace():
            del chunks[0]
        while chunks and len(line) + len(chunks[0]) <= room:
            line += chunks.pop(0)
        if chunks and len(chunks[0]) > room:
            cut = room - len(line)
            line, chunks[0] = line + chunks[0][:cut], chunks[0][cut:]
        if line.strip():
            lines.append(margin + line.rstrip())
    return lines


def fill(text: str, width: int = 70, **options: str) -> str:
    return "\n".join(wrap(text, width, **options))


def shorten(text: str, width: int, *, placeholder: str = " [...]") -> str:
    words, ending = text.split(), ""
    while words and len(" ".join(words) + ending) > width:
        words, ending = words[:-1], placeholder
    return (" ".join(words) + ending).lstrip()
