import { copyNode, type ValueMap } from "../../ir/copy";
import { ancestorIn, nodesWithin, replaceNode } from "../../ir/edit";
import { Graph, Node } from "../../ir/graph";
import { TENSOR } from "../../types/types";

/** A fork or an awaitable whose body is still a block. */
export function isClosure({ kind, blocks }: Node): boolean {
  return (kind === "prim::fork" || kind === "prim::awaitable") && blocks.length > 0;
}

/** Puts the body of each `with` in line, followed by its `prim::Exit`. */
export function flattenWithBlocks(graph: Graph): void {
  for (const node of graph.allNodes().filter(({ kind }) => kind === "prim::With")) {
    const [body] = node.blocks;
    for (const inner of body.nodes()) inner.insertBefore(node);
    new Node("prim::Exit", node.inputs, [TENSOR], node.origin).insertBefore(node);
    replaceNode(node, body.outputs);
  }
}

/** Makes a subgraph of each closure's block, with what it uses from outside as inputs. Gives those subgraphs. */
export function liftClosures(graph: Graph): Graph[] {
  const isOutermost = ({ block }: Node): boolean =>
    !block?.owner || (!isClosure(block.owner) && isOutermost(block.owner));
  const closures = graph.allNodes().filter((node) => isClosure(node) && isOutermost(node));
  return closures.map((closure) => {
    const [body] = closure.blocks;
    const subgraph = new Graph();
    const values: ValueMap = new Map();
    for (const input of nodesWithin(closure).flatMap((node) => node.inputs)) {
      if (values.has(input) || ancestorIn(body, input.node)) continue;
      values.set(input, subgraph.addInput(input.type, input.name));
      closure.addInput(input);
    }
    for (const node of body.nodes()) subgraph.append(copyNode(node, values));
    for (const output of body.outputs) subgraph.addOutput(values.get(output) ?? output);
    body.returnNode.setInputs([]);
    for (const node of body.nodes().reverse()) node.destroy();
    closure.blocks.pop();
    closure.attributes.subgraph = subgraph;
    return subgraph;
  });
}
