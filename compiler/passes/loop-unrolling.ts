import { constantOf, insertConstant } from "../ir/constants";
import { replaceNode, spliceCopy } from "../ir/edit";
import type { Node } from "../ir/graph";
import type { PassOptions, Step } from "./pass";

/** The most nodes that unrolling may add to one graph, which bounds the wait for a new input shape. */
const NODE_BUDGET = 12_000;
/** A loop on numbers alone gains only if it is short, as those that work out a shape are. */
const MAX_SCALAR_TRIPS = 16n;

/** Writes out loops of a constant count that cannot break, so that their tensor code is straight. */
export function loopUnrolling({ record, patience = 1 }: PassOptions): Step {
  let budget = NODE_BUDGET * patience;
  return {
    visit(node) {
      if (node.kind !== "prim::Loop") return false;
      const [body] = node.blocks;
      const count = constantOf(node.inputs[0]);
      const neverBreaks = constantOf(node.inputs[1]) === true && constantOf(body.outputs[0]) === true;
      if (typeof count !== "bigint" || !neverBreaks) return false;
      const nodes = body.allNodes();
      const cost = Number(count) * (nodes.length + 1);
      if (cost > budget || (count > MAX_SCALAR_TRIPS && !nodes.some(makesTensor))) return false;
      budget -= cost;
      record?.("unroll", node);
      let carried = node.inputs.slice(2);
      for (let trip = 0n; trip < count; trip++) {
        carried = spliceCopy(body, [insertConstant(node, trip), ...carried], node).slice(1);
      }
      replaceNode(node, carried);
      return true;
    },
  };
}

function makesTensor({ outputs }: Node): boolean {
  return outputs.some(({ type }) => type.kind === "Tensor");
}
