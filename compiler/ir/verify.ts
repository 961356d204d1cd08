import { formatIrType } from "../types/format";
import { isSubtype } from "../types/relations";
import type { Block, Graph, Node, Value } from "./graph";

/** A graph breaks a rule of the IR. For a graph that Sconce built, that is a bug in Sconce. */
export class MalformedGraphError extends Error {}

/** Checks scopes, use lists, the shape of branches and loops, and the number of each operator's arguments. */
export function verifyGraph(graph: Graph): void {
  const seen = new Set<Node>();
  const values: Value[] = [];
  verifyBlock(graph, new Set(), seen, values);
  for (const value of values) {
    for (const { node, index } of value.uses) {
      ensure(
        seen.has(node) && node.inputs[index] === value,
        value.node,
        "has a use that is not in the graph",
      );
    }
  }
}

function ensure(condition: boolean, node: Node, fault: string): void {
  if (!condition) throw new MalformedGraphError(`${node.kind} ${fault}`);
}

function verifyBlock(block: Block, visible: Set<Value>, seen: Set<Node>, values: Value[]): void {
  const nodes = [block.paramNode, ...block.nodes(), block.returnNode];
  for (const node of nodes) {
    seen.add(node);
    ensure(node.block === block, node, "does not know its block");
    node.inputs.forEach((input, index) => {
      ensure(visible.has(input), node, `uses %${input.name ?? "?"} outside its scope`);
      const listed = input.uses.some((use) => use.node === node && use.index === index);
      ensure(listed, node, `is missing from the uses of its input ${index}`);
    });
    verifyForm(node);
    for (const inner of node.blocks) verifyBlock(inner, visible, seen, values);
    for (const output of node.outputs) {
      ensure(output.node === node, node, "has an output of another node");
      visible.add(output);
      values.push(output);
    }
  }
  for (const node of nodes) for (const output of node.outputs) visible.delete(output);
}

function verifyForm(node: Node): void {
  const { kind, inputs, outputs, blocks, schema, attributes } = node;
  const flows = (from: readonly Value[], to: readonly Value[], what: string): void => {
    ensure(from.length === to.length, node, `has ${from.length} ${what} where ${to.length} are needed`);
    from.forEach(({ type }, at) => {
      const fault = `has ${formatIrType(type)} among its ${what} where ${formatIrType(to[at].type)} is needed`;
      ensure(isSubtype(type, to[at].type), node, fault);
    });
  };
  if (kind === "prim::If") {
    ensure(inputs.length === 1 && blocks.length === 2, node, "needs one condition and two blocks");
    for (const block of blocks) flows(block.outputs, outputs, "block results");
  } else if (kind === "prim::Loop") {
    ensure(inputs.length >= 2 && blocks.length === 1, node, "needs a count, a condition and one block");
    const carried = blocks[0].inputs.slice(1);
    flows(inputs.slice(2), carried, "initial values");
    flows(blocks[0].outputs.slice(1), carried, "block results");
    flows(blocks[0].outputs.slice(1), outputs, "block results");
  } else if (attributes.subgraph) {
    verifyGraph(attributes.subgraph);
    flows(inputs, attributes.subgraph.inputs, "inputs");
  } else if (schema) {
    const wanted = schema.parameters.length;
    const fits = schema.variadic ? inputs.length >= wanted : inputs.length === wanted;
    ensure(fits, node, `has ${inputs.length} inputs, but ${schema.id} takes ${wanted}`);
  }
}
