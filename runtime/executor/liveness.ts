import type { Block, Node, Value } from "#compiler/ir/graph";
import type { Type } from "#compiler/types/types";

const SMALL_KINDS = new Set<Type["kind"]>(["int", "float", "bool", "None", "Scalar", "Device"]);

/** For each node of `block`, the values of that block which may hold much memory and are not needed after it. */
export function lastUses(block: Block): Map<Node, Value[]> {
  const nodes = block.nodes();
  const positions = new Map(nodes.map((node, position) => [node, position]));
  const dying = new Map<Node, Value[]>();
  for (const producer of [block.paramNode, ...nodes]) {
    if (producer.kind === "prim::Constant") continue;
    for (const value of producer.outputs) {
      if (SMALL_KINDS.has(value.type.kind)) continue;
      let last = positions.get(producer) ?? 0;
      for (const use of value.uses)
        last = Math.max(last, positions.get(holderIn(block, use.node)) ?? Infinity);
      if (last >= nodes.length) continue;
      const values = dying.get(nodes[last]);
      if (values) values.push(value);
      else dying.set(nodes[last], [value]);
    }
  }
  return dying;
}

/** The node of `block` that is, or holds, `node`. */
function holderIn(block: Block, node: Node): Node {
  let holder = node;
  while (holder.block !== block && holder.block?.owner) holder = holder.block.owner;
  return holder;
}
