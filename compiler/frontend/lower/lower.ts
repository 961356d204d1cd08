import type { Graph } from "../../ir/graph";
import { poolConstants } from "../../passes/constant-pooling";
import { propagateConstants } from "../../passes/constant-propagation";
import { eliminateDeadCode } from "../../passes/dead-code";
import { normalizeOperators } from "./aliases";
import { flattenWithBlocks, liftClosures } from "./blocks";
import { rewriteBreakingLoops } from "./breaking-loops";
import { fuseGuards } from "./guards";
import { removeExits } from "./exits";
import { orderOutputs } from "./output-order";
import { toSsa } from "./ssa";
import { forwardTupleItems } from "./tuples";

/** Turns what the emitter wrote, with its variables and jumps, into the graph that PyTorch would give. */
export function lower(graph: Graph): void {
  toSsa(graph);
  removeExits(graph);
  flattenWithBlocks(graph);
  fuseGuards(graph);
  rewriteBreakingLoops(graph);
  normalizeOperators(graph);
  tidy(graph);
}

function tidy(graph: Graph): void {
  liftClosures(graph).forEach(tidy);
  forwardTupleItems(graph);
  eliminateDeadCode(graph);
  propagateConstants(graph, { immutableOnly: true });
  poolConstants(graph);
  orderOutputs(graph);
}
