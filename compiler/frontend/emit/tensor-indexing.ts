import type { Span } from "#python/source";
import type { Expression, Subscript } from "#python/syntax/tree";
import { invalidIndex } from "../../diagnostics/containers";
import { Rejection } from "../../diagnostics/diagnostic";
import { Value } from "../../ir/graph";
import { formatType } from "../../types/format";
import { isSubtype, optionalOf } from "../../types/relations";
import { TENSOR } from "../../types/types";
import { DTYPES } from "../../values/dtype";
import { blameParameter, blameRefinement } from "../assumptions";
import type { Builder } from "../builder";
import { emitOperator } from "../operators";
import { SliceValue } from "../sugar/iterables";
import type { Emitter } from "./emitter";
import { emitIndex, emitSlice, indicesOf } from "./subscripts";

const OPTIONAL_TENSOR = optionalOf(TENSOR);

/** A view made by the ints, slices and Nones of a subscript, and the tensors that then index it, by dimension. */
export interface Indexed {
  readonly view: Value;
  readonly tensors: readonly (Value | undefined)[];
}

interface Step {
  readonly syntax: Expression;
  readonly dimension: number;
  /** A written slice has none: its bounds are evaluated when it is applied. */
  readonly index?: Value | SliceValue;
}

export function indexTensor(emitter: Emitter, subscript: Subscript, tensor: Value): Indexed {
  const { builder } = emitter;
  const indices = indicesOf(subscript);
  const dots = indices.filter(({ kind }) => kind === "Ellipsis");
  if (dots.length > 1) throw invalidIndex.error(dots[1], { problem: "A subscript can have only one '...'." });
  const split = dots.length > 0 ? indices.indexOf(dots[0]) : indices.length;
  // Dimensions count from the front before the dots, and from the back after them.
  const leading = planSteps(emitter, subscript, tensor, indices.slice(0, split), false);
  const trailing = planSteps(emitter, subscript, tensor, indices.slice(split + 1).reverse(), true).reverse();

  let view = tensor;
  const tensors: (Value | undefined)[] = [];
  for (const { syntax, dimension, index = emitIndex(emitter, syntax) } of [...leading, ...trailing]) {
    const axis = builder.constant(BigInt(dimension), subscript);
    if (index instanceof SliceValue) view = emitSlice(builder, subscript, view, index, axis);
    else if (!(index instanceof Value) || index.type.kind === "Error") throw new Rejection();
    else if (index.type.kind === "None")
      view = emitOperator(builder, subscript, "aten::unsqueeze", [view, axis]);
    else if (index.type.kind === "int")
      view = emitOperator(builder, subscript, "aten::select", [view, axis, index]);
    else tensors[dimension] = index;
  }
  return { view, tensors };
}

function planSteps(
  emitter: Emitter,
  subscript: Subscript,
  tensor: Value,
  indices: readonly Expression[],
  fromBack: boolean,
): Step[] {
  let dimension = fromBack ? -1 : 0;
  return indices.map((syntax) => {
    const index = syntax.kind === "Slice" ? undefined : evaluateIndex(emitter, subscript, tensor, syntax);
    const step = { syntax, dimension, index };
    const kind = index instanceof Value ? index.type.kind : "slice";
    if (fromBack && (kind === "Tensor" || kind === "Optional")) {
      throw invalidIndex.error(syntax, {
        problem:
          "A tensor or a list cannot be an index after '...'. Use index_select, or write the slices out.",
      });
    }
    if (kind !== (fromBack ? "None" : "int")) dimension += fromBack ? -1 : 1;
    return step;
  });
}

function evaluateIndex(
  emitter: Emitter,
  subscript: Subscript,
  tensor: Value,
  syntax: Expression,
): Value | SliceValue {
  const { builder } = emitter;
  const meaning = emitter.sugared(syntax);
  if (meaning instanceof SliceValue) return meaning;
  const index = emitter.valueOf(meaning, syntax);
  const { type } = index;
  if (type.kind === "List") {
    return emitOperator(builder, syntax, "aten::tensor", [index], {
      dtype: builder.constant(BigInt(DTYPES.int64.code), syntax),
    });
  }
  if (type.kind === "int" || isSubtype(type, OPTIONAL_TENSOR)) return index;
  throw (
    blameRefinement(builder, syntax, type, ({ kind }) => kind === "int" || kind === "List") ??
    (type.kind === "str"
      ? blameParameter(subscript.value, tensor.type, "which a str cannot index")
      : undefined) ??
    invalidIndex.error(syntax, { problem: `A tensor cannot be indexed by ${formatType(type)}.` })
  );
}

export function indexList(builder: Builder, span: Span, { tensors }: Indexed): Value {
  return builder.list(
    OPTIONAL_TENSOR,
    Array.from(tensors, (index) => index ?? builder.constant(null, span)),
    span,
  );
}

export function gatherIndexed(builder: Builder, span: Span, indexed: Indexed): Value {
  const { view, tensors } = indexed;
  return tensors.length === 0
    ? view
    : emitOperator(builder, span, "aten::index", [view, indexList(builder, span, indexed)]);
}
