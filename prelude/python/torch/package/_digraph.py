from typing import Any, Iterable, Iterator


def _as_dot(edges: Iterable[tuple[str, str]]) -> str:
    arrows = "\n".join(f'"{user}" -> "{used}";' for user, used in edges)
    return f"digraph G {{\nrankdir = LR;\nnode [shape=box];\n{arrows}\n}}\n"


def _reachable(start: str, links: dict[str, list[str]]) -> list[str]:
    found = [start]
    for name in found:
        found += [other for other in links.get(name, ()) if other not in found]
    return found


class DiGraph:
    """Which modules and pickles need which modules. `nodes` holds what is known of each, in order of discovery."""

    def __init__(self) -> None:
        self.nodes: dict[str, dict[str, Any]] = {}
        self._needs: dict[str, list[str]] = {}
        self._users: dict[str, list[str]] = {}

    def add_node(self, name: str, **facts: Any) -> None:
        self.nodes.setdefault(name, {}).update(facts)

    def add_edge(self, user: str, used: str) -> None:
        self.add_node(user)
        self.add_node(used)
        if used not in self._needs.setdefault(user, []):
            self._needs[user].append(used)
            self._users.setdefault(used, []).append(user)

    def __contains__(self, name: str) -> bool:
        return name in self.nodes

    def __iter__(self) -> Iterator[str]:
        return iter(self.nodes)

    def successors(self, name: str) -> Iterator[str]:
        return iter(self._needs.get(name, ()))

    def predecessors(self, name: str) -> Iterator[str]:
        return iter(self._users.get(name, ()))

    @property
    def edges(self) -> list[tuple[str, str]]:
        return [(user, used) for user in self.nodes for used in self.successors(user)]

    def first_path(self, dst: str) -> list[str]:
        """The chain by which `dst` was first found."""
        order, path = list(self.nodes), [dst]
        while earlier := [user for user in self.predecessors(path[0]) if user not in path]:
            path.insert(0, min(earlier, key=order.index))
        return path

    def all_paths(self, src: str, dst: str) -> str:
        after, before = _reachable(src, self._needs), _reachable(dst, self._users)
        return _as_dot((user, used) for user, used in self.edges if user in after and used in before)

    def to_dot(self) -> str:
        return _as_dot(self.edges)
