import re
from typing import Any

ascii_lowercase = "abcdefghijklmnopqrstuvwxyz"
ascii_uppercase = ascii_lowercase.upper()
ascii_letters = ascii_lowercase + ascii_uppercase
digits = "0123456789"
hexdigits = digits + "abcdefABCDEF"
octdigits = digits[:8]
punctuation = "".join(chr(code) for code in range(33, 127) if chr(code) not in ascii_letters + digits)
whitespace = " \t\n\r\v\f"
printable = digits + ascii_letters + punctuation + whitespace


def capwords(s: str, sep: str | None = None) -> str:
    return (sep or " ").join(word.capitalize() for word in s.split(sep))


class Template:
    def __init__(self, template: str) -> None:
        self.template = template

    def _fill(self, values: dict, is_strict: bool) -> str:
        def replace(match: Any) -> str:
            name = match[1] or match[2]
            return "$" if name is None else str(values[name] if is_strict else values.get(name, match[0]))

        return re.sub(r"\$(?:\$|([^\W\d]\w*)|\{(\w+)\})", replace, self.template)

    def substitute(self, mapping: Any = (), /, **values: Any) -> str:
        return self._fill(dict(mapping, **values), True)

    def safe_substitute(self, mapping: Any = (), /, **values: Any) -> str:
        return self._fill(dict(mapping, **values), False)
