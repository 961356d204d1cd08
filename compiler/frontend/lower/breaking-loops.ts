import { constantOf, insertConstant } from "../../ir/constants";
import { insertOperator } from "../../ir/edit";
import type { Graph, Node } from "../../ir/graph";
import { INT } from "../../types/types";
import { MAX_INT } from "../sugar/iterables";

/** Rewrites each `for` that may stop early as a `while` with a counter, so that every loop prints as Python. */
export function rewriteBreakingLoops(graph: Graph): void {
  for (const node of graph.allNodes()) if (node.kind === "prim::Loop" && countsAndTests(node)) rewrite(node);
}

function countsAndTests({ inputs, blocks: [body] }: Node): boolean {
  const tests = constantOf(inputs[1]) !== true || constantOf(body.outputs[0]) !== true;
  return tests && (constantOf(inputs[0]) !== MAX_INT || body.inputs[0].uses.length > 0);
}

function rewrite(loop: Node): void {
  const [tripCount, starts] = loop.inputs;
  const [body] = loop.blocks;
  const end = body.returnNode;
  end.origin = loop.origin;
  const hasTrips = insertOperator(loop, "aten::gt.int", [tripCount, 0n]);
  loop.setInput(0, insertConstant(loop, MAX_INT));
  loop.setInput(
    1,
    constantOf(starts) === true ? hasTrips : insertOperator(loop, "aten::__and__.bool", [hasTrips, starts]),
  );
  loop.addInput(insertConstant(loop, 0n));
  loop.addOutput(INT);
  const counter = body.addInput(INT, body.inputs[0].name);
  body.inputs[0].name = undefined;
  body.inputs[0].replaceAllUsesWith(counter);
  const next = insertOperator(end, "aten::add.int", [counter, 1n]);
  body.addOutput(next);
  const hasMore = insertOperator(end, "aten::lt.int", [next, tripCount]);
  end.setInput(0, insertOperator(end, "aten::__and__.bool", [hasMore, body.outputs[0]]));
}
