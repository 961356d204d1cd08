import { type Block, Graph, Node, type Value } from "./graph";

/** Maps the values of an original to those of its copy. Values that it lacks are used as they are. */
export type ValueMap = Map<Value, Value>;

/** A copy of `node` that is in no block yet. Its outputs are added to `values`. */
export function copyNode(node: Node, values: ValueMap): Node {
  const inputs = node.inputs.map((input) => values.get(input) ?? input);
  const types = node.outputs.map(({ type }) => type);
  const copy = new Node(node.kind, inputs, types, node.origin);
  const { subgraph } = node.attributes;
  copy.schema = node.schema;
  copy.attributes = subgraph ? { ...node.attributes, subgraph: copyGraph(subgraph) } : { ...node.attributes };
  for (const block of node.blocks) copyBlock(block, copy.addBlock(), values);
  node.outputs.forEach((output, at) => {
    copy.outputs[at].name = output.name;
    values.set(output, copy.outputs[at]);
  });
  return copy;
}

export function copyGraph(graph: Graph): Graph {
  const copy = new Graph();
  copyBlock(graph, copy, new Map());
  return copy;
}

function copyBlock(from: Block, to: Block, values: ValueMap): void {
  to.paramNode.origin = from.paramNode.origin;
  to.returnNode.origin = from.returnNode.origin;
  for (const input of from.inputs) values.set(input, to.addInput(input.type, input.name));
  for (const node of from.nodes()) to.append(copyNode(node, values));
  for (const output of from.outputs) to.addOutput(values.get(output) ?? output);
}
