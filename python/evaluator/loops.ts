import type { PyValue } from "../objects/core";
import type { Unknown } from "../objects/data";
import type { Frame } from "../objects/frame";
import { tick } from "../objects/machine";
import { absorbed } from "../objects/unknowns";
import { type Stepper, stepperOf } from "../protocols/containers";
import type { For, While } from "../syntax/tree";
import { type Execute, Flow } from "./code";
import { compileExpression, compileTest } from "./expressions";
import type { Scope } from "./scope";
import { compileBlock } from "./statements";
import { compileTarget } from "./targets";
import { exitCount, runEveryWay, settleLoop } from "./uncertainty";

/** Gives the function that prepares each turn of a loop, and says whether there is one. */
export type LoopHead = (frame: Frame) => () => boolean | Unknown;

export function compileForHead(node: For, scope: Scope): LoopHead {
  const iterable = compileExpression(node.iter, scope);
  const assign = compileTarget(node.target, scope);
  return (frame) => {
    const source = iterable(frame);
    let step: Stepper | undefined;
    return () => {
      let item: PyValue | undefined;
      frame.at = node.iter;
      try {
        item = (step ??= stepperOf(source))();
      } catch (error) {
        const unknown = absorbed(error);
        assign(frame, unknown);
        return unknown;
      }
      if (item !== undefined) assign(frame, item);
      return item !== undefined;
    };
  };
}

export const compileFor = (node: For, scope: Scope): Execute =>
  compileLoop(node, scope, compileForHead(node, scope));

export function compileWhile(node: While, scope: Scope): Execute {
  const test = compileTest(node.test, scope);
  return compileLoop(node, scope, (frame) => {
    const exitsBefore = exitCount(frame);
    return () => {
      tick();
      // Once the loop may have been left, only the unknown condition might ever end it.
      return frame.possibleExits?.[exitsBefore]?.condition ?? test(frame);
    };
  });
}

function compileLoop(node: For | While, scope: Scope, head: LoopHead): Execute {
  const body = compileBlock(node.body, scope);
  const orelse = compileBlock(node.orelse, scope);
  const oneTurn: Execute = (frame) => (body(frame) === Flow.Return ? Flow.Return : Flow.Next);
  return (frame) => {
    const exitsBefore = exitCount(frame);
    const nextTurn = head(frame);
    try {
      for (let turn = nextTurn(); turn !== false; turn = nextTurn()) {
        if (turn !== true) return runEveryWay(frame, node, turn, [oneTurn, orelse]);
        const flow = body(frame);
        if (flow === Flow.Break) return Flow.Next;
        if (flow === Flow.Return) return flow;
      }
      return orelse(frame);
    } finally {
      if (frame.possibleExits) settleLoop(frame, exitsBefore);
    }
  };
}
