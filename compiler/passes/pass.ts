import type { Block, Node, Origin } from "../ir/graph";
import type { Dispatcher } from "../operators/dispatcher";

export interface PassOptions {
  /** Multiplies the most nodes that unrolling and decomposition may add. */
  readonly patience?: number;
  /** Computes on constant tensors. Without one, only numbers, strings and containers are folded. */
  readonly dispatcher?: Dispatcher;
  /** Hears of each change, with the node that `rule` rewrote or removed. */
  readonly record?: (rule: string, node: Node) => void;
}

export interface Change {
  readonly rule: string;
  readonly kind: string;
  readonly origin: Origin;
}

export interface PassRecord {
  readonly name: string;
  readonly changes: readonly Change[];
}

/**
 * A pass that works node by node, in program order. Steps share one sweep, because each feeds the others: a shape
 * makes a size constant, which decides a branch, which settles what a list holds, which gives the next shape.
 */
export interface Step {
  /** Says whether it changed the graph. It may replace `node` and insert nodes just before it. */
  visit(node: Node): boolean;
  /** Called once the node's blocks are swept, and for each block's `prim::Return`. */
  leave?(node: Node): void;
}

/** Offers each node to the steps until none takes it. Says whether anything changed. */
export function sweep(block: Block, steps: readonly Step[]): boolean {
  let changed = false;
  let settled = block.paramNode;
  for (let node = settled.next; node && node !== block.returnNode; node = settled.next) {
    const current = node;
    if (steps.some((step) => step.visit(current))) {
      changed = true;
      continue;
    }
    for (const inner of current.blocks) changed = sweep(inner, steps) || changed;
    for (const step of steps) step.leave?.(current);
    settled = current;
  }
  for (const step of steps) step.leave?.(block.returnNode);
  return changed;
}
