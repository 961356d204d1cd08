/** Distances, covariances and finite differences. */
import { itemOf, numberOf } from "../../values/data";
import { isFloat } from "../../values/dtype";
import { Tensor } from "../../values/tensor";
import type { Scalar } from "../../values/values";
import {
  add,
  call,
  cast,
  cat,
  clamp,
  conj,
  diagonal,
  div,
  floating,
  full,
  indexSelect,
  inFloat32,
  matmul,
  moveDim,
  mul,
  reshape,
  slice,
  sqrt,
  square,
  sub,
  sum,
  transpose,
  unbind,
  unsqueeze,
} from "../calls";
import { decomposition, type Rules } from "../definition";
import { fail, requireMinRank, requireRank, shapeText, sizeAt, span, wrapDims, type Shape } from "../shapes";
import { fractional } from "./pointwise";

const length = (x: Tensor, order: number, dim = -1, keep = false): Tensor =>
  call("linalg_vector_norm", floating(x), order, [dim], keep);

/** Past this many differences, Euclidean distances come from a matrix product, which takes far less memory. */
const MOST_DIFFERENCES = 1 << 20;

function distances(a: Tensor, b: Tensor, order: number): Tensor {
  for (const points of [a, b]) requireMinRank(points, 2, "Each input of cdist");
  if (sizeAt(a, -1) !== sizeAt(b, -1))
    fail(`The points of shapes ${shapeText(a)} and ${shapeText(b)} differ in their number of coordinates.`);
  if (order < 0) fail("cdist needs an order that is not negative.");
  fractional(a.dtype);
  if (order === 2 && a.numel * sizeAt(b, -2) > MOST_DIFFERENCES) {
    const [x, y] = [cast(a, "float64"), transpose(cast(b, "float64"))];
    const squares = add(sum(square(x), -1, true), sum(square(y), -2, true));
    return cast(sqrt(clamp(sub(squares, mul(matmul(x, y), 2)), 0)), a.dtype);
  }
  const differences = sub(unsqueeze(a, -2), unsqueeze(b, -3));
  return sizeAt(a, -1) === 0 ? sum(differences, -1) : length(differences, order);
}

function distancesWithin(points: Tensor, order: number): Tensor {
  requireRank(points, 2, "The input of pdist");
  const [a, b] = unbind(call("triu_indices", points.shape[0], points.shape[0], 1)).map((rows) =>
    indexSelect(points, 0, rows),
  );
  return points.shape[1] === 0 ? sum(a, -1) : length(sub(a, b), order);
}

function cosineSimilarity(a: Tensor, b: Tensor, dim: number, epsilon: number): Tensor {
  const [x, y] = call<Tensor[]>("broadcast_tensors", [a, b]).map((part) =>
    div(part, clamp(length(part, 2, dim, true), epsilon)),
  );
  return sum(mul(x, y), dim);
}

function covariance(
  self: Tensor,
  correction: number,
  frequencies: Tensor | null,
  importances: Tensor | null,
): Tensor {
  requireRank(self, [0, 1, 2], "The input of cov");
  const x = floating(self.rank === 2 ? self : reshape(self, [1, self.numel]));
  const dtype = isFloat(x.dtype) ? x.dtype : "float64";
  const [counts, shares] = [frequencies, importances].map((given) => {
    if (given && given.numel !== x.shape[1])
      fail(`The weights of shape ${shapeText(given)} do not fit ${x.shape[1]} observations.`);
    return given ? cast(given, dtype) : full([x.shape[1]], 1n, dtype);
  });
  const weights = mul(counts, shares);
  const total = sum(weights);
  const freedom = clamp(
    importances ? sub(total, div(mul(sum(mul(weights, shares)), correction), total)) : sub(total, correction),
    0,
  );
  const centred = sub(x, div(sum(mul(x, weights), 1, true), total));
  return cast(
    call("squeeze", div(matmul(centred, conj(transpose(mul(centred, weights)))), freedom)),
    x.dtype,
  );
}

function correlation(self: Tensor): Tensor {
  const moments = covariance(self, 1, null, null);
  if (moments.rank === 0) return div(moments, moments);
  const spread = sqrt(diagonal(moments));
  return clamp(div(div(moments, unsqueeze(spread, 1)), spread), -1, 1);
}

/** Differentiates the parabola through each three neighbours, given the gaps between the points of the last axis. */
function slopes(y: Tensor, gaps: Tensor, edgeOrder: number): Tensor {
  const chords = div(sub(slice(y, -1, 1), slice(y, -1, 0, -1)), gaps);
  const [first, last] = [(x: Tensor) => slice(x, -1, 0, 1), (x: Tensor) => slice(x, -1, -1)];
  const [before, after] = [slice(gaps, -1, 0, -1), slice(gaps, -1, 1)];
  const bend = div(sub(slice(chords, -1, 1), slice(chords, -1, 0, -1)), add(before, after));
  const inner = add(slice(chords, -1, 0, -1), mul(bend, before));
  if (edgeOrder === 1) return cat([first(chords), inner, last(chords)], -1);
  return cat(
    [
      sub(first(chords), mul(first(bend), first(gaps))),
      inner,
      add(last(chords), mul(last(bend), last(gaps))),
    ],
    -1,
  );
}

function gradient(
  self: Tensor,
  spacing: Scalar | (Scalar | Tensor)[] | null,
  dims: Shape | number | null,
  edgeOrder: number,
): Tensor[] {
  if (edgeOrder !== 1 && edgeOrder !== 2) fail("The edge order of gradient must be 1 or 2.");
  const axes = dims === null ? span(0, self.rank) : wrapDims([dims].flat(), self.rank);
  if (Array.isArray(spacing) && spacing.length !== axes.length)
    fail(`gradient has ${axes.length} dimensions to work on, but ${spacing.length} spacings.`);
  return axes.map((axis, i) => {
    const count = self.shape[axis];
    if (count <= edgeOrder)
      fail(
        `gradient needs more than ${edgeOrder} points along dimension ${axis} of the shape ${shapeText(self)}.`,
      );
    const given = Array.isArray(spacing) ? spacing[i] : (spacing ?? 1);
    const y = moveDim(floating(self), axis, -1);
    const gaps =
      given instanceof Tensor && given.rank > 0
        ? call("diff", given)
        : full([count - 1], numberOf(given instanceof Tensor ? itemOf(given) : given), y.dtype);
    return moveDim(slopes(y, gaps, edgeOrder), -1, axis);
  });
}

export const STATISTICS: Rules = {
  "cdist _cdist_forward": decomposition(distances),
  _euclidean_dist: decomposition((a: Tensor, b: Tensor) => distances(a, b, 2)),
  "pdist _pdist_forward": decomposition(distancesWithin),
  pairwise_distance: decomposition((a: Tensor, b: Tensor, order: number, epsilon: number, keep: boolean) =>
    length(add(sub(a, b), epsilon), order, -1, keep),
  ),
  cosine_similarity: decomposition(inFloat32(cosineSimilarity)),
  cov: decomposition(covariance),
  corrcoef: decomposition(correlation),
  "gradient.*": decomposition(gradient),
  "gradient.array": decomposition((self: Tensor, dims: Shape, edgeOrder: number) =>
    gradient(self, null, dims, edgeOrder),
  ),
};
