import builtins
import contextlib
import operator
import re
from typing import Any

from torch.fx.node import Node

_SYMBOLS = dict(
    zip(
        "add sub mul truediv floordiv mod pow matmul and_ or_ xor lshift rshift eq ne lt le gt ge".split(),
        "+ - * / // % ** @ & | ^ << >> == != < <= > >=".split(),
        strict=True,
    )
)
_FORMS = {name: f"{{}} {symbol} {{}}" for name, symbol in _SYMBOLS.items()}
_FORMS.update(neg="-{}", pos="+{}", invert="~{}", getitem="{}[{}]")


def _arguments(args: tuple, kwargs: dict) -> str:
    return ", ".join([*map(repr, args), *(f"{name} = {value!r}" for name, value in kwargs.items())])


class Graph:
    def __init__(self) -> None:
        self._nodes: list[Node] = []
        self._counts: dict[str, int] = {}
        self._target_names: dict = {}
        self._next: Node | None = None

    @property
    def nodes(self) -> tuple[Node, ...]:
        return tuple(self._nodes)

    def create_node(
        self, op: str, target: Any, args: Any = None, kwargs: Any = None, name: str | None = None
    ) -> Node:
        wanted = name or (target if isinstance(target, str) else getattr(target, "__name__", "call"))
        node = Node(self, self._free_name(wanted), op, target, args or (), kwargs or {})
        self._nodes.insert(self._nodes.index(self._next) if self._next else len(self._nodes), node)
        return node

    def placeholder(self, name: str) -> Node:
        return self.create_node("placeholder", name)

    def call_function(self, function: Any, args: Any = None, kwargs: Any = None) -> Node:
        return self.create_node("call_function", function, args, kwargs)

    def call_method(self, name: str, args: Any = None, kwargs: Any = None) -> Node:
        return self.create_node("call_method", name, args, kwargs)

    def output(self, result: Any) -> Node:
        return self.create_node("output", "output", (result,))

    def find_nodes(self, *, op: str, target: Any = None) -> list[Node]:
        return [node for node in self._nodes if node.op == op and target in (None, node.target)]

    def erase_node(self, node: Node) -> None:
        if node.users:
            raise RuntimeError(f"{node} cannot be erased while {len(node.users)} nodes use it")
        self._nodes.remove(node)

    @contextlib.contextmanager
    def inserting_before(self, node: Node | None) -> Any:
        outer, self._next = self._next, node
        try:
            yield
        finally:
            self._next = outer

    def inserting_after(self, node: Node) -> Any:
        return self.inserting_before([*self._nodes, None][self._nodes.index(node) + 1])

    def lint(self) -> None:
        defined = set()
        for node in self._nodes:
            for used in node.all_input_nodes:
                if used not in defined:
                    raise RuntimeError(f"{node} uses {used} before it is defined")
            defined.add(node)

    def print_tabular(self) -> None:
        rows = [("opcode", "name", "target", "args", "kwargs")]
        rows += [
            tuple(map(str, (n.op, n.name, self._dotted(n.target), n.args, n.kwargs))) for n in self._nodes
        ]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        rows.insert(1, tuple("-" * width for width in widths))
        for row in rows:
            print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())

    def __str__(self) -> str:
        return self._source()

    def _source(self) -> str:
        inputs = [node.name for node in self.find_nodes(op="placeholder")]
        body = [self._statement(node) for node in self._nodes if node.op != "placeholder"]
        return "\n    ".join([f"def forward({', '.join(['self', *inputs])}):", *body]) + "\n"

    def _statement(self, node: Node) -> str:
        target, args, kwargs = node.target, node.args, node.kwargs
        if node.op == "output":
            return f"return {args[0]!r}"
        if node.op == "call_method":
            return f"{node} = {args[0]!r}.{target}({_arguments(args[1:], kwargs)})"
        name = self._dotted(target)
        form = _FORMS.get(name.removeprefix("operator.")) if name.startswith("operator.") else None
        return f"{node} = {form.format(*map(repr, args)) if form else f'{name}({_arguments(args, kwargs)})'}"

    def _name_target(self, target: Any, name: str) -> None:
        self._target_names[target] = name

    def _dotted(self, target: Any) -> str:
        if isinstance(target, str):
            return target
        name = getattr(target, "__name__", "call")
        home = next((each for each in (operator, builtins) if getattr(each, name, None) is target), None)
        usual = f"operator.{name}" if home is operator else name if home else f"torch.{name}"
        return self._target_names.get(target) or getattr(target, "_printed_as", usual)

    def _free_name(self, wanted: str) -> str:
        stem = re.sub(r"\W", "_", re.sub(r"^__(\w+)__$", r"\1", wanted))
        if stem not in self._counts and (hasattr(builtins, stem) or stem in ("self", "torch")):
            self._counts[stem] = 0
        name = stem
        while name in self._counts:
            self._counts[stem] += 1
            name = f"{stem}_{self._counts[stem]}"
        self._counts[name] = 0
        return name
