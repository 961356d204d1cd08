/** Sequences of different lengths: segments of one tensor, and the nested tensors of the transformer's fast path. */
import type { Tensor } from "../../values/tensor";
import type { Scalar } from "../../values/values";
import { restride } from "../../values/views";
import {
  arange,
  call,
  cat,
  clamp,
  clone,
  div,
  expandTo,
  full,
  ge,
  gt,
  not,
  reshape,
  slice,
  sum,
  unsqueeze,
  where,
} from "../calls";
import { decomposition, type Rules } from "../definition";
import { UnsupportedError } from "../dispatcher";
import { choose, fail, filled, requireRank, sameShape, shapeText, wrapDim, type Shape } from "../shapes";

function reduceSegments(
  data: Tensor,
  reduce: string,
  lengths: Tensor | null,
  indices: Tensor | null,
  offsets: Tensor | null,
  dim: number,
  _unsafe: boolean,
  initial: Scalar | null,
): Tensor {
  const [how, neutral] = choose(
    {
      sum: ["sum", 0],
      mean: ["sum", 0],
      prod: ["prod", 1],
      max: ["amax", -Infinity],
      amax: ["amax", -Infinity],
      min: ["amin", Infinity],
      amin: ["amin", Infinity],
    } as const,
    reduce,
    "reduction",
  );
  const axis = wrapDim(dim, data.rank);
  const bounds = offsets ?? (lengths && call("constant_pad_nd", call("cumsum", lengths, -1), [1, 0], 0n));
  if (!bounds || indices || bounds.rank !== axis + 1)
    fail(`segment_reduce needs lengths or offsets with ${axis + 1} dimensions.`);
  const count = bounds.shape[axis] - 1;
  const spread = (x: Tensor): Tensor => reshape(x, [...x.shape, ...filled(data.rank - x.rank, 1)]);
  // What lies before the first segment or after the last goes to two more, which are dropped.
  const owners = call(
    "searchsorted.Tensor",
    bounds,
    expandTo(arange(data.shape[axis], bounds.dtype), data.shape.slice(0, axis + 1)),
    false,
    true,
  );
  const start = full(data.shape.with(axis, count + 2), initial ?? neutral, data.dtype);
  const totals = slice(
    call("scatter_reduce.two", start, axis, expandTo(spread(owners), data.shape), data, how),
    axis,
    1,
    -1,
  );
  if (reduce !== "mean") return clone(totals);
  const sizes = spread(call("diff", bounds));
  return div(totals, initial === null ? sizes : clamp(sizes, 1n));
}

function chunksSideBySide(parts: Tensor[], dim: number, count: number): Tensor {
  const axis = wrapDim(dim, parts[0]?.rank ?? fail("There must be at least one tensor."));
  return cat(
    parts.map((part) => {
      const missing = (count - (part.shape[axis] % count)) % count;
      return reshape(call("constant_pad_nd", part, [...filled(2 * (part.rank - axis) - 1, 0), missing], 0n), [
        ...part.shape.slice(0, axis),
        count,
        -1,
      ]);
    }),
    axis + 1,
  );
}

function isLeftAligned(data: Tensor, present: Tensor): boolean {
  requireRank(data, 3, "A batch of sequences");
  if (!sameShape(present.shape, data.shape.slice(0, 2)))
    fail(`The mask of shape ${shapeText(present)} does not fit the input of shape ${shapeText(data)}.`);
  return !call<boolean>("is_nonzero", call("any", gt(slice(present, 1, 1), slice(present, 1, 0, -1))));
}

function nest(data: Tensor, present: Tensor, checks: boolean): Tensor {
  if (!isLeftAligned(data, present) && checks) fail("In each row of the mask, the padding must come last.");
  return Object.assign(clone(data), { padding: ge(arange(data.shape[1]), sum(present, 1, true)) });
}

/** The padded data of a nested tensor. */
export const unnested = (x: Tensor): Tensor => restride(x, x.shape, x.strides);

function toPadded(nested: Tensor, value: number, size: Shape | null): Tensor {
  const { padding } = nested;
  if (!padding) throw new UnsupportedError("to_padded_tensor of a tensor that is not nested");
  const longest = size?.[1] ?? call<number>("Int.Tensor", call("max", sum(not(padding), 1)));
  const [batch, length, width] = nested.shape;
  return call(
    "constant_pad_nd",
    where(unsqueeze(padding, 2), value, unnested(nested)),
    [0, (size?.[2] ?? width) - width, 0, longest - length, 0, (size?.[0] ?? batch) - batch],
    value,
  );
}

export const RAGGED: Rules = {
  segment_reduce: decomposition(reduceSegments),
  _chunk_cat: decomposition(chunksSideBySide),
  _nested_tensor_from_mask_left_aligned: decomposition(isLeftAligned),
  _nested_tensor_from_mask: decomposition(nest),
  to_padded_tensor: decomposition(toPadded, { traits: ["nested"] }),
};
