import re
from typing import Any, Callable, NoReturn

from _sconce import is_unknown

_ESCAPES = {'"': '"', "\\": "\\", "b": "\b", "f": "\f", "n": "\n", "r": "\r", "t": "\t"}
_ESCAPED = {character: "\\" + letter for letter, character in _ESCAPES.items()}
_WORDS = {
    "null": None,
    "true": True,
    "false": False,
    "NaN": float("nan"),
    "Infinity": float("inf"),
    "-Infinity": float("-inf"),
}
_TOKEN = r'"(?:[^"\\\n]|\\.)*"|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?|-?[A-Za-z]+|\S'


class JSONDecodeError(ValueError):
    __module__ = "json.decoder"


def _escape(match: Any) -> str:
    code = ord(match[0])
    units = [code] if code < 0x10000 else [0xD7C0 + (code >> 10), 0xDC00 + (code & 0x3FF)]
    return _ESCAPED.get(match[0]) or "".join(f"\\u{unit:04x}" for unit in units)


class JSONEncoder:
    def __init__(
        self,
        *,
        indent: Any = None,
        separators: tuple | None = None,
        sort_keys: bool = False,
        ensure_ascii: bool = True,
        default: Callable | None = None,
        **unused: Any,
    ) -> None:
        self.indent = " " * indent if isinstance(indent, int) else indent
        self.item_separator, self.key_separator = separators or (", " if indent is None else ",", ": ")
        self.sort_keys, self.ensure_ascii = sort_keys, ensure_ascii
        if default:
            self.default = default

    def default(self, value: Any) -> Any:
        raise TypeError(f"a value of type {type(value).__name__} has no JSON form")

    def encode(self, value: Any) -> str:
        return self._text(value, 0)

    def _text(self, value: Any, depth: int) -> str:
        if isinstance(value, str):
            return (
                '"'
                + re.sub(r'["\\]|[^ -~]' if self.ensure_ascii else r'["\\\x00-\x1f]', _escape, value)
                + '"'
            )
        if value is None or isinstance(value, bool):
            return {None: "null", True: "true", False: "false"}[value]
        if isinstance(value, int):
            return repr(int(value))
        if isinstance(value, float):
            return repr(float(value)).replace("nan", "NaN").replace("inf", "Infinity")
        if isinstance(value, (list, tuple)):
            return self._join("[]", [self._text(item, depth + 1) for item in value], depth)
        if not isinstance(value, dict):
            return self._text(self.default(value), depth)
        keys = sorted(value) if self.sort_keys else value
        return self._join(
            "{}",
            [self._key(key) + self.key_separator + self._text(value[key], depth + 1) for key in keys],
            depth,
        )

    def _key(self, key: Any) -> str:
        if key is not None and not isinstance(key, (str, int, float)):
            raise TypeError(f"a key of type {type(key).__name__} has no JSON form")
        return self.encode(key if isinstance(key, str) else self.encode(key))

    def _join(self, brackets: str, items: list[str], depth: int) -> str:
        inner = outer = ""
        if items and self.indent is not None:
            inner, outer = "\n" + self.indent * (depth + 1), "\n" + self.indent * depth
        return brackets[0] + inner + (self.item_separator + inner).join(items) + outer + brackets[1]


def dumps(obj: Any, *, cls: type | None = None, **options: Any) -> str:
    return (cls or JSONEncoder)(**options).encode(obj)


def dump(obj: Any, fp: Any, **options: Any) -> None:
    fp.write(dumps(obj, **options))


def _unescape(match: Any) -> str:
    return chr(int(match[1][1:], 16)) if len(match[1]) > 1 else _ESCAPES.get(match[1], match[1])


class _Reader:
    def __init__(self, text: str, make_object: Callable[[list], Any]) -> None:
        self.text, self.make_object = text, make_object
        self.matches = re.finditer(_TOKEN, text)
        self.advance()

    def advance(self) -> None:
        self.match = next(self.matches, None)
        self.token = self.match[0] if self.match else ""

    def fail(self, wanted: str) -> NoReturn:
        lines = self.text[: self.match.start() if self.match else None].split("\n")
        raise JSONDecodeError(f"expected {wanted} at line {len(lines)}, column {len(lines[-1]) + 1}")

    def expect(self, token: str) -> None:
        if self.token != token:
            self.fail(repr(token) if token else "the end")
        self.advance()

    def items(self, closer: str, read: Callable[[], Any]) -> list:
        self.advance()
        items = []
        while self.token != closer:
            if items:
                self.expect(",")
            items.append(read())
        self.advance()
        return items

    def pair(self) -> tuple:
        key = self.value() if self.token.startswith('"') else self.fail("a quoted key")
        self.expect(":")
        return key, self.value()

    def value(self) -> Any:
        token = self.token
        if token in ("[", "{"):
            return (
                self.items("]", self.value) if token == "[" else self.make_object(self.items("}", self.pair))
            )
        if token not in _WORDS and not re.match(r'".|-?\d', token):
            self.fail("a value")
        self.advance()
        if token.startswith('"'):
            return re.sub(r"\\(u[\da-fA-F]{4}|.)", _unescape, token[1:-1])
        return (
            _WORDS[token] if token in _WORDS else int(token) if token.lstrip("-").isdigit() else float(token)
        )


def loads(
    s: str | bytes, *, object_hook: Callable | None = None, object_pairs_hook: Callable | None = None
) -> Any:
    if is_unknown(s):
        return s
    make_object = object_pairs_hook or (
        dict if object_hook is None else lambda pairs: object_hook(dict(pairs))
    )
    reader = _Reader(s if isinstance(s, str) else s.decode(), make_object)
    value = reader.value()
    reader.expect("")
    return value


def load(fp: Any, **options: Any) -> Any:
    return loads(fp.read(), **options)
