import type { Span } from "#python/source";
import type { Dict, List } from "#python/syntax/tree";
import { annotationMismatch } from "../../diagnostics/assignments";
import { dictKey } from "../../diagnostics/containers";
import { Rejection } from "../../diagnostics/diagnostic";
import type { Value } from "../../ir/graph";
import { formatType } from "../../types/format";
import { containedTypes, isSubtype, isUnionLike, unifyOrUnion, unionMembers } from "../../types/relations";
import { dictOf, listOf, type Type } from "../../types/types";
import { checkDictKey } from "../annotations";
import { assumedContainer } from "../assumptions";
import type { Builder } from "../builder";
import { openLists } from "../conversions";
import { spreadValues } from "./calls";
import type { Emitter } from "./emitter";

/**
 * The type of a list or dict that is written out. `own` is what its items come to, if it has any, and `hint` is the
 * declared type of the place where it goes, which wins if the items fit.
 */
export function containerType(
  span: Span,
  kind: "List" | "Dict",
  own: Type | undefined,
  hint: Type | undefined,
): Type {
  if (hint?.kind === "Error") throw new Rejection();
  if (!hint || hint.kind === "Any") return own ?? assumedContainer(kind, span);
  const candidates = unionMembers(hint).filter((member) => member.kind === kind);
  const holds = (outer: Type, inner: Type): boolean =>
    containedTypes(inner).every((part, index) => isSubtype(part, containedTypes(outer)[index]));
  const fitting = own ? candidates.filter((candidate) => holds(candidate, own)) : candidates;
  if (fitting.length === 0 || (!own && fitting.length > 1)) {
    const empty = `an empty ${kind.toLowerCase()}${fitting.length > 1 ? ", which could be more than one of those" : ""}`;
    throw annotationMismatch.error(span, { wanted: hint, actual: own ? formatType(own) : empty });
  }
  return fitting.reduce((widest, candidate) => (holds(candidate, widest) ? candidate : widest));
}

export function asDeclared(builder: Builder, span: Span, container: Value, hint: Type | undefined): Value {
  return hint && isUnionLike(hint) ? builder.cast(container, hint, span) : container;
}

/** With a declared element type, items that each fit it need have nothing else in common. */
function commonType(values: readonly Value[], declared: Type | undefined): Type {
  const types = values.map(({ type }) => type);
  const common = types.reduce(unifyOrUnion);
  return declared && !isSubtype(common, declared) && types.every((type) => isSubtype(type, declared))
    ? declared
    : common;
}

export function emitList(emitter: Emitter, literal: List, hint: Type | undefined): Value {
  return buildList(emitter.builder, literal, spreadValues(emitter, literal.elements), hint);
}

export function buildList(
  builder: Builder,
  span: Span,
  items: readonly Value[],
  hint: Type | undefined,
): Value {
  const own =
    items.length > 0
      ? listOf(commonType(items, hint?.kind === "List" ? hint.element : undefined))
      : undefined;
  const list = builder.emit(
    "prim::ListConstruct",
    items,
    [containerType(span, "List", own, hint)],
    span,
  ).output;
  if (!own && !hint) openLists.add(list);
  return asDeclared(builder, span, list, hint);
}

export function emitDict(emitter: Emitter, literal: Dict, hint: Type | undefined): Value {
  const { builder } = emitter;
  const [keys, values]: Value[][] = [[], []];
  literal.keys.forEach((key, index) => {
    if (!key) throw new Rejection();
    keys.push(emitter.value(key));
    values.push(emitter.value(literal.values[index]));
    const [earlier, type] = [keys[0].type, keys[index].type];
    if (earlier.kind === "Error" || type.kind === "Error") return;
    if (earlier.kind !== type.kind) throw dictKey.error(key, { type, earlier });
    checkDictKey(key, type);
  });
  const declared = hint?.kind === "Dict" ? hint.value : undefined;
  const own = keys.length > 0 ? dictOf(keys[0].type, commonType(values, declared)) : undefined;
  const entries = keys.flatMap((key, index) => [key, values[index]]);
  const dict = builder.emit(
    "prim::DictConstruct",
    entries,
    [containerType(literal, "Dict", own, hint)],
    literal,
  ).output;
  return asDeclared(builder, literal, dict, hint);
}
