// Runs a graph operator by operator, with someone looking at each value.
import type { Rehearse } from "#analysis/editing/compiled-source";
import type { Node, Value } from "#compiler/ir/graph";
import { withDefaults } from "#compiler/model";
import { ScriptError, UnsupportedError } from "#compiler/operators/dispatcher";
import { MissingDataError } from "#compiler/values/tensor";
import { ScriptObject, type ScriptValue } from "#compiler/values/values";
import { type ExecutionOptions, Executor } from "../executor/executor";
import { compileOperation } from "../executor/operations";
import { outlineValue } from "../executor/outline";

export interface Watcher {
  before(node: Node, inputs: readonly ScriptValue[]): void;
  after(node: Node, outputs: readonly ScriptValue[]): void;
}

/** Branches, loops and `with` are the executor's own. The watcher sees the nodes inside them. */
export function watchedExecutor(options: ExecutionOptions, watcher: Watcher): Executor {
  return new Executor({
    ...options,
    compileNode(node, executor) {
      if (node.blocks.length > 0 || node.kind === "prim::Enter" || node.kind === "prim::Exit")
        return undefined;
      const operation = compileOperation(node, executor);
      return (inputs) => {
        watcher.before(node, inputs);
        const outputs = "one" in operation ? [operation.one(inputs)] : operation.many(inputs);
        watcher.after(node, outputs);
        return outputs;
      };
    },
  });
}

/** A long loop has shown its shapes well before this. */
const REHEARSED_NODES = 30_000;

class RehearsalOver extends Error {}

/** A rehearsal ends where it would need real data, or Python, or where the call would fail. */
export function rehearsalOn(dispatcher: ExecutionOptions["dispatcher"]): Rehearse {
  return (model, args, see) => {
    let steps = 0;
    const note = (value: Value, held: ScriptValue): void => {
      // A list that starts empty says nothing of what it will hold.
      const isMute =
        value.type.kind === "Function" ||
        held instanceof ScriptObject ||
        (Array.isArray(held) && held.length === 0);
      if (!isMute) see(value, outlineValue(held));
    };
    const executor = watchedExecutor(
      { dispatcher },
      {
        before(node, inputs) {
          if (++steps > REHEARSED_NODES || node.kind === "prim::PythonOp") throw new RehearsalOver();
          // Parameters and the results of branches and loops are seen only when they are used.
          node.inputs.forEach(
            (value, at) =>
              (value.node.kind === "prim::Param" || value.node.blocks.length > 0) && note(value, inputs[at]),
          );
        },
        after: (node, outputs) => node.outputs.forEach((value, at) => note(value, outputs[at])),
      },
    );
    try {
      executor.call(model.function, [
        ...(model.self ? [model.self] : []),
        ...(withDefaults(model, args) ?? args),
      ]);
    } catch (error) {
      if (
        ![RehearsalOver, MissingDataError, ScriptError, UnsupportedError].some(
          (kind) => error instanceof kind,
        )
      )
        throw error;
    }
  };
}
