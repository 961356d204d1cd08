import type { Span } from "#python/source";
import type { Expression, Subscript } from "#python/syntax/tree";
import { invalidIndex } from "../../diagnostics/containers";
import { Rejection } from "../../diagnostics/diagnostic";
import { constantRequired } from "../../diagnostics/syntax";
import { constantOf } from "../../ir/constants";
import type { Value } from "../../ir/graph";
import { formatType } from "../../types/format";
import type { TupleType, Type } from "../../types/types";
import { blameParameter, blameRefinement } from "../assumptions";
import type { Builder } from "../builder";
import { callOperator } from "../operators";
import { SliceValue } from "../sugar/iterables";
import { SimpleValue } from "../sugar/simple";
import type { Sugared } from "../sugar/sugared";
import { SILENT } from "../sugar/unknown";
import type { Emitter } from "./emitter";
import { gatherIndexed, indexTensor } from "./tensor-indexing";

const INDEXABLE: readonly Type["kind"][] = ["Tensor", "List", "Tuple", "Dict", "str"];

/** The comma-separated parts between the brackets. */
export function indicesOf({ slice }: Subscript): readonly Expression[] {
  return slice.kind === "Tuple" && slice.elements.length > 0 ? slice.elements : [slice];
}

/** One index, which may be a slice. */
export function emitIndex(emitter: Emitter, index: Expression): Sugared {
  if (index.kind !== "Slice") return emitter.sugared(index);
  const [start, stop, step] = [index.lower, index.upper, index.step].map(
    (bound) => bound && emitter.value(bound),
  );
  return new SliceValue(start, stop, step);
}

/** Rejects an Optional or a Union that would have been fine to index once narrowed. */
export function requireNarrowed(builder: Builder, span: Span, type: Type): void {
  const cause = blameRefinement(builder, span, type, ({ kind }) => INDEXABLE.includes(kind));
  if (cause) throw cause;
}

export function emitSubscript(emitter: Emitter, subscript: Subscript, hint: Type | undefined): Sugared {
  const { builder } = emitter;
  const base = emitter.sugared(subscript.value);
  const indices = indicesOf(subscript);
  if (base === SILENT) {
    for (const index of indices) if (index.kind !== "Ellipsis") emitIndex(emitter, index);
    return SILENT;
  }
  const value = base instanceof SimpleValue && base.isPlain ? base.value : undefined;
  if (value) requireNarrowed(builder, subscript.value, value.type);
  if (value?.type.kind === "Tensor") {
    if (indices.length === 1 && indices[0].kind === "Ellipsis") return emitter.sugared(indices[0]);
    return new SimpleValue(gatherIndexed(builder, subscript, indexTensor(emitter, subscript, value)));
  }
  if (indices.length > 1) {
    throw invalidIndex.error(subscript.slice, {
      problem: `Only a tensor takes several indices, and this is ${base.describe()}.`,
    });
  }
  const index = emitIndex(emitter, indices[0]);
  if (index instanceof SliceValue)
    return new SimpleValue(
      emitSlice(builder, subscript, value ?? base.asTupleValue(builder, subscript), index),
    );
  return base.item(builder, subscript, emitter.valueOf(index, indices[0]), hint);
}

/** `dimension` is for tensors. */
export function emitSlice(
  builder: Builder,
  span: Span,
  value: Value,
  slice: SliceValue,
  dimension?: Value,
): Value {
  if (value.type.kind === "Tuple") return sliceTuple(builder, span, value, value.type, slice);
  if (!["Tensor", "List", "str"].includes(value.type.kind)) {
    throw invalidIndex.error(span, { problem: `${formatType(value.type)} cannot be sliced.` });
  }
  const bounds = [slice.start, slice.stop].map((bound) => bound ?? builder.constant(null, span));
  const inputs = [
    value,
    ...(dimension ? [dimension] : []),
    ...bounds,
    slice.step ?? builder.constant(1n, span),
  ];
  return callOperator(builder, "aten::slice", {
    span,
    args: inputs.map((input) => ({ span: spanOf(input, span), value: input })),
    keywords: [],
  });
}

/** The source of a value that was computed within `whole`. */
function spanOf({ node }: Value, whole: Span): Span {
  const { span } = node.origin;
  return span?.file === whole.file && span.start >= whole.start && span.end <= whole.end ? span : whole;
}

function sliceTuple(
  builder: Builder,
  span: Span,
  tuple: Value,
  { elements }: TupleType,
  slice: SliceValue,
): Value {
  const [start, stop, step = 1] = [slice.start, slice.stop, slice.step].map((bound) => {
    if (!bound) return undefined;
    if (bound.type.kind === "Error") throw new Rejection();
    const literal = constantOf(bound);
    if (typeof literal === "bigint") return Number(literal);
    throw (
      blameParameter(span, bound.type, "which cannot slice a tuple") ??
      constantRequired.error(span, { what: "Each bound of a tuple's slice" })
    );
  });
  if (step === 0) throw invalidIndex.error(span, { problem: "The step of a slice cannot be zero." });
  const { length } = elements;
  const [lowest, highest] = step > 0 ? [0, length] : [-1, length - 1];
  const clamp = (bound: number): number =>
    Math.max(lowest, Math.min(highest, bound < 0 ? bound + length : bound));
  const end = stop === undefined ? (step > 0 ? highest : lowest) : clamp(stop);
  const items: Value[] = [];
  for (
    let at = start === undefined ? (step > 0 ? lowest : highest) : clamp(start);
    step > 0 ? at < end : at > end;
    at += step
  ) {
    items.push(builder.tupleItem(tuple, at, span));
  }
  return builder.tuple(items, span);
}
