import { type Span, textOf } from "#python/source";
import { optionalNotRefined, unionNotRefined } from "../diagnostics/calls";
import { untypedEmptyContainer } from "../diagnostics/containers";
import type { Rejection } from "../diagnostics/diagnostic";
import { missingAnnotation } from "../diagnostics/signatures";
import { formatType } from "../types/format";
import { isSubtype, unionMembers } from "../types/relations";
import { dictOf, listOf, STR, TENSOR, type Type } from "../types/types";
import type { Builder } from "./builder";

/** Types that TorchScript assumes for want of an annotation. Each is a fresh object, so a fault leads back to its cause. */
const parameters = new WeakMap<Type, Span>();
const containers = new WeakMap<Type, { literal: Span; target?: Span }>();

export function assumedTensor(parameter: Span): Type {
  const type: Type = { kind: "Tensor", assumed: true };
  parameters.set(type, parameter);
  return type;
}

export function assumedContainer(kind: "List" | "Dict", literal: Span): Type {
  const type = kind === "List" ? listOf(TENSOR) : dictOf(STR, TENSOR);
  containers.set(type, { literal });
  return type;
}

/** Notes where an annotation would go, if `value` is the empty literal that `type` was assumed for. */
export function noteAssignment(type: Type, value: Span, target: Span): void {
  const container = containers.get(type);
  if (container?.literal === value) container.target = target;
}

export function blameParameter(
  span: Span,
  type: Type,
  problem: string,
  wanted?: Type,
): Rejection | undefined {
  // Nobody means a parameter to be always None.
  const parameter = wanted?.kind === "None" ? undefined : parameters.get(type);
  return parameter && missingAnnotation.error(span, { parameter, problem, wanted });
}

export function blameContainer(span: Span, assumed: Type, wanted: Type): Rejection | undefined {
  const container = containers.get(assumed);
  return container && wanted.kind === assumed.kind
    ? untypedEmptyContainer.error(span, { ...container, assumed, wanted })
    : undefined;
}

/** Blames a missing check, where some narrower type of the value at `span` would have done. */
export function blameRefinement(
  builder: Builder,
  span: Span,
  type: Type,
  wouldDo: (narrower: Type) => boolean,
): Rejection | undefined {
  const text = textOf(span).replace(/\s+/g, " ");
  if (type.kind === "Optional" && wouldDo(type.element)) {
    return optionalNotRefined.error(span, { text, type, statement: builder.statement });
  }
  const isWide = type.kind === "Any" || (type.kind === "Union" && unionMembers(type).some(wouldDo));
  return isWide ? unionNotRefined.error(span, { text, type }) : undefined;
}

/** The likely cause of `actual` not being `wanted`, where that is a missing annotation or check. */
export function blameMismatch(
  builder: Builder,
  span: Span,
  actual: Type,
  wanted: Type,
): Rejection | undefined {
  return (
    blameRefinement(builder, span, actual, (narrower) => isSubtype(narrower, wanted)) ??
    blameContainer(span, actual, wanted) ??
    blameParameter(span, actual, `but ${formatType(wanted)} is needed here`, wanted)
  );
}
