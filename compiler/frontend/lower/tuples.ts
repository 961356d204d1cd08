import { constantOf } from "../../ir/constants";
import { replaceNode } from "../../ir/edit";
import type { Graph } from "../../ir/graph";

/** Takes the items of a tuple that was just built straight from where they came. */
export function forwardTupleItems(graph: Graph): void {
  for (const node of graph.allNodes()) {
    const source = node.inputs[0]?.node;
    if (source?.kind !== "prim::TupleConstruct") continue;
    if (node.kind === "prim::TupleUnpack") replaceNode(node, source.inputs);
    const index = node.kind === "prim::TupleIndex" ? constantOf(node.inputs[1]) : undefined;
    const item = typeof index === "bigint" && source.inputs.at(Number(index));
    if (item) replaceNode(node, [item]);
  }
}
