/** Sorting, searching and counting. */
import { itemOf, numberOf } from "../../values/data";
import { isIntegral } from "../../values/dtype";
import { resultType, type Operand } from "../../values/promotion";
import { Tensor } from "../../values/tensor";
import type { Scalar } from "../../values/values";
import {
  add,
  amax,
  amin,
  and,
  call,
  cast,
  cat,
  clamp,
  div,
  eq,
  flatten,
  floor,
  full,
  gather,
  ge,
  indexSelect,
  isNan,
  le,
  moveDim,
  mul,
  ne,
  not,
  packed,
  reshape,
  select,
  slice,
  sub,
  sum,
  unsqueeze,
  where,
  zeros,
} from "../calls";
import {
  DATA_DEPENDENT,
  decomposition,
  primitive,
  type Body,
  type Definition,
  type Rules,
} from "../definition";
import { choose, fail, requireRank, sameShape, shapeText, shapeWith, sizeAt } from "../shapes";
import { picked, valuesAndIndices } from "./reductions";

const dependent = (body: Body): Definition => decomposition(body, DATA_DEPENDENT);
const order = (self: Tensor, dim: number, descending = false): Tensor =>
  call("argsort.stable", self, true, dim, descending);
const sorted = (self: Tensor, dim: number, descending = false): Tensor[] =>
  valuesAndIndices(self, dim, true, order(self, dim, descending));
const scalarOf = (x: Tensor): number => numberOf(itemOf(x));

function requirePlaces(self: Tensor, dim: number, start: number, end: number): void {
  if (start < 0 || end < start || end > sizeAt(self, dim))
    fail(`k is ${end}, which is out of range for dimension ${dim} of the shape ${shapeText(self)}.`);
}

function kthPlace(self: Tensor, dim: number, k: number): Tensor {
  requirePlaces(self, dim, k - 1, k);
  return self.rank === 0 ? order(self, dim) : packed(slice(order(self, dim), dim, k - 1, k));
}

function median(self: Tensor, dim: number, keep: boolean, skipsNan: boolean): Tensor[] {
  picked(self, dim, keep, self.dtype);
  const numbers = sum(not(isNan(self)), dim, true);
  const middle = clamp(call("floor_divide.Scalar", sub(numbers, 1n), 2n), 0n);
  // NaN sorts last, so the first of them comes right after the numbers.
  const place = skipsNan ? middle : where(eq(numbers, BigInt(sizeAt(self, dim))), middle, numbers);
  return valuesAndIndices(self, dim, keep, gather(order(self, dim), dim, place));
}

const medianRules = (name: string, skipsNan: boolean): Rules => ({
  [name]: decomposition((self: Tensor) =>
    self.numel === 0
      ? cast(full([], NaN, "float64"), self.dtype)
      : median(flatten(self), 0, false, skipsNan)[0],
  ),
  [`${name}.dim`]: decomposition((self: Tensor, dim: number, keep: boolean) =>
    median(self, dim, keep, skipsNan),
  ),
});

const quantile = (skipsNan: boolean): Definition =>
  decomposition(
    (self: Tensor, given: Tensor | number, dim: number | null, keep: boolean, interpolation: string) => {
      const q = given instanceof Tensor ? given : full([], given, self.dtype);
      const [values] = sorted(dim === null || self.rank === 0 ? flatten(self) : moveDim(self, dim, -1), -1);
      const [numbers, last] = [sum(not(isNan(values)), -1, true), BigInt(sizeAt(values, -1) - 1)];
      const exact = mul(flatten(q), clamp(sub(numbers, 1n), 0n));
      const rank = skipsNan ? exact : where(le(numbers, last), last, exact);
      const at = (rounding: string): Tensor => gather(values, -1, cast(call(rounding, rank), "int64"));
      const between = (weight: Operand): Tensor => call("lerp.Tensor", at("floor"), at("ceil"), weight);
      const methods = {
        linear: () => between(sub(rank, floor(rank))),
        midpoint: () => between(0.5),
        lower: () => at("floor"),
        higher: () => at("ceil"),
        nearest: () => at("round"),
      };
      const result = moveDim(choose(methods, interpolation, "interpolation")(), -1, 0);
      return packed(reshape(result, [...q.shape, ...picked(self, dim, keep, self.dtype).shape]));
    },
  );

function searchRule(sequence: Tensor, values: Tensor, narrow: boolean): Tensor {
  if (sequence.rank !== 1 && !sameShape(sequence.shape.slice(0, -1), values.shape.slice(0, -1)))
    fail(
      `The sorted sequences of shape ${shapeText(sequence)} do not pair up with the values of shape ${shapeText(values)}.`,
    );
  return Tensor.meta(narrow ? "int32" : "int64", values.shape);
}

const asTensor = (value: Operand): Tensor =>
  value instanceof Tensor ? value : call("prim::NumToTensor.Scalar", value);

function isIn(elements: Operand, tests: Operand, _unique: boolean, invert: boolean): Tensor {
  const dtype = resultType([elements, tests]);
  const [wanted, pool] = [elements, tests].map((each) => cast(asTensor(each), dtype));
  if (pool.numel === 0) return full(wanted.shape, invert, "bool");
  const [list] = sorted(flatten(pool), 0);
  const places = clamp(call("searchsorted.Tensor", list, wanted), 0n, BigInt(list.numel - 1));
  return (invert ? ne : eq)(call("take", list, places), wanted);
}

/** The distinct slices along `dim` (or elements), the group of each slice, and the size of each group. */
function unique(
  self: Tensor,
  dim: number | null,
  consecutive: boolean,
  wantsInverse: boolean,
  wantsCounts = false,
): Tensor[] {
  const source = dim === null ? flatten(self) : self;
  const count = sizeAt(source, dim ?? 0);
  const rows = reshape(moveDim(source, dim ?? 0, 0), [count, count === 0 ? 0 : source.numel / count]);
  let ranking = call("arange", BigInt(count));
  for (let column = consecutive ? -1 : rows.shape[1] - 1; column >= 0; column--)
    ranking = indexSelect(ranking, 0, order(indexSelect(select(rows, 1, column), 0, ranking), 0));
  const lined = indexSelect(rows, 0, ranking);
  const starts = cat([
    full([Math.min(count, 1)], true, "bool"),
    call("any.dim", ne(slice(lined, 0, 1), slice(lined, 0, 0, -1)), 1),
  ]);
  const groups = sub(call("cumsum", starts, 0), 1n);
  const inverse = reshape(
    call("scatter.src", groups, 0, ranking, groups),
    dim === null ? self.shape : [count],
  );
  const values = indexSelect(source, dim ?? 0, call("masked_select", ranking, starts));
  const none = zeros([0], "int64");
  const always = dim !== null;
  return [
    values,
    wantsInverse || always ? inverse : none,
    wantsCounts || always ? call("bincount", groups) : none,
  ];
}

function bincount(self: Tensor, weights: Tensor | null, least: number): Tensor {
  requireRank(self, 1, "The input of bincount");
  if (!isIntegral(self.dtype)) fail(`bincount counts whole numbers, not ${self.dtype}.`);
  const size = Math.max(self.numel === 0 ? 0 : scalarOf(amax(self)) + 1, least);
  const amounts =
    weights && self.numel > 0
      ? cast(weights, weights.dtype === "float32" ? "float32" : "float64")
      : full(self.shape, 1n, "int64");
  return call("scatter_add", zeros([size], amounts.dtype), 0, cast(self, "int64"), amounts);
}

/** Evenly spaced edges over `range`, or over the values. */
function evenEdges(self: Tensor, bins: number, range: readonly number[] | null): Tensor {
  const [low, high] = range ?? (self.numel === 0 ? [0, 1] : [scalarOf(amin(self)), scalarOf(amax(self))]);
  const margin = low === high ? 0.5 : 0;
  return call("linspace", low - margin, high + margin, bins + 1, self.dtype);
}

/** Counts the rows of `points` in the grid that has these edges along each column. */
function histogram(points: Tensor, edges: Tensor[], weights: Tensor | null, density: boolean): Tensor {
  let cells = zeros([points.shape[0]], "int64");
  let amounts = weights ? flatten(weights) : full(cells.shape, 1, points.dtype);
  let volumes = full([], 1, points.dtype);
  edges.forEach((line, column) => {
    const [values, bins] = [select(points, 1, column), BigInt(line.numel - 1)];
    cells = add(
      mul(cells, bins),
      clamp(sub(call("searchsorted.Tensor", line, values, false, true), 1n), 0n, bins - 1n),
    );
    amounts = where(and(ge(values, select(line, 0, 0)), le(values, select(line, 0, -1))), amounts, 0);
    volumes = mul(unsqueeze(volumes, -1), call("diff", line));
  });
  const counts = reshape(
    call("scatter_add", zeros([volumes.numel], points.dtype), 0, cells, amounts),
    volumes.shape,
  );
  return density ? div(div(counts, sum(counts)), volumes) : counts;
}

function histogram1d(self: Tensor, edges: Tensor, weights: Tensor | null, density: boolean): Tensor[] {
  return [histogram(reshape(self, [self.numel, 1]), [edges], weights, density), edges];
}

function histogramDd(
  self: Tensor,
  bins: number | number[] | Tensor[],
  range: number[] | null,
  weights: Tensor | null,
  density: boolean,
): unknown[] {
  const points = reshape(self, [self.numel / sizeAt(self, -1), sizeAt(self, -1)]);
  const edges = call<Tensor[]>("unbind.int", points, 1).map((column, i) => {
    const given = typeof bins === "number" ? bins : bins[i];
    return given instanceof Tensor ? given : evenEdges(column, given, range && range.slice(2 * i, 2 * i + 2));
  });
  return [histogram(points, edges, weights, density), edges];
}

function histc(self: Tensor, bins: number, min: Scalar, max: Scalar): Tensor {
  let [low, high] = [numberOf(min), numberOf(max)];
  if (low === high && self.numel > 0) [low, high] = [scalarOf(amin(self)), scalarOf(amax(self))];
  if (low === high) [low, high] = [low - 1, high + 1];
  const values = flatten(self);
  const cells = clamp(cast(div(mul(sub(values, low), bins), high - low), "int64"), 0n, BigInt(bins - 1));
  return call(
    "scatter_add",
    zeros([bins], self.dtype),
    0,
    cells,
    cast(and(ge(values, low), le(values, high)), self.dtype),
  );
}

export const ORDERING: Rules = {
  "argsort.stable": primitive((self: Tensor, _: boolean, dim: number) =>
    Tensor.meta("int64", shapeWith(self, dim, sizeAt(self, dim))),
  ),
  argsort: decomposition(order),
  sort: decomposition(sorted),
  "sort.stable": decomposition((self: Tensor, _: unknown, dim: number, descending: boolean) =>
    sorted(self, dim, descending),
  ),
  msort: decomposition((self: Tensor) => sorted(self, 0)[0]),
  topk: primitive((self: Tensor, k: number, dim: number) => {
    requirePlaces(self, dim, 0, k);
    const shape = shapeWith(self, dim, k);
    return [Tensor.meta(self.dtype, shape), Tensor.meta("int64", shape)];
  }),
  kthvalue: decomposition((self: Tensor, k: number, dim: number, keep: boolean) =>
    valuesAndIndices(self, dim, keep, kthPlace(self, dim, k)),
  ),
  ...medianRules("median", false),
  ...medianRules("nanmedian", true),
  mode: primitive((self: Tensor, dim: number, keep: boolean) => [
    picked(self, dim, keep, self.dtype),
    picked(self, dim, keep, "int64"),
  ]),
  "quantile.*": quantile(false),
  "nanquantile.*": quantile(true),

  "searchsorted.Tensor": primitive(searchRule),
  "searchsorted.Scalar": decomposition((sequence: Tensor, value: Scalar, ...rest: unknown[]) =>
    call("searchsorted.Tensor", sequence, asTensor(value), ...rest),
  ),
  "bucketize.*": decomposition((self: Operand, boundaries: Tensor, ...rest: unknown[]) =>
    call("searchsorted.Tensor", boundaries, asTensor(self), ...rest),
  ),
  "isin.*": decomposition(isIn),

  _unique: dependent((self: Tensor, _: boolean, inverse: boolean) => unique(self, null, false, inverse)),
  _unique2: dependent((self: Tensor, _: boolean, inverse: boolean, counts: boolean) =>
    unique(self, null, false, inverse, counts),
  ),
  unique_dim: dependent((self: Tensor, dim: number, _: boolean, inverse: boolean, counts: boolean) =>
    unique(self, dim, false, inverse, counts),
  ),
  unique_consecutive: dependent((self: Tensor, inverse: boolean, counts: boolean, dim: number | null) =>
    unique(self, dim, true, inverse, counts),
  ),
  unique_dim_consecutive: dependent((self: Tensor, dim: number, inverse: boolean, counts: boolean) =>
    unique(self, dim, true, inverse, counts),
  ),
  bincount: dependent(bincount),
  histc: decomposition(histc),
  "histogram.bins_tensor": decomposition(histogram1d),
  "histogram.bin_ct": decomposition(
    (self: Tensor, bins: number, range: number[] | null, weights: Tensor | null, density: boolean) =>
      histogram1d(self, evenEdges(self, bins, range), weights, density),
  ),
  "histogramdd.*": decomposition(histogramDd),
};
