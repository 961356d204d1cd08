import type { Block, Graph, Node, Value } from "../../ir/graph";

/** Sorts the outputs of branches and loops by their first use, so that their order does not depend on names. */
export function orderOutputs(graph: Graph): void {
  const positions = new Map<Node, number>();
  const number = (block: Block): void => {
    for (const node of [...block.nodes(), block.returnNode]) {
      positions.set(node, positions.size);
      node.blocks.forEach(number);
    }
  };
  const firstUse = ({ uses }: Value): number =>
    Math.min(
      Number.MAX_SAFE_INTEGER,
      ...uses.map(({ node, index }) => (positions.get(node) ?? 0) * 2 ** 20 + index),
    );
  // Later nodes go first: their own order decides where the values that they take are first used.
  const sort = (block: Block): void => {
    for (const node of block.nodes().reverse()) {
      if (node.blocks.length === 0) continue;
      const keys = node.outputs.map(firstUse);
      permute(
        node,
        keys.map((_, index) => index).sort((a, b) => keys[a] - keys[b]),
      );
      node.blocks.forEach(sort);
    }
  };
  number(graph);
  sort(graph);
}

function permute(node: Node, order: readonly number[]): void {
  /** The values that match the outputs come last. */
  const permuted = (values: readonly Value[]): Value[] => {
    const skipped = values.length - order.length;
    return [...values.slice(0, skipped), ...order.map((index) => values[skipped + index])];
  };
  const permuteOutputs = ({ outputs }: Node): void =>
    void outputs.splice(0, outputs.length, ...permuted(outputs));
  permuteOutputs(node);
  for (const block of node.blocks) block.returnNode.setInputs(permuted(block.outputs));
  if (node.kind !== "prim::Loop") return;
  node.setInputs(permuted(node.inputs));
  permuteOutputs(node.blocks[0].paramNode);
}
