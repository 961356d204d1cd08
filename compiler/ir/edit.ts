// The edits and look-ups that passes share.
import { schemaById } from "../schemas/registry";
import type { Type } from "../types/types";
import type { ScriptValue } from "../values/values";
import { constantOf, insertConstant } from "./constants";
import { copyNode, type ValueMap } from "./copy";
import { type Block, Graph, Node, Value } from "./graph";

/** The input that a node passes for the schema's parameter `name`. */
export function argument(node: Node, name: string): Value | undefined {
  return node.inputs[node.schema?.parameters.findIndex((parameter) => parameter.name === name) ?? -1];
}

export function constantArgument(node: Node, name: string): ScriptValue | undefined {
  const value = argument(node, name);
  return value && constantOf(value);
}

/** Puts a call of the overload `id` before `place`, whose origin it takes. Omitted arguments take their defaults. */
export function insertOperator(
  place: Node,
  id: string,
  args: readonly (Value | ScriptValue)[],
  type?: Type,
): Value {
  const schema = schemaById(id);
  if (!schema) throw new Error(`there is no operator ${id}`);
  const inputs = schema.parameters.map((parameter, index) => {
    const given = index < args.length ? args[index] : (parameter.default ?? null);
    return given instanceof Value ? given : insertConstant(place, given, parameter.type);
  });
  const node = new Node(schema.name, inputs, [type ?? schema.results[0].type], place.origin);
  node.schema = schema;
  return node.insertBefore(place).output;
}

/** Removes `node`, whose users take `values` instead. */
export function replaceNode(node: Node, values: readonly Value[]): void {
  const replacements = [...values];
  node.outputs.forEach((output, index) => {
    replacements[index].name ??= output.name;
    output.replaceAllUsesWith(replacements[index]);
  });
  node.destroy();
}

/** Copies a block's nodes to just before `place`, reading `args` for its inputs. Gives the copies of its outputs. */
export function spliceCopy(
  block: Block,
  args: readonly Value[],
  place: Node,
  adjust?: (copy: Node) => void,
): Value[] {
  const values: ValueMap = new Map(block.inputs.map((input, index) => [input, args[index]]));
  for (const node of block.nodes()) {
    const copy = copyNode(node, values).insertBefore(place);
    adjust?.(copy);
  }
  return block.outputs.map((output) => values.get(output) ?? output);
}

/** The node itself, or the `prim::If` or `prim::Loop` around it that lies directly in `block`. */
export function ancestorIn(block: Block | undefined, node: Node): Node | undefined {
  let ancestor: Node | undefined = node;
  while (ancestor && ancestor.block !== block) ancestor = ancestor.block?.owner;
  return ancestor;
}

/** The node and all that its blocks hold, their returns included. */
export function nodesWithin(node: Node, found: Node[] = []): Node[] {
  found.push(node);
  for (const block of node.blocks) {
    for (const inner of block.nodes()) nodesWithin(inner, found);
    found.push(block.returnNode);
  }
  return found;
}

/**
 * Moves `members`, which lie in one block in order, into the subgraph of a new node that stands where the last
 * one stood. Constants are copied in, so that whoever compiles the subgraph sees them.
 */
export function outline(kind: string, members: readonly Node[]): Node {
  const last = members[members.length - 1];
  const inside = new Set(members);
  const subgraph = new Graph();
  const group = new Node(kind, [], [], members[0].origin).insertAfter(last);
  group.attributes.subgraph = subgraph;
  const values: ValueMap = new Map();
  for (const member of members) {
    for (const input of member.inputs) {
      if (values.has(input)) continue;
      if (input.node.kind === "prim::Constant") {
        subgraph.append(copyNode(input.node, values));
      } else {
        values.set(input, subgraph.addInput(input.type, input.name));
        group.addInput(input);
      }
    }
    const copy = subgraph.append(copyNode(member, values));
    member.outputs.forEach((output, index) => {
      const outside = output.uses.filter(({ node }) => !inside.has(node));
      if (outside.length === 0) return;
      subgraph.addOutput(copy.outputs[index]);
      const result = group.addOutput(output.type);
      result.name = output.name;
      for (const use of outside) use.node.setInput(use.index, result);
    });
  }
  for (const member of members.toReversed()) member.destroy();
  return group;
}
