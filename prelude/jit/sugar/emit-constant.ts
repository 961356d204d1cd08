import type { Builder } from "#compiler/frontend/builder";
import type { Value } from "#compiler/ir/graph";
import { tupleOf } from "#compiler/types/types";
import { ScriptTuple, type ScriptValue } from "#compiler/values/values";
import type { Span } from "#python/source";

/** A tuple is built from its items, so that each stays a constant that can index or choose a branch. */
export function emitConstant(builder: Builder, constant: ScriptValue, span: Span): Value {
  if (!(constant instanceof ScriptTuple)) return builder.constant(constant, span);
  const items = constant.items.map((item) => emitConstant(builder, item, span));
  return builder.emit("prim::TupleConstruct", items, [tupleOf(items.map(({ type }) => type))], span).output;
}
