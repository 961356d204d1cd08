import { insertConstant } from "../ir/constants";
import { ancestorIn } from "../ir/edit";
import type { Block, Node, Value } from "../ir/graph";
import type { PassOptions, Step } from "./pass";

/** Past `if condition: raise …` the condition is known, which decides later branches on it. */
export function repeatedChecks({ record }: PassOptions): Step {
  const passed = new Map<Value, { readonly check: Node; readonly holds: boolean }>();
  return {
    visit(node) {
      const fact = node.kind === "prim::If" ? passed.get(node.inputs[0]) : undefined;
      if (!fact?.check.block || !ancestorIn(fact.check.block, node)) return false;
      record?.("repeated-check", node);
      node.setInput(0, insertConstant(node, fact.holds));
      return true;
    },
    leave(node) {
      const raising = node.kind === "prim::If" ? node.blocks.findIndex(alwaysRaises) : -1;
      if (raising >= 0) passed.set(node.inputs[0], { check: node, holds: raising === 1 });
    },
  };
}

function alwaysRaises(block: Block): boolean {
  return block.nodes().some(({ kind }) => kind === "prim::RaiseException");
}
