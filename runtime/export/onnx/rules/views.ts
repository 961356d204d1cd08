import { shapeDispatcher } from "#compiler/passes/analysis/examples";
import { fail, filled, span, wrapDims } from "#compiler/operators/shapes";
import { call } from "#compiler/operators/calls";
import { withContext } from "#compiler/operators/context";
import { Tensor } from "#compiler/values/tensor";
import { refuse } from "../../obstacles";
import { emitMany, isLength, markLength } from "../builder";
import { NEEDS_FIXED, type Size, Wire } from "../graph";
import {
  exactQuotient,
  fixed,
  greatest,
  least,
  times,
  floorDivide,
  minus,
  modulo,
  plus,
  product,
  vector,
  wireOf,
} from "../sizes";
import {
  add,
  axisOf,
  broadcast,
  expand,
  flat,
  map,
  mul,
  permute,
  range,
  reshape,
  sizeAt,
  slice,
  squeeze,
  take,
  unsqueeze,
} from "../tensors";
import type { Rule, Rules, Sizes } from "./rule";

/** For a view that only reorders axes: the operator itself shows the order, on a tensor whose sizes all differ. */
const reordering =
  (id: string): Rule =>
  (x: Wire, ...settings: unknown[]) => {
    const dispatcher = shapeDispatcher();
    const probe = Tensor.meta(x.dtype, span(0, x.rank));
    return permute(
      x,
      withContext({ dispatcher, state: dispatcher.state }, () => call(id, probe, ...settings)).shape,
    );
  };

function expandTo(x: Wire, sizes: Sizes): Wire {
  const own = (axis: number): Size => x.dims[axis - sizes.length + x.rank] ?? 1;
  // A size that is worked out may turn out to be -1.
  const resolved = (size: Size, axis: number): Size =>
    size === -1
      ? own(axis)
      : isLength(size)
        ? size
        : own(axis) === 1
          ? markLength(map("Abs", wireOf(size)))
          : own(axis);
  return expand(x, sizes.map(resolved));
}

function squeezeOnes(x: Wire, dims: readonly number[] | number = span(0, x.rank)): Wire {
  const axes = x.rank === 0 ? [] : wrapDims([dims].flat(), x.rank);
  if (axes.some((axis) => x.dims[axis] instanceof Wire))
    refuse("Whether it drops an axis depends on a size that varies, so name only axes that are always 1.");
  return squeeze(
    x,
    axes.filter((axis) => x.dims[axis] === 1),
  );
}

/** `length` elements that are known to lie within the axis. */
function narrow(x: Wire, dim: number, start: Size, length: Size): Wire {
  const axis = axisOf(x, dim);
  const first = isLength(start) ? start : modulo(start, x.dims[axis]);
  const part = slice(x, axis, first, plus(first, length));
  return part.isFixed ? part : reshape(part, x.dims.with(axis, markLength(length)));
}

function splitWithSizes(x: Wire, sizes: Sizes, dim: number): Wire[] {
  const axis = axisOf(x, dim);
  if (sizes.length === 1) return [x];
  const types = sizes.map((size) => ({ dtype: x.dtype, dims: x.dims.with(axis, size) }));
  return emitMany("Split", [x, vector(sizes)], types, { axis });
}

const VARYING_COUNT = "The number of parts depends on a size that varies, so give a list of sizes.";

function split(x: Wire, size: Size, dim: number): Wire[] {
  const length = sizeAt(x, dim);
  if (typeof length === "number" && typeof size === "number") {
    const count = length === 0 ? 1 : Math.ceil(length / size);
    return splitWithSizes(
      x,
      span(0, count).map((part) => Math.min(size, length - part * size)),
      dim,
    );
  }
  const count = exactQuotient(length, size);
  return typeof count === "number"
    ? splitWithSizes(
        x,
        span(0, count).map(() => size),
        dim,
      )
    : refuse(VARYING_COUNT);
}

function chunk(x: Wire, count: number, dim: number): Wire[] {
  const length = sizeAt(x, dim);
  const size = exactQuotient(length, count);
  if (size !== undefined)
    return splitWithSizes(
      x,
      span(0, count).map(() => size),
      dim,
    );
  return typeof length === "number" ? split(x, Math.ceil(length / count), dim) : refuse(VARYING_COUNT);
}

function tensorSplit(x: Wire, cuts: Sizes | Size, dim: number): Wire[] {
  if (Array.isArray(cuts)) {
    const places: Sizes = cuts;
    return [0, ...places].map((start, part) => slice(x, axisOf(x, dim), start, places[part] ?? null));
  }
  const [count, length] = [fixed(cuts as Size), sizeAt(x, dim)];
  return splitWithSizes(
    x,
    span(0, count).map((part) => floorDivide(plus(length, count - 1 - part), count)),
    dim,
  );
}

const select = (x: Wire, dim: number, index: Size): Wire => take(x, axisOf(x, dim), wireOf(index));

function unfold(x: Wire, dim: number, size: number, step: number): Wire | undefined {
  if (x.rank === 0) return undefined;
  const axis = axisOf(x, dim);
  const starts = mul(range(plus(floorDivide(minus(x.dims[axis], size), step), 1)), step);
  const windows = take(x, axis, add(unsqueeze(starts, 1), range(size)));
  return permute(windows, [...span(0, windows.rank).toSpliced(axis + 1, 1), axis + 1]);
}

function diagonal(x: Wire, offset: number, first: number, second: number): Wire {
  const pair = wrapDims([first, second], x.rank);
  const [rows, columns] = pair.map((axis) => x.dims[axis]);
  const [down, right] = [Math.max(-offset, 0), Math.max(offset, 0)];
  const length = greatest(least(minus(rows, down), minus(columns, right)), 0);
  const moved = permute(x, [...span(0, x.rank).filter((axis) => !pair.includes(axis)), ...pair]);
  const places = add(mul(range(length), wireOf(plus(columns, 1))), wireOf(plus(times(columns, down), right)));
  return take(flatten(moved, -2, -1), x.rank - 2, places);
}

function flatten(x: Wire, startDim: number, endDim: number): Wire {
  const [start, end] = [axisOf(x, startDim), axisOf(x, endDim) + 1];
  if (start >= end) fail(`flatten cannot start at dimension ${start} and end at ${end - 1}.`);
  return reshape(x, x.dims.toSpliced(start, end - start, product(x.dims.slice(start, end))));
}

function atLeast(rank: number, x: Wire): Wire {
  if (x.rank >= rank) return x;
  return reshape(
    x,
    rank === 3 && x.rank > 0
      ? [...filled(2 - x.rank, 1), ...x.dims, 1]
      : [...filled(rank - x.rank, 1), ...x.dims],
  );
}

export function broadcastAll(tensors: readonly Wire[]): Wire[] {
  const dims = broadcast(...tensors.map((x) => x.dims));
  const sizes = dims.every((size) => size !== undefined)
    ? dims
    : tensors.map((x) => expand(wireOf(0), x.dims)).reduce((a, b) => add(a, b)).dims;
  return tensors.map((x) => expand(x, sizes));
}

/** Views that keep the elements in their order. */
export const RESHAPES =
  /^aten::(alias|detach|lift\w*|view|view_as|_unsafe_view|(un)?squeeze|unflatten|reshape|reshape_as|flatten|ravel|contiguous)$/;

export const VIEWS: Rules = {
  "alias detach data prim::data lift lift_fresh resolve_conj resolve_neg positive pin_memory cpu real": (
    x: Wire,
  ) => x,
  "view _unsafe_view reshape": reshape,
  "view_as reshape_as": (x: Wire, other: Wire) => reshape(x, other.dims),
  "flatten.using_ints": flatten,
  ravel: flat,
  "unflatten.int": (x: Wire, dim: number, sizes: Sizes) =>
    reshape(x, x.dims.toSpliced(axisOf(x, dim), 1, ...sizes)),
  "view.dtype": (x: Wire, dtype: string) =>
    dtype === x.dtype ? x : refuse("ONNX cannot read the bits of one dtype as another."),
  "expand broadcast_to": expandTo,
  expand_as: (x: Wire, other: Wire) => expand(x, other.dims),
  broadcast_tensors: broadcastAll,
  ...Object.fromEntries(
    "permute transpose.int swapaxes swapdims t numpy_T numpy_T.a mT mT.a movedim.int movedim.intlist moveaxis.int moveaxis.intlist"
      .split(" ")
      .map((id) => [id, reordering(id)]),
  ),
  "slice.Tensor": (x: Wire, dim: number, start: Size | null, end: Size | null, step: Size) =>
    slice(x, axisOf(x, dim), start ?? 0, end, step),
  "select.int": select,
  narrow,
  "narrow.Tensor": (x: Wire, dim: number, start: Wire, length: Size) =>
    narrow(x, dim, start.rank === 0 ? start : refuse(NEEDS_FIXED), length),
  unsqueeze,
  "squeeze squeeze.dim squeeze.dims": squeezeOnes,
  unfold,
  diagonal,
  "split.Tensor unsafe_split.Tensor": split,
  "split split.sizes split_with_sizes unsafe_split_with_sizes": splitWithSizes,
  "chunk unsafe_chunk": chunk,
  "tensor_split.sections tensor_split.indices": tensorSplit,
  "unbind.int": (x: Wire, dim: number) =>
    span(0, fixed(sizeAt(x, dim))).map((index) => select(x, dim, index)),
  ...Object.fromEntries(
    [1, 2, 3].map((rank) => [
      `atleast_${rank}d.*`,
      (given: Wire | Wire[]) =>
        Array.isArray(given) ? given.map((x) => atLeast(rank, x)) : atLeast(rank, given),
    ]),
  ),
};
