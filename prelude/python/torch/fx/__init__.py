from typing import Any

from torch.fx.graph import Graph
from torch.fx.graph_module import GraphModule
from torch.fx.node import Node, map_arg


def wrap(fn_or_name: Any) -> Any:
    """Marks a leaf for symbolic tracing, which never happens here."""
    return fn_or_name
