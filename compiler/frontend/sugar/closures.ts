import type { Call, FunctionDef } from "#python/syntax/tree";
import { argumentCount } from "../../diagnostics/calls";
import { ERROR, type Type } from "../../types/types";
import { emitArguments } from "../emit/calls";
import type { Emitter } from "../emit/emitter";
import { finishBody } from "../emit/exits";
import { SimpleValue } from "./simple";
import { Sugared } from "./sugared";
import { SILENT } from "./unknown";

/** A nested function without parameters, which is how archives write the body of a fork. */
export class Closure extends Sugared {
  constructor(readonly definition: FunctionDef) {
    super();
  }

  describe(): string {
    return `the nested function '${this.definition.name}'`;
  }
}

/** `fork(f, …)` or `awaitable(f, …)`. The call is the node's block, until lowering lifts that out as a subgraph. */
export function emitDeferred(emitter: Emitter, call: Call, name: "fork" | "awaitable"): Sugared {
  const { builder } = emitter;
  const [first, ...args] = call.args;
  if (!first) throw argumentCount.error(call, { callee: { name }, problem: "needs a function to call" });
  const callee = emitter.sugared(first);
  if (callee === SILENT) return SILENT;
  const request = emitArguments(emitter, { ...call, args });
  const node = builder.emit(`prim::${name}`, [], [], call);
  const outer = emitter.result;
  let element: Type = ERROR;
  emitter.result = {};
  emitter.nested(node.addBlock(), () => {
    if (callee instanceof Closure) {
      emitter.statements(callee.definition.body);
      element = finishBody(emitter, callee.definition);
      return;
    }
    const result = emitter.valueOf(emitter.guard(call, () => callee.call(builder, request)) ?? SILENT, call);
    builder.block.addOutput(result);
    element = result.type;
  });
  emitter.result = outer;
  return new SimpleValue(node.addOutput({ kind: name === "fork" ? "Future" : "Await", element }));
}
