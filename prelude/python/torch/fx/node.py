from typing import Any


def map_arg(value: Any, change: Any) -> Any:
    """A copy of the containers, with each node changed."""
    if isinstance(value, Node):
        return change(value)
    if type(value) in (tuple, list):
        return type(value)(map_arg(item, change) for item in value)
    if isinstance(value, dict):
        return {key: map_arg(item, change) for key, item in value.items()}
    if isinstance(value, slice):
        return slice(*map_arg((value.start, value.stop, value.step), change))
    return value


class Node:
    def __init__(self, graph: Any, name: str, op: str, target: Any, args: tuple, kwargs: dict) -> None:
        self.graph, self.name, self.op, self.target = graph, name, op, target
        self.args, self.kwargs = args, kwargs
        self.meta: dict = {}

    def __repr__(self) -> str:
        return self.name

    @property
    def all_input_nodes(self) -> list["Node"]:
        found: dict = {}
        map_arg((self.args, self.kwargs), found.setdefault)
        return list(found)

    @property
    def users(self) -> dict["Node", None]:
        return {node: None for node in self.graph.nodes if self in node.all_input_nodes}

    def replace_input_with(self, old: "Node", new: "Node") -> None:
        self.args, self.kwargs = map_arg((self.args, self.kwargs), lambda node: new if node is old else node)

    def replace_all_uses_with(self, new: "Node") -> list["Node"]:
        users = list(self.users)
        for user in users:
            user.replace_input_with(self, new)
        return users
