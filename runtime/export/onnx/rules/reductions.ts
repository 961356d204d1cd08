import { reducedAxes, span } from "#compiler/operators/shapes";
import { type DType, isFloat, isIntegral } from "#compiler/values/dtype";
import type { Scalar } from "#compiler/values/values";
import { refuse } from "../../obstacles";
import { aten, cast, emit, emitMany } from "../builder";
import type { Size, Wire, WireType } from "../graph";
import { computingDtype } from "../kernels";
import { product, vector, wireOf } from "../sizes";
import {
  add,
  as,
  axisOf,
  div,
  equal,
  flat,
  full,
  gather,
  greater,
  isNan,
  less,
  map,
  mapWith,
  mul,
  not,
  numel,
  or,
  promoted,
  reduce,
  reducedDims,
  reshape,
  sizeAt,
  sub,
  take,
  test,
  unsqueeze,
  where,
  working,
} from "../tensors";
import type { Rule, Rules } from "./rule";

type Dims = readonly number[] | number | null;

const axesOf = (x: Wire, dims: Dims): number[] => reducedAxes(x.rank, dims);
const countOf = (x: Wire, axes: readonly number[]): Size => product(axes.map((axis) => x.dims[axis]));
const accumulated = (x: Wire, dtype: DType | null): DType =>
  dtype ?? (isIntegral(x.dtype) ? "int64" : x.dtype);

function total(
  operator: string,
  neutral: bigint,
  x: Wire,
  dims: Dims,
  keep: boolean,
  given: DType | null,
): Wire {
  const [dtype, axes] = [accumulated(x, given), axesOf(x, dims)];
  if (x.dims.includes(0)) return full(reducedDims(x, axes, keep), neutral, dtype);
  return cast(reduce(operator, cast(cast(x, dtype), working(dtype)), axes, keep), dtype);
}

function mean(x: Wire, dims: Dims, keep: boolean, given: DType | null = null): Wire {
  const [dtype, axes] = [given ?? x.dtype, axesOf(x, dims)];
  if (x.dims.includes(0)) return full(reducedDims(x, axes, keep), NaN, dtype);
  return cast(reduce("ReduceMean", cast(x, working(dtype)), axes, keep), dtype);
}

const anyOf = (mask: Wire, axes: readonly number[], keep: boolean): Wire =>
  cast(reduce("ReduceMax", cast(mask, "uint8"), axes, keep), "bool");

/** ONNX does not say what a NaN does to the largest value, and in PyTorch it wins. */
export function extreme(operator: string, x: Wire, axes: readonly number[], keep: boolean): Wire {
  if (x.dims.includes(0)) return full(reducedDims(x, axes, keep), 0n, x.dtype);
  const found = reduce(operator, x, axes, keep);
  return isFloat(x.dtype) && axes.length > 0 ? where(anyOf(isNan(x), axes, keep), NaN, found) : found;
}

export function placeOfExtreme(operator: string, x: Wire, axis: number, keep: boolean): Wire {
  const dims = reducedDims(x, [axis], keep);
  if (x.rank === 0 || x.dims.includes(0)) return full(dims, 0n, "int64");
  const find = (name: string, values: Wire): Wire =>
    emit(name, [values], { dtype: "int64", dims }, { axis, keepdims: Number(keep) });
  if (!isFloat(x.dtype)) return find(operator, x);
  return where(anyOf(isNan(x), [axis], keep), find("ArgMax", cast(isNan(x), "uint8")), find(operator, x));
}

const finder =
  (operator: string): Rule =>
  (x: Wire, dim: number | null, keep: boolean) =>
    dim === null
      ? reshape(placeOfExtreme(operator, flat(x), 0, false), keep ? x.dims.map(() => 1) : [])
      : placeOfExtreme(operator, x, axisOf(x, dim), keep);

function variance(x: Wire, dims: Dims, correction: Scalar | null, keep: boolean): Wire {
  const wide = cast(x, working(x.dtype));
  const offsets = sub(wide, mean(wide, dims, true));
  if (Number(correction ?? 1) === 0) return cast(mean(mul(offsets, offsets), dims, keep), x.dtype);
  const count = countOf(x, axesOf(x, dims));
  const freedom =
    typeof count === "number"
      ? Math.max(count - Number(correction ?? 1), 0)
      : map("Relu", sub(cast(count, wide.dtype), correction ?? 1));
  return cast(div(total("ReduceSum", 0n, mul(offsets, offsets), dims, keep, null), freedom), x.dtype);
}

function norm(x: Wire, given: Scalar, dims: Dims, keep: boolean, wanted: DType | null): Wire {
  const [order, dtype] = [Number(given), wanted ?? x.dtype];
  const values = cast(x, working(dtype));
  const sizes = map("Abs", values);
  const sum = (terms: Wire): Wire => total("ReduceSum", 0n, terms, dims, keep, values.dtype);
  const forms: Readonly<Record<string, () => Wire>> = {
    0: () => sum(not(equal(values, 0))),
    1: () => sum(sizes),
    2: () => map("Sqrt", sum(mul(values, values))),
    Infinity: () => extreme("ReduceMax", sizes, axesOf(x, dims), keep),
    "-Infinity": () => extreme("ReduceMin", sizes, axesOf(x, dims), keep),
  };
  return cast(forms[order]?.() ?? map("Pow", sum(map("Pow", sizes, order)), 1 / order), dtype);
}

function logSumExp(given: Wire, dims: Dims, keep: boolean): Wire | undefined {
  if (given.isFixed) return undefined;
  const dtype = isFloat(given.dtype) ? given.dtype : "float32";
  const [x, axes] = [cast(given, working(dtype)), axesOf(given, dims)];
  const peak = reduce("ReduceMax", x, axes, true);
  const shift = where(equal(map("Abs", peak), Infinity), 0, peak);
  const result = add(map("Log", reduce("ReduceSum", map("Exp", sub(x, shift)), axes, true)), shift);
  return cast(reshape(result, reducedDims(x, axes, keep)), dtype);
}

const softmax =
  (operator: string): Rule =>
  (x: Wire, dim: number) =>
    reshape(mapWith(operator, { axis: axisOf(x, dim) }, x.rank === 0 ? flat(x) : x), x.dims);

function topPlaces(x: Wire, count: Size, axis: number, largest: boolean): Wire {
  const keys = cast(x, computingDtype("TopK", working(x.dtype)));
  const dims = x.dims.with(axis, count);
  const types = [
    { dtype: keys.dtype, dims },
    { dtype: "int64" as const, dims },
  ];
  return emitMany("TopK", [keys, vector([count])], types, { axis, largest: Number(largest) })[1];
}

/** The places of the first values in sorted order. Ties keep their order, and NaN counts as infinity. */
function ranking(x: Wire, count: Size, dim: number, descending: boolean): Wire {
  if (x.rank === 0 || x.dims.includes(0) || count === 0)
    return full(x.rank === 0 ? [] : x.dims.with(axisOf(x, dim), count), 0n, "int64");
  return topPlaces(isFloat(x.dtype) ? where(isNan(x), Infinity, x) : x, count, axisOf(x, dim), descending);
}

/** A second pass moves each NaN past the infinities. */
function sortedOrder(x: Wire, _stable: boolean, dim: number, descending: boolean): Wire {
  const [axis, count] = [axisOf(x, dim), sizeAt(x, dim)];
  const order = ranking(x, count, dim, descending);
  if (!isFloat(x.dtype) || x.rank === 0 || x.dims.includes(0)) return order;
  return gather(
    order,
    axis,
    topPlaces(gather(cast(isNan(x), "int32"), axis, order), count, axis, descending),
  );
}

function searchSorted(given: Wire, wanted: Wire, narrow: boolean, right: boolean, side: string | null): Wire {
  const dtype = promoted(given, wanted);
  const sequence = given.rank === 1 ? cast(given, dtype) : unsqueeze(cast(given, dtype), -2);
  const values = unsqueeze(cast(wanted, dtype), -1);
  // Counting what lies before a value needs no order, so a sorter changes nothing.
  const after =
    right || side === "right" ? greater(sequence, values) : test("GreaterOrEqual", sequence, values);
  const before = isFloat(dtype) ? or(isNan(values), not(or(after, isNan(sequence)))) : not(after);
  return total("ReduceSum", 0n, before, -1, false, narrow ? "int32" : "int64");
}

function cumulativeSum(x: Wire, dim: number, given: DType | null): Wire {
  const dtype = accumulated(x, given);
  const values = cast(cast(x, dtype), working(dtype));
  return cast(x.rank === 0 ? values : emit("CumSum", [values, wireOf(axisOf(x, dim))], values), dtype);
}

/** A scan in doubling steps: each element takes in the one that lies 1, 2, 4, ... places before it. */
function scan(x: Wire, dim: number, combine: (earlier: Wire, later: Wire) => Wire): Wire {
  const [axis, length] = [axisOf(x, dim), sizeAt(x, dim)];
  if (typeof length !== "number")
    refuse("ONNX has no such scan, and writing it out needs an axis of fixed size.");
  let result = x;
  for (let step = 1; step < length; step *= 2) {
    const places = vector(span(0, length));
    const earlier = take(result, axis, vector(span(0, length).map((at) => Math.max(at - step, 0))));
    const isFirst = reshape(less(places, step), [length, ...x.dims.slice(axis + 1).map(() => 1)]);
    result = where(isFirst, result, combine(earlier, result));
  }
  return result;
}

/** The sorted distinct values, the place of each element among them, and their counts. */
function unique(x: Wire, _sorted: boolean, wantsInverse: boolean, wantsCounts: boolean): Wire[] {
  if (isFloat(x.dtype))
    refuse("ONNX does not say how NaN counts among distinct values, so it takes only integers here.");
  const vectorOf = (size?: Size): WireType => ({ dtype: "int64", dims: [size] });
  const [values, , inverse, counts] = emitMany(
    "Unique",
    [flat(cast(x, "int64"))],
    [vectorOf(), vectorOf(), vectorOf(numel(x)), vectorOf()],
  );
  const nothing = vector([]);
  return [
    cast(values, x.dtype),
    wantsInverse ? reshape(inverse, x.dims) : nothing,
    wantsCounts ? counts : nothing,
  ];
}

export const REDUCTIONS: Rules = {
  "sum.dim_IntList": (x: Wire, dims: Dims, keep: boolean, dtype: DType | null) =>
    total("ReduceSum", 0n, x, dims, keep, dtype),
  "prod.dim_int": (x: Wire, dim: number, keep: boolean, dtype: DType | null) =>
    total("ReduceProd", 1n, x, dim, keep, dtype),
  prod: (x: Wire, dtype: DType | null) => total("ReduceProd", 1n, x, null, false, dtype),
  "mean.dim": mean,
  amax: (x: Wire, dims: Dims, keep: boolean) => extreme("ReduceMax", x, axesOf(x, dims), keep),
  amin: (x: Wire, dims: Dims, keep: boolean) => extreme("ReduceMin", x, axesOf(x, dims), keep),
  argmax: finder("ArgMax"),
  argmin: finder("ArgMin"),
  "var.correction": variance,
  linalg_vector_norm: norm,
  logsumexp: logSumExp,
  _softmax: softmax("Softmax"),
  _log_softmax: softmax("LogSoftmax"),
  _safe_softmax: (x: Wire, dim: number, dtype: DType | null) => {
    const shares = aten("softmax.int", x, dim, dtype);
    if (x.dims.includes(0)) return shares;
    return where(anyOf(not(equal(x, -Infinity)), axesOf(x, dim), true), shares, as(0, shares.dtype));
  },
  cumsum: cumulativeSum,
  cumprod: (x: Wire, dim: number, given: DType | null) => {
    const dtype = accumulated(x, given);
    return cast(scan(cast(x, working(dtype)), dim, mul), dtype);
  },
  logcumsumexp: (x: Wire, dim: number) => scan(x, dim, (a, b) => aten("logaddexp", a, b)),
  "argsort.stable": sortedOrder,
  topk: (x: Wire, count: Size, dim: number, largest: boolean) => {
    const places = ranking(x, count, dim, largest);
    return [aten("gather", x, dim, places), places];
  },
  _unique2: unique,
  "searchsorted.Tensor": searchSorted,
};
