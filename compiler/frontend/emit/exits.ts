import type { Span } from "#python/source";
import type { Break, Continue, Expression, FunctionDef, Raise } from "#python/syntax/tree";
import { Rejection } from "../../diagnostics/diagnostic";
import { missingReturn, returnType, unrolledLoop } from "../../diagnostics/flow";
import { unsupportedUse } from "../../diagnostics/misuse";
import { unsupportedSyntax } from "../../diagnostics/syntax";
import type { Value } from "../../ir/graph";
import { isSubtype, unify } from "../../types/relations";
import { ERROR, NONE, type Type } from "../../types/types";
import { blameMismatch } from "../assumptions";
import { convert } from "../conversions";
import { mismatchHint } from "../matching/explain";
import { emitOperator } from "../operators";
import { asText, ExceptionClass, ExceptionInstance } from "../sugar/classes";
import type { Sugared } from "../sugar/sugared";
import { SILENT } from "../sugar/unknown";
import type { Emitter } from "./emitter";

export function emitReturn(emitter: Emitter, statement: Span, expression: Expression | undefined): void {
  const { builder, result } = emitter;
  const value = expression
    ? emitter.value(expression, result.declared?.type)
    : builder.constant(null, statement);
  returnValue(emitter, expression ?? statement, value);
}

function returnValue(emitter: Emitter, span: Span, returned: Value): void {
  const { builder, result } = emitter;
  const { declared, merged } = result;
  emitter.scope.exits = true;
  let value = declared ? convert(builder, span, returned, declared.type) : returned;
  const actual = value.type;
  if (declared?.type.kind === "Any" && actual.kind !== "Any")
    value = builder.cast(value, declared.type, span);
  builder.emit("prim::ReturnStmt", [value], [], span);
  if (declared) {
    const wanted = declared.type;
    if (isSubtype(actual, wanted)) return;
    const facts = {
      wanted,
      actual,
      origin: declared.span,
      isDeclared: true,
      hint: mismatchHint(actual, wanted),
    };
    throw blameMismatch(builder, span, actual, wanted) ?? returnType.error(span, facts);
  }
  const type = merged ? unify(merged.type, actual) : actual;
  result.merged = { type: type ?? ERROR, span: merged?.span ?? span };
  if (merged && !type)
    throw returnType.error(span, { wanted: merged.type, actual, origin: merged.span, isDeclared: false });
}

/** Ends a function's body, and gives the type of its result. */
export function finishBody(emitter: Emitter, definition: FunctionDef): Type {
  const { builder, result, scope } = emitter;
  const { declared, mayHaveReturned } = result;
  const { name, nameSpan } = definition;
  if (!scope.exits && mayHaveReturned) result.merged = { type: ERROR, span: nameSpan };
  else if (!scope.exits && declared && declared.type.kind !== "None" && declared.type.kind !== "Error") {
    builder.findings.report(missingReturn.at(nameSpan, { name, type: declared.type }));
  } else if (!scope.exits) emitter.guard(definition, () => emitReturn(emitter, nameSpan, undefined));
  const type = declared?.type ?? result.merged?.type ?? NONE;
  // Lowering puts the values of the returns in its place.
  builder.block.addOutput(builder.emit("prim::Uninitialized", [], [type], nameSpan).output);
  return type;
}

export function emitRaise(emitter: Emitter, statement: Raise): void {
  const { exception } = statement;
  raise(emitter, exception ?? statement, () => (exception ? emitter.sugared(exception) : SILENT));
}

export function raise(emitter: Emitter, span: Span, emitException: () => Sugared): void {
  const { builder } = emitter;
  emitter.scope.exits = true;
  const exception = emitException();
  if (exception === SILENT) throw new Rejection();
  if (!(exception instanceof ExceptionInstance || exception instanceof ExceptionClass)) {
    throw unsupportedUse.error(span, {
      what: exception.describe(),
      use: "raise %",
      hint: "Only exceptions can be raised.",
    });
  }
  const isInstance = exception instanceof ExceptionInstance;
  const message = isInstance ? asText(builder, span, exception.message) : builder.constant("", span);
  emitOperator(builder, span, "prim::RaiseException", [
    message,
    builder.constant(exception.qualifiedName ?? null, span),
  ]);
}

/** As in PyTorch, the rest of the block is still compiled, and what follows the enclosing `if` is not narrowed. */
export function emitLoopExit({ builder, loop }: Emitter, statement: Break | Continue): void {
  const word = statement.kind.toLowerCase();
  if (loop === "unrolled") throw unrolledLoop.error(statement, { problem: `it cannot use '${word}'` });
  if (loop === "none") throw unsupportedSyntax.error(statement, { what: `'${word}' outside a loop` });
  builder.emit(`prim::${statement.kind}Stmt`, [], [], statement);
}
