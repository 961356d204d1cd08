import type { Span } from "#python/source";
import type { Expression, For, While } from "#python/syntax/tree";
import { firstLine } from "../../diagnostics/diagnostic";
import { possiblyUndefined } from "../../diagnostics/names";
import type { Value } from "../../ir/graph";
import { BOOL, INT } from "../../types/types";
import { MAX_INT } from "../sugar/iterables";
import { SimpleValue } from "../sugar/simple";
import type { Sugared } from "../sugar/sugared";
import { SILENT } from "../sugar/unknown";
import { assignTarget } from "./assignments";
import { toBool } from "./conditions";
import type { Emitter } from "./emitter";
import { spoil } from "./variables";

export function emitWhile(emitter: Emitter, statement: While): void {
  const { builder } = emitter;
  const { test } = statement;
  const emitTest = (): Value =>
    emitter.guard(test, () => toBool(emitter, test, emitter.value(test))) ?? builder.errorValue(test, BOOL);
  emitLoop(emitter, statement, builder.constant(MAX_INT, statement), emitTest, () =>
    emitter.statements(statement.body),
  );
}

export function emitFor(emitter: Emitter, statement: For): void {
  emitIteration(emitter, statement, iterableOf(emitter, statement.iter), (item) => {
    assignTarget(emitter, statement.target, item, statement.iter);
    emitter.statements(statement.body);
  });
}

/** Never throws. */
export function iterableOf(emitter: Emitter, expression: Expression): Sugared {
  return (
    emitter.guard(expression, () => emitter.sugared(expression).iterate(emitter.builder, expression)) ??
    SILENT
  );
}

/** Compiles `body` for the items of an iterable: once for each if their number is known, and else as a loop. */
export function emitIteration(
  emitter: Emitter,
  span: Span,
  iterable: Sugared,
  body: (item: Sugared) => void,
): void {
  const { builder } = emitter;
  // Whether this loop would have been unrolled is not known, so its body gets the laxer rules of both kinds.
  if (iterable === SILENT) return emitUnknownLoop(emitter, span, () => body(SILENT));
  const length = iterable.staticLength();
  if (length !== undefined) {
    return emitter.inLoop("unrolled", () => {
      for (let index = 0n; index < length; index++)
        body(iterable.item(builder, span, builder.constant(index, span)));
    });
  }
  const emitTest = (): Value => builder.constant(true, span);
  emitLoop(emitter, span, iterable.length(builder, span), emitTest, (counter) =>
    body(new SimpleValue(iterable.item(builder, span, counter).asValue(builder, span))),
  );
}

function emitUnknownLoop(emitter: Emitter, span: Span, body: () => void): void {
  const { scope, result } = emitter;
  const before = new Map(scope.variables);
  emitter.inLoop("plain", body);
  for (const [name, variable] of scope.variables) {
    if (before.get(name)?.type.kind !== variable.type.kind) spoil(emitter, name, span);
  }
  result.mayHaveReturned ||= scope.exits;
  scope.exits = false;
}

/** Until lowering, a loop has its test as a second block. */
function emitLoop(
  emitter: Emitter,
  span: Span,
  tripCount: Value,
  emitTest: () => Value,
  body: (counter: Value) => void,
): void {
  const node = emitter.builder.emit("prim::Loop", [tripCount], [], span);
  const [block, test] = [node.addBlock(), node.addBlock()];
  emitter.nested(test, () => test.addOutput(emitTest()));
  const inner = emitter.nested(block, () => emitter.inLoop("plain", () => body(block.addInput(INT))));
  for (const name of inner.variables.keys()) {
    emitter.losses.set(name, (use) =>
      possiblyUndefined.error(use, {
        name,
        construct: firstLine(span),
        where: "inside a loop, where it ends",
      }),
    );
  }
}
