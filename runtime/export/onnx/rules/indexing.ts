import { inverseOf, span } from "#compiler/operators/shapes";
import { integerLimits, isFloat } from "#compiler/values/dtype";
import { refuse } from "../../obstacles";
import { aten, cast, emit } from "../builder";
import { Wire } from "../graph";
import { sameSize, wireOf } from "../sizes";
import {
  add,
  axisOf,
  concat,
  equal,
  expand,
  flat,
  full,
  gather,
  greater,
  map,
  numel,
  type Operand,
  permute,
  range,
  reshape,
  scatter,
  slice,
  take,
  transpose,
  unsqueeze,
  where,
  working,
} from "../tensors";
import type { Rules } from "./rule";
import { broadcastAll } from "./views";

type Subscripts = readonly (Wire | null)[];

const isMask = (index: Wire | null): index is Wire => index?.dtype === "bool" || index?.dtype === "uint8";

function nonzero(x: Wire): Wire {
  if (x.rank === 0) return slice(nonzero(flat(x)), 1, 0, 0);
  return transpose(emit("NonZero", [cast(x, "bool")], { dtype: "int64", dims: [x.rank, undefined] }));
}

function coordinates(mask: Wire): Wire[] {
  const found = nonzero(mask);
  return span(0, mask.rank).map((axis) => take(found, 1, wireOf(axis)));
}

/** What GatherND and ScatterND need: the subscripted axes first, and the subscripts side by side. */
function layout(x: Wire, given: Subscripts): { order: number[]; points: Wire; position: number } {
  if (given.some((index) => isMask(index) && index.rank === 0))
    refuse("ONNX cannot index with a single bool.");
  const subscripts = given.flatMap((index) =>
    isMask(index) ? coordinates(index) : [index && cast(index, "int64")],
  );
  const axes = span(0, x.rank).filter((axis) => subscripts[axis]);
  const picks = broadcastAll(subscripts.filter((index) => index !== null));
  return {
    order: [...axes, ...span(0, x.rank).filter((axis) => !axes.includes(axis))],
    points: concat(
      picks.map((index) => unsqueeze(index, -1)),
      picks[0].rank,
    ),
    position: axes.every((axis, at) => axis === axes[0] + at) ? axes[0] : 0,
  };
}

/** The order that moves the first `count` axes to `position`. */
const movedTo = (rank: number, count: number, position: number): number[] =>
  span(count, rank).toSpliced(position, 0, ...span(0, count));

function index(x: Wire, subscripts: Subscripts): Wire {
  const given = subscripts.filter((each) => each !== null);
  if (given.length === 0) return x;
  if (given.length === 1 && !isMask(given[0]))
    return take(x, subscripts.indexOf(given[0]), cast(given[0], "int64"));
  const { order, points, position } = layout(x, subscripts);
  const source = permute(x, order);
  const dims = [...points.dims.slice(0, -1), ...source.dims.slice(Number(points.dims.at(-1)))];
  const picked = emit("GatherND", [source, points], { dtype: x.dtype, dims });
  return permute(picked, movedTo(picked.rank, points.rank - 1, position));
}

function indexPut(x: Wire, subscripts: Subscripts, given: Wire, accumulate: boolean): Wire {
  const values = cast(given, x.dtype);
  const [mask] = subscripts;
  if (subscripts.length === 1 && isMask(mask) && numel(values) === 1 && !accumulate) {
    const spread = reshape(
      cast(mask, "bool"),
      span(0, x.rank).map((axis) => mask.dims[axis] ?? 1),
    );
    return where(spread, reshape(values, []), x);
  }
  const { order, points, position } = layout(x, subscripts);
  const dtype = !accumulate ? x.dtype : x.dtype === "bool" ? "int32" : working(x.dtype);
  const target = permute(cast(x, dtype), order);
  const [picks, rest] = [points.dims.slice(0, -1), target.dims.slice(Number(points.dims.at(-1)))];
  const sizes = rest.toSpliced(position, 0, ...picks);
  const spread = expand(reshape(values, values.dims.slice(Math.max(values.rank - sizes.length, 0))), sizes);
  const updates = permute(cast(spread, dtype), inverseOf(movedTo(sizes.length, picks.length, position)));
  const written = emit("ScatterND", [target, points, updates], target, {
    reduction: accumulate ? "add" : "none",
  });
  return cast(permute(written, inverseOf(order)), x.dtype);
}

/** Tensors without axes go through as vectors. */
const widened = (x: Wire): Wire => (x.rank === 0 ? flat(x) : x);

function scatterInto(x: Wire, dim: number, given: Wire, source: Wire, reduction = "none"): Wire {
  if (numel(given) === 0) return x;
  const positions = widened(cast(given, "int64"));
  const values = positions.dims.reduce<Wire>(
    (part, size, axis) => (sameSize(part.dims[axis], size) ? part : slice(part, axis, 0, size)),
    widened(source),
  );
  return reshape(scatter(widened(x), axisOf(x, dim), positions, values, reduction), x.dims);
}

function scatterReduce(
  given: Wire,
  dim: number,
  positions: Wire,
  source: Wire,
  how: string,
  withSelf: boolean,
): Wire {
  const dtype = given.dtype === "bool" ? "int32" : working(given.dtype);
  const x = cast(given, dtype);
  const { min, max } = isFloat(dtype) ? { min: -Infinity, max: Infinity } : integerLimits(dtype);
  const ways: Readonly<Record<string, [string, Operand]>> = {
    sum: ["add", 0n],
    mean: ["add", 0n],
    prod: ["mul", 1n],
    amax: ["max", min],
    amin: ["min", max],
  };
  const [reduction, neutral] = ways[how];
  const start = withSelf ? x : scatterInto(x, dim, positions, full(positions.dims, neutral, dtype));
  const result = scatterInto(start, dim, positions, cast(source, dtype), reduction);
  if (how !== "mean") return cast(result, given.dtype);
  const ones = full(positions.dims, 1n, dtype);
  const counts = map("Max", scatterInto(full(x.dims, withSelf, dtype), dim, positions, ones, "add"), 1n);
  return cast(aten("div.Tensor_mode", result, counts, isFloat(dtype) ? null : "floor"), given.dtype);
}

/** A vector of indices along `dim`, as the full index that scatter takes. */
const spreadIndex = (x: Wire, dim: number, vector: Wire, source: Wire): Wire =>
  expand(
    reshape(
      vector,
      x.dims.map((_, axis) => (axis === axisOf(x, dim) ? -1 : 1)),
    ),
    source.dims,
  );

function maskedScatter(given: Wire, givenMask: Wire, source: Wire): Wire {
  const [x, mask] = broadcastAll([given, givenMask]);
  const [places] = coordinates(flat(mask));
  return reshape(scatter(flat(x), 0, places, slice(flat(source), 0, 0, places.dims[0])), x.dims);
}

/** Each position takes the item at which the running total of the counts passes it. */
function repeatedPlaces(counts: Wire): Wire {
  const ends = aten("cumsum", counts, 0);
  const passed = greater(add(unsqueeze(range(aten("sum", counts)), 1), 1n), ends);
  return cast(aten("sum.dim_IntList", passed, [1]), counts.dtype);
}

function takeAlong(x: Wire, places: Wire, dim: number | null): Wire {
  if (dim === null) return gather(flat(x), 0, flat(places));
  const axis = axisOf(x, dim);
  const [{ dims }] = broadcastAll([x, places].map((each) => full(each.dims.with(axis, 1), 0n, "int64")));
  const [values, positions] = [x, places].map((each) => expand(each, dims.with(axis, each.dims[axis])));
  return gather(values, axis, positions);
}

function indexFill(x: Wire, dim: number, places: Wire, value: Operand): Wire {
  const source = full(x.dims.with(axisOf(x, dim), numel(places)), value, x.dtype);
  return scatterInto(x, dim, spreadIndex(x, dim, places, source), source);
}

/** For an operator whose decomposition serves where shapes are fixed. */
const whereDynamic =
  <Rest extends unknown[]>(rule: (x: Wire, ...rest: Rest) => Wire) =>
  (x: Wire, ...rest: Rest): Wire | undefined =>
    [x, ...rest].some((each) => each instanceof Wire && !each.isFixed) ? rule(x, ...rest) : undefined;

export const INDEXING: Rules = {
  "index.Tensor index.Tensor_hacked_twin _unsafe_index.*": index,
  "index_put.* _index_put_impl _unsafe_index_put.*": indexPut,
  index_select: (x: Wire, dim: number, places: Wire) =>
    x.rank === 0 ? x : take(x, axisOf(x, dim), flat(cast(places, "int64"))),
  embedding: (weight: Wire, places: Wire) => take(weight, 0, places),
  gather: (x: Wire, dim: number, places: Wire) =>
    numel(places) === 0
      ? full(places.dims, 0n, x.dtype)
      : reshape(gather(widened(x), axisOf(x, dim), widened(cast(places, "int64"))), places.dims),
  "scatter.src": (x: Wire, dim: number, places: Wire, source: Wire) => scatterInto(x, dim, places, source),
  "scatter.value": (x: Wire, dim: number, places: Wire, value: Operand) =>
    scatterInto(x, dim, places, full(places.dims, value, x.dtype)),
  "scatter_reduce.two": scatterReduce,
  index_add: whereDynamic((x, dim: number, places: Wire, source: Wire, alpha: Operand) =>
    scatterReduce(
      x,
      dim,
      spreadIndex(x, dim, places, source),
      aten("mul.Scalar", source, alpha),
      "sum",
      true,
    ),
  ),
  index_copy: whereDynamic((x, dim: number, places: Wire, source: Wire) =>
    scatterInto(x, dim, spreadIndex(x, dim, places, source), source),
  ),
  "index_fill.*": whereDynamic(indexFill),
  take_along_dim: whereDynamic(takeAlong),
  nonzero,
  "where nonzero_numpy": (x: Wire) => coordinates(widened(x)),
  masked_select: (x: Wire, mask: Wire) => {
    const [values, flags] = broadcastAll([x, mask]).map(flat);
    return take(values, 0, coordinates(flags)[0]);
  },
  masked_scatter: maskedScatter,
  "repeat_interleave.Tensor": repeatedPlaces,
  one_hot: (x: Wire, classes: number) =>
    cast(equal(unsqueeze(x, -1), range(classes >= 0 ? classes : add(aten("max", x), 1n))), "int64"),
};
