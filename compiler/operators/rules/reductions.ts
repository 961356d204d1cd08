import { isComplex, isFloat, isIntegral, realTypeOf, type DType } from "../../values/dtype";
import { Tensor } from "../../values/tensor";
import type { Scalar } from "../../values/values";
import {
  abs,
  add,
  amax,
  amin,
  call,
  cast,
  div,
  eq,
  exp,
  floating,
  gather,
  inFloat32,
  isNan,
  log,
  mean,
  mul,
  ne,
  not,
  reshape,
  slice,
  sqrt,
  squeeze,
  sub,
  sum,
  variance,
  where,
  cat,
  type Dims,
} from "../calls";
import { decomposition, primitive, REDUCTION, type Body, type Definition, type Rules } from "../definition";
import {
  fail,
  reducedAxes,
  reducedShape,
  requireBroadcastsTo,
  shapeText,
  sizeAt,
  span,
  wrapDim,
  type Shape,
} from "../shapes";
import { fractional } from "./pointwise";

const reduction = (body: Body): Definition => decomposition(body, REDUCTION);
const accumulated = (self: Tensor, dtype: DType | null): DType =>
  dtype ?? (isIntegral(self.dtype) ? "int64" : self.dtype);

export function reduced(self: Tensor, dims: Dims, keep: boolean, dtype: DType): Tensor {
  return Tensor.meta(dtype, reducedShape(self.shape, reducedAxes(self.rank, dims), keep));
}

/** A reduction that picks an element, and so needs one. */
export function picked(self: Tensor, dims: Dims, keep: boolean, dtype: DType): Tensor {
  if (reducedAxes(self.rank, dims).some((axis) => self.shape[axis] === 0))
    fail(
      `There is no element to pick along an empty dimension of the shape ${shapeText(self)}.`,
      [dims ?? []].flat().length === 0 ? undefined : "IndexError",
    );
  return reduced(self, dims, keep, dtype);
}

function averaged(dtype: DType): DType {
  return isFloat(dtype) || isComplex(dtype)
    ? dtype
    : fail(`An average needs floating-point or complex values, not ${dtype}.`);
}

function scanned(self: Tensor, dim: number, dtype: DType): Tensor {
  wrapDim(dim, self.rank);
  return Tensor.meta(dtype, self.shape);
}

/** The values at `index` along a dimension, and the index, both with that dimension kept or not. */
export function valuesAndIndices(self: Tensor, dim: number, keep: boolean, index: Tensor): Tensor[] {
  return [gather(self, dim, index), index].map((result) => (keep ? result : squeeze(result, dim)));
}

const extreme = (finder: string): Definition =>
  reduction((self: Tensor, dim: number, keep: boolean) =>
    valuesAndIndices(self, dim, keep, call(finder, self, dim, true)),
  );

/** `any` and `all`, which count the elements that decide. */
const quantifier = (wantsAll: boolean): Definition =>
  reduction((self: Tensor, dims: Dims = null, keep = false) => {
    const deciding = (wantsAll ? eq : ne)(self, false);
    const count = Array.isArray(dims) && dims.length === 0 ? deciding : sum(deciding, dims, keep);
    return cast((wantsAll ? eq : ne)(count, false), self.dtype === "uint8" ? "uint8" : "bool");
  });

type Spread = (self: Tensor, dims: Dims, correction: Scalar, keep: boolean) => Tensor | Tensor[];

/** The three overloads that `var` and its kin each have. */
const spreadRules = (name: string, spread: Spread): Rules => ({
  [name]: reduction((self: Tensor, unbiased: boolean) => spread(self, null, Number(unbiased), false)),
  [`${name}.dim`]: reduction((self: Tensor, dims: Dims, unbiased: boolean, keep: boolean) =>
    spread(self, dims, Number(unbiased), keep),
  ),
  [`${name}.correction`]: reduction((self: Tensor, dims: Dims, correction: Scalar | null, keep: boolean) =>
    spread(self, dims, correction ?? 1, keep),
  ),
});

function logSumExp(given: Tensor, dims: Shape, keep: boolean): Tensor {
  const self = floating(given);
  if (self.numel === 0) return log(sum(self, dims, keep));
  const peak = amax(self, dims, true);
  const shift = where(call("isinf", peak), 0, peak);
  const total = log(sum(exp(sub(self, shift)), dims, keep));
  return add(total, reshape(shift, total.shape));
}

function vectorNorm(
  self: Tensor,
  _order: Scalar,
  dims: Dims,
  keep: boolean,
  dtype: DType | null = null,
): Tensor {
  return reduced(self, dims, keep, realTypeOf(averaged(dtype ?? self.dtype)));
}

const norm = (
  self: Tensor,
  order: Scalar | null,
  dims: Dims = null,
  keep = false,
  dtype: DType | null = null,
): Tensor => call("linalg_vector_norm", self, order ?? 2n, dims, keep, dtype);
const withoutNan = (self: Tensor): Tensor => (isIntegral(self.dtype) ? self : where(isNan(self), 0, self));
const softmax = (id: string): Definition =>
  decomposition((self: Tensor, dim: number, dtype: DType | null) => call(id, cast(self, dtype), dim, false));

function diff(self: Tensor, times: number, dim: number, before: Tensor | null, after: Tensor | null): Tensor {
  let result =
    times > 0 && (before || after)
      ? cat(
          [before, self, after].filter((part) => part !== null),
          dim,
        )
      : self;
  for (let round = 0; round < times && sizeAt(result, dim) > 0; round++)
    result = (self.dtype === "bool" ? ne : sub)(slice(result, dim, 1), slice(result, dim, 0, -1));
  return result;
}

/** The area of each trapezoid under `y`, whose points lie at `x` or that far apart. */
function trapezoids(y: Tensor, x: Tensor | Scalar, dim: number): Tensor {
  const axis = wrapDim(dim, y.rank) - y.rank;
  const heights = add(slice(y, axis, 0, -1), slice(y, axis, 1));
  if (!(x instanceof Tensor)) return mul(div(heights, 2), x);
  const places = x.rank === 1 ? reshape(x, [x.numel, ...span(axis + 1, 0).map(() => 1)]) : x;
  const full = reshape(places, [...span(places.rank, y.rank).map(() => 1), ...places.shape]);
  return div(mul(heights, diff(full, 1, axis, null, null)), 2);
}

export const REDUCTIONS: Rules = {
  "sum.dim_IntList prod.dim_int": primitive(
    (self: Tensor, dims: Dims, keep: boolean, dtype: DType | null) =>
      reduced(self, dims, keep, accumulated(self, dtype)),
    REDUCTION,
  ),
  "mean.dim": primitive(
    (self: Tensor, dims: Dims, keep: boolean, dtype: DType | null) =>
      reduced(self, dims, keep, averaged(dtype ?? self.dtype)),
    REDUCTION,
  ),
  "amax amin": primitive(
    (self: Tensor, dims: Dims, keep: boolean) => picked(self, dims, keep, self.dtype),
    REDUCTION,
  ),
  "argmax argmin": primitive(
    (self: Tensor, dim: number | null, keep: boolean) => picked(self, dim, keep, "int64"),
    REDUCTION,
  ),
  linalg_vector_norm: primitive(vectorNorm, REDUCTION),
  ...spreadRules("var", (self, dims, correction, keep) => variance(self, dims, keep, correction)),
  "var.correction": primitive(
    (self: Tensor, dims: Dims, _: unknown, keep: boolean) =>
      reduced(self, dims, keep, realTypeOf(averaged(self.dtype))),
    REDUCTION,
  ),
  ...spreadRules(
    "std",
    inFloat32((self, dims, correction, keep) => sqrt(variance(self, dims, keep, correction))),
  ),
  ...spreadRules("var_mean", (self, dims, correction, keep) => [
    variance(self, dims, keep, correction),
    mean(self, dims, keep),
  ]),
  ...spreadRules("std_mean", (self, dims, correction, keep) => [
    sqrt(variance(self, dims, keep, correction)),
    mean(self, dims, keep),
  ]),

  sum: reduction((self: Tensor, dtype: DType | null) => call("sum.dim_IntList", self, [], false, dtype)),
  mean: reduction((self: Tensor, dtype: DType | null) => call("mean.dim", self, [], false, dtype)),
  prod: reduction((self: Tensor, dtype: DType | null) =>
    call("prod.dim_int", reshape(self, [self.numel]), 0, false, dtype),
  ),
  max: reduction((self: Tensor) => amax(self)),
  min: reduction((self: Tensor) => amin(self)),
  "max.dim": extreme("argmax"),
  "min.dim": extreme("argmin"),
  aminmax: reduction((self: Tensor, dim: number | null, keep: boolean) => [
    amin(self, dim, keep),
    amax(self, dim, keep),
  ]),
  "all all.dim all.dims _is_all_true": quantifier(true),
  "any any.dim any.dims _is_any_true": quantifier(false),
  "count_nonzero.*": reduction((self: Tensor, dims: Dims) => sum(ne(self, false), dims)),
  nansum: reduction((self: Tensor, ...rest: unknown[]) => call("sum.dim_IntList", withoutNan(self), ...rest)),
  nanmean: reduction((self: Tensor, dims: Dims, keep: boolean, dtype: DType | null) =>
    div(call("nansum", self, dims, keep, dtype), sum(not(isNan(self)), dims, keep)),
  ),
  "logsumexp special_logsumexp": reduction(inFloat32(logSumExp)),
  "norm.Scalar norm.ScalarOpt_dim norm.ScalarOpt_dim_dtype": reduction(norm),
  "norm.ScalarOpt_dtype": reduction((self: Tensor, order: Scalar | null, dtype: DType) =>
    norm(self, order, null, false, dtype),
  ),
  "frobenius_norm.dim": reduction((self: Tensor, dims: Dims, keep: boolean) => norm(self, 2n, dims, keep)),
  linalg__powsum: reduction((self: Tensor, order: Scalar, dims: Dims, keep: boolean, dtype: DType | null) =>
    sum(call("pow.Tensor_Scalar", abs(cast(self, dtype)), order), dims, keep),
  ),
  dist: decomposition((a: Tensor, b: Tensor, order: Scalar) => norm(sub(a, b), order)),
  sum_to_size: decomposition((self: Tensor, shape: Shape) => {
    requireBroadcastsTo(shape, self.shape);
    const axes = span(0, self.rank).filter(
      (axis) => shape[axis - self.rank + shape.length] !== self.shape[axis],
    );
    return axes.length === 0 && shape.length > 0 ? self : reshape(sum(self, axes, true), shape);
  }),

  "cumsum cumprod": primitive(
    (self: Tensor, dim: number, dtype: DType | null) => scanned(self, dim, accumulated(self, dtype)),
    { flops: (result) => result.numel },
  ),
  logcumsumexp: primitive((self: Tensor, dim: number) => scanned(self, dim, fractional(self.dtype))),
  "cummax cummin": primitive((self: Tensor, dim: number) => [
    scanned(self, dim, self.dtype),
    scanned(self, dim, "int64"),
  ]),
  "_softmax _log_softmax": primitive(
    (self: Tensor, dim: number) => scanned(self, dim, fractional(self.dtype)),
    { flops: (result) => 5 * result.numel },
  ),
  "softmax.int special_softmax": softmax("_softmax"),
  "log_softmax.int special_log_softmax": softmax("_log_softmax"),
  _safe_softmax: decomposition((self: Tensor, dim: number, dtype: DType | null) => {
    const result = call("softmax.int", self, dim, dtype);
    return self.numel === 0 ? result : where(eq(amax(self, dim, true), -Infinity), 0, result);
  }),
  diff: decomposition(diff),
  "trapezoid.*": decomposition((y: Tensor, x: Tensor | Scalar, dim: number) =>
    sum(trapezoids(y, x, dim), wrapDim(dim, y.rank) - y.rank),
  ),
  "trapz.*": decomposition((y: Tensor, x: Tensor | Scalar, dim: number) =>
    call(x instanceof Tensor ? "trapezoid.x" : "trapezoid.dx", y, x, dim),
  ),
  "cumulative_trapezoid.*": decomposition((y: Tensor, x: Tensor | Scalar, dim: number) =>
    call("cumsum", trapezoids(y, x, dim), wrapDim(dim, y.rank) - y.rank),
  ),
};
