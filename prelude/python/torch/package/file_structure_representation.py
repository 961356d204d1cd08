from typing import Iterator


class Directory:
    """A folder or a file of a package, which prints as a tree."""

    def __init__(self, name: str, is_dir: bool) -> None:
        self.name, self.is_dir = name, is_dir
        self.children: dict[str, Directory] = {}

    def _add_file(self, path: str) -> None:
        name, slash, rest = path.partition("/")
        child = self.children.setdefault(name, Directory(name, bool(slash)))
        if slash:
            child._add_file(rest)

    def has_file(self, filename: str) -> bool:
        name, slash, rest = filename.partition("/")
        return name in self.children and (not slash or self.children[name].has_file(rest))

    def _lines(self, indent: str) -> Iterator[str]:
        ordered = sorted(self.children.values(), key=lambda child: (not child.is_dir, child.name))
        for child in ordered:
            joint, below = ("└── ", "    ") if child is ordered[-1] else ("├── ", "│   ")
            yield f"{indent}{joint}{child.name}\n"
            yield from child._lines(indent + below)

    def __str__(self) -> str:
        return f"─── {self.name}\n" + "".join(self._lines("    "))
