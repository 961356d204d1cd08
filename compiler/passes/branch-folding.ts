import { constantOf } from "../ir/constants";
import { replaceNode } from "../ir/edit";
import type { Node, Value } from "../ir/graph";
import { isMutable } from "./analysis/aliases";
import { sameConstant } from "./constant-pooling";
import { removeResult } from "./dead-code";
import type { PassOptions, Step } from "./pass";

/** Takes branches whose condition is constant, drops loops that never run, and results that never vary. */
export function branchFolding({ record }: PassOptions): Step {
  return {
    visit(node) {
      if (node.kind === "prim::If") {
        const condition = constantOf(node.inputs[0]);
        if (typeof condition !== "boolean") return false;
        record?.("decided-branch", node);
        const taken = node.blocks[condition ? 0 : 1];
        for (const inner of taken.nodes()) inner.insertBefore(node);
        replaceNode(node, taken.outputs);
        return true;
      }
      if (node.kind !== "prim::Loop") return false;
      const count = constantOf(node.inputs[0]);
      if (constantOf(node.inputs[1]) !== false && !(typeof count === "bigint" && count <= 0n)) return false;
      record?.("idle-loop", node);
      replaceNode(node, node.inputs.slice(2));
      return true;
    },
    leave(node) {
      if (node.blocks.length === 0) return;
      for (let at = node.outputs.length - 1; at >= 0; at--) {
        const value = node.kind === "prim::If" ? sharedResult(node, at) : unchangedValue(node, at);
        if (!value) continue;
        if (node.kind === "prim::Loop") node.blocks[0].inputs[at + 1].replaceAllUsesWith(value);
        node.outputs[at].replaceAllUsesWith(value);
        removeResult(node, at);
      }
    },
  };
}

function sharedResult(branch: Node, at: number): Value | undefined {
  const [first, second] = branch.blocks.map((block) => block.outputs[at]);
  if (first === second) return first;
  if (isMutable(first.type) || !sameConstant(constantOf(first), constantOf(second))) return undefined;
  if (first.node.block?.owner === branch) first.node.insertBefore(branch);
  return first;
}

function unchangedValue(loop: Node, at: number): Value | undefined {
  const [body] = loop.blocks;
  return body.inputs[at + 1] === body.outputs[at + 1] ? loop.inputs[at + 2] : undefined;
}
