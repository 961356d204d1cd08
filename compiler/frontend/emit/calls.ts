import type { Call as CallSyntax, Expression } from "#python/syntax/tree";
import { Rejection } from "../../diagnostics/diagnostic";
import type { Value } from "../../ir/graph";
import type { Type } from "../../types/types";
import type { Argument, Call, Sugared } from "../sugar/sugared";
import { SpecialForm } from "../sugar/syntax-form";
import { SILENT } from "../sugar/unknown";
import type { Emitter } from "./emitter";

export function emitCall(
  emitter: Emitter,
  call: CallSyntax,
  hint: Type | undefined,
  binders: number,
): Sugared {
  return applyCallee(emitter, emitter.sugared(call.func), call, hint, binders);
}

export function applyCallee(
  emitter: Emitter,
  callee: Sugared,
  call: CallSyntax,
  hint: Type | undefined,
  binders: number,
): Sugared {
  if (callee instanceof SpecialForm) return callee.emit(emitter, call, hint);
  if (callee !== SILENT) return callee.call(emitter.builder, emitArguments(emitter, call, binders));
  // The arguments may have faults of their own. They need not be values, nor a starred one a tuple.
  for (const argument of [...call.args, ...call.keywords]) {
    emitter.sugared(argument.kind === "Starred" || argument.kind === "Keyword" ? argument.value : argument);
  }
  return SILENT;
}

export function emitArguments(emitter: Emitter, call: CallSyntax, binders = 1): Call {
  const args = spread(emitter, call.args);
  const keywords = call.keywords.map(({ name, value, file, start }) => {
    if (name === undefined) throw new Rejection();
    return {
      name,
      nameSpan: { file, start, end: start + name.length },
      span: value,
      value: emitter.value(value),
    };
  });
  return { span: call, args, keywords, binders };
}

/** The values of expressions, with each `*tuple` opened out. */
function spread(emitter: Emitter, expressions: readonly Expression[]): Argument[] {
  const { builder } = emitter;
  const groups = expressions.map((span) => {
    if (span.kind !== "Starred") return [{ span, value: emitter.value(span) }];
    const parts = emitter.guard(span, () => emitter.sugared(span.value).unpack(builder, span.value));
    return parts?.map((part) => ({ span, value: emitter.valueOf(part, span) }));
  });
  if (!groups.every((group) => group !== undefined)) throw new Rejection();
  return groups.flat();
}

export function spreadValues(emitter: Emitter, expressions: readonly Expression[]): Value[] {
  return spread(emitter, expressions).map(({ value }) => value);
}
