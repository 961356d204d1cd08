from typing import Any

import torch
from torch.fx.graph import Graph
from torch.fx.node import map_arg


class GraphModule(torch.nn.Module):
    """Runs its graph node by node, so a change to the graph takes effect at once."""

    def __init__(self, root: Any, graph: Graph) -> None:
        super().__init__()
        self.graph = graph

    @property
    def code(self) -> str:
        return self.graph._source()

    def recompile(self) -> None:
        self.graph.lint()

    def print_readable(self, print_output: bool = True) -> str:
        if print_output:
            print(self.code)
        return self.code

    def forward(self, *inputs: Any) -> Any:
        values = dict(zip(self.graph.find_nodes(op="placeholder"), inputs, strict=True))
        for node in self.graph.nodes:
            args, kwargs = map_arg((node.args, node.kwargs), values.__getitem__)
            if node.op == "output":
                return args[0]
            if node.op == "call_method":
                values[node] = getattr(args[0], node.target)(*args[1:], **kwargs)
            elif node.op == "call_function":
                values[node] = node.target(*args, **kwargs)
        return None
