from dataclasses import dataclass
from typing import Any

from torch._dynamo._entry_points import optimize, reset


@dataclass
class ExplainOutput:
    graphs: list
    graph_count: int
    graph_break_count: int
    break_reasons: list
    op_count: int
    ops_per_graph: list

    def __str__(self) -> str:
        lines = [
            f"Graph Count: {self.graph_count}",
            f"Graph Break Count: {self.graph_break_count}",
            f"Op Count: {self.op_count}",
        ]
        for cause in self.break_reasons:
            lines += [f"  {frame.filename}:{frame.lineno}: {cause.reason}" for frame in cause.user_stack[-1:]]
        return "\n".join(lines)


def explain(function: Any, *args: Any, **kwargs: Any) -> Any:
    def run(*args: Any, **kwargs: Any) -> ExplainOutput:
        graphs = []

        def collect(module: Any, inputs: list) -> Any:
            graphs.append(module)
            return module.forward

        reset()
        optimize(collect)(function)(*args, **kwargs)
        reset()
        reasons = [
            each.compile_subgraph_reason for each in graphs if each.compile_subgraph_reason.graph_break
        ]
        targets = [
            [node.target for node in each.graph.nodes if node.op == "call_function"] for each in graphs
        ]
        return ExplainOutput(graphs, len(graphs), len(graphs) - 1, reasons, sum(map(len, targets)), targets)

    return run(*args, **kwargs) if args or kwargs else run
