import type { Span } from "#python/source";
import type { Comprehension, DictComp, GeneratorExp, ListComp } from "#python/syntax/tree";
import { Rejection } from "../../diagnostics/diagnostic";
import type { Value } from "../../ir/graph";
import { containsError } from "../../types/relations";
import { dictOf, listOf, STR, TENSOR, type Type } from "../../types/types";
import { checkDictKey } from "../annotations";
import { emitOperator } from "../operators";
import type { Sugared } from "../sugar/sugared";
import { assignTarget } from "./assignments";
import { asDeclared, containerType } from "./containers";
import type { Emitter } from "./emitter";
import { emitIteration, iterableOf } from "./loops";

export function emitListComprehension(
  emitter: Emitter,
  syntax: ListComp | GeneratorExp,
  hint: Type | undefined,
): Value {
  const { target, iter } = onlyGenerator(syntax.generators);
  return collect(
    emitter,
    syntax,
    "List",
    hint,
    () => iterableOf(emitter, iter),
    (item) => {
      assignTarget(emitter, target, item, iter);
      return [emitter.value(syntax.element)];
    },
  );
}

export function emitDictComprehension(emitter: Emitter, syntax: DictComp, hint: Type | undefined): Value {
  const { target, iter } = onlyGenerator(syntax.generators);
  const dict = collect(
    emitter,
    syntax,
    "Dict",
    hint,
    () => iterableOf(emitter, iter),
    (item) => {
      assignTarget(emitter, target, item, iter);
      return [emitter.value(syntax.key), emitter.value(syntax.value)];
    },
  );
  return asDeclared(emitter.builder, syntax, dict, hint);
}

/** The syntax check reports any more than one. */
function onlyGenerator(generators: readonly Comprehension[]): Comprehension {
  if (generators.length > 1 || generators[0].ifs.length > 0) throw new Rejection();
  return generators[0];
}

/** Fills a new list or dict in a loop with a scope of its own. `entry` gives an element, or a key and a value. */
export function collect(
  emitter: Emitter,
  span: Span,
  kind: "List" | "Dict",
  hint: Type | undefined,
  iterable: () => Sugared,
  entry: (item: Sugared) => readonly Value[],
): Value {
  const { builder } = emitter;
  const container = builder.emit(
    `prim::${kind}Construct`,
    [],
    [kind === "List" ? listOf(TENSOR) : dictOf(STR, TENSOR)],
    span,
  ).output;
  let settled: Type | undefined;
  const add = (item: Sugared): void => {
    const parts = entry(item);
    const [first, second] = parts.map(({ type }) => type);
    if (kind === "Dict") checkDictKey(span, first);
    const own = kind === "List" ? listOf(first) : dictOf(first, second);
    if (containsError(own) && !hint) throw new Rejection();
    // Where the loop is unrolled, the first item settles the type for the rest.
    container.type = settled = containerType(
      span,
      kind,
      own,
      hint?.kind === "Any" ? settled : (hint ?? settled),
    );
    if (!containsError(own))
      emitOperator(builder, span, kind === "List" ? "aten::append" : "aten::_set_item", [
        container,
        ...parts,
      ]);
  };
  const scope = builder.emit("prim::ComprehensionScope", [], [], span);
  emitter.nested(scope.addBlock(), () => emitIteration(emitter, span, iterable(), add));
  container.type = settled ?? containerType(span, kind, undefined, hint);
  return container;
}
