import type { Node } from "../ir/graph";
import { type Dispatcher, UnsupportedError } from "../operators/dispatcher";
import type { ScriptValue } from "../values/values";
import type { BuiltinContext } from "./builtin";
import { findLocalOperation } from "./node-rules";

/**
 * The outputs of a node without blocks, for constant folding. It throws what running the node would, and
 * UnsupportedError for a node that needs a running program: a call, a print, the gradient mode.
 */
export function evaluateNode(
  node: Node,
  inputs: readonly ScriptValue[],
  dispatcher?: Dispatcher,
): readonly ScriptValue[] {
  const refuse = (): never => {
    throw new UnsupportedError(`evaluating ${node.kind} ahead of the run`);
  };
  const context: BuiltinContext = {
    get gradMode() {
      return refuse();
    },
    callMethod: refuse,
    callOperator: (id, args) => (dispatcher ? dispatcher.call(id, args) : refuse()),
  };
  const operation = findLocalOperation(node, context, dispatcher) ?? refuse();
  return "one" in operation ? [operation.one(inputs)] : operation.many(inputs);
}
