/** Keeps a watcher's operands as a stack machine would. */
import { machine } from "../objects/machine";
import type { Evaluate, Execute } from "./code";

export function watchedExpression(evaluate: Evaluate): Evaluate {
  return (frame) => {
    const operands = machine.watcher?.operands;
    if (!operands) return evaluate(frame);
    const height = operands.length;
    const value = evaluate(frame);
    operands.splice(height, Infinity, value);
    return value;
  };
}

export function watchedStatement(execute: Execute): Execute {
  return (frame) => {
    const operands = machine.watcher?.operands;
    const height = operands?.length ?? 0;
    const flow = execute(frame);
    operands?.splice(height);
    return flow;
  };
}
