from typing import Any


def find_first_use_of_broken_modules(exc: Any) -> dict[str, list[str]]:
    """For each module that a `PackagingError` names, the chain of imports that leads to it."""
    graph = exc.dependency_graph
    return {name: graph.first_path(name) for name, facts in graph.nodes.items() if "error" in facts}
