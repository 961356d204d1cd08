// Operators that join, repeat, pad or rearrange elements.
import { filled, span, wrapDims } from "#compiler/operators/shapes";
import { promoteTypes } from "#compiler/values/promotion";
import { aten, cast, emit, integers } from "../builder";
import type { Size, Wire } from "../graph";
import { fixed, floorDivide, minus, modulo, plus, times, vector, wireOf } from "../sizes";
import {
  axisOf,
  clip,
  concat,
  expand,
  flat,
  map,
  numel,
  type Operand,
  pad,
  permute,
  range,
  reshape,
  sizeAt,
  slice,
  sub,
  take,
  transpose,
  unsqueeze,
} from "../tensors";
import { perAxis, type Rule, type Rules, type Sizes } from "./rule";

function cat(given: Wire[], dim: number): Wire {
  const dtype = given.map((part) => part.dtype).reduce(promoteTypes);
  // A tensor of shape [0] joins with any other, and adds nothing.
  const parts = given
    .filter(({ rank, dims }) => rank !== 1 || dims[0] !== 0)
    .map((part) => cast(part, dtype));
  return parts.length === 0 ? cast(given[0], dtype) : concat(parts, axisOf(parts[0], dim));
}

function repeat(given: Wire, counts: Sizes): Wire {
  const x = reshape(given, [...filled(counts.length - given.rank, 1), ...given.dims]);
  if (counts.every((count) => count === 1)) return x;
  return emit("Tile", [x, vector(counts)], {
    dtype: x.dtype,
    dims: x.dims.map((size, axis) => times(size, counts[axis])),
  });
}

function repeatEach(given: Wire, count: Size, dim: number | null): Wire {
  const x = dim === null || given.rank === 0 ? flat(given) : given;
  const axis = axisOf(x, dim ?? 0);
  const spread = expand(unsqueeze(x, axis + 1), x.dims.toSpliced(axis + 1, 0, count));
  return reshape(spread, x.dims.with(axis, times(x.dims[axis], count)));
}

function flip(x: Wire, dims: readonly number[]): Wire {
  if (x.rank === 0 || dims.length === 0 || x.dims.includes(0)) return x;
  const each = (value: bigint): Wire => integers(dims.map(() => value));
  return emit("Slice", [x, each(-1n), each(1n - 2n ** 63n), integers(wrapDims(dims, x.rank)), each(-1n)], x);
}

function roll(x: Wire, shifts: Sizes, dims: readonly number[]): Wire {
  if (dims.length === 0) return reshape(roll(flat(x), shifts, [0]), x.dims);
  if (numel(x) === 0) return x;
  return wrapDims(dims, x.rank).reduce((part, axis, at) => {
    const cut = modulo(minus(0, shifts[at]), x.dims[axis]);
    return cut === 0
      ? part
      : emit("Concat", [slice(part, axis, cut), slice(part, axis, 0, cut)], x, { axis });
  }, x);
}

/** PyTorch lists the last axis first. */
const pairsOf = (amounts: Sizes): [Size, Size][] =>
  span(0, amounts.length / 2)
    .map((at): [Size, Size] => [amounts[2 * at], amounts[2 * at + 1]])
    .reverse();

/** Where a position outside an axis reads from. */
const EDGES: Readonly<Record<string, (at: Wire, size: Size) => Wire>> = {
  reflect: (at, size) => sub(wireOf(minus(size, 1)), map("Abs", sub(wireOf(minus(size, 1)), map("Abs", at)))),
  replicate: (at, size) => clip(at, 0n, wireOf(minus(size, 1))),
  circular: (at, size) => map("Mod", at, wireOf(size)),
};

function padFromEdges(x: Wire, amounts: Sizes, mode: string): Wire | undefined {
  const pairs = pairsOf(amounts);
  const grows = amounts.every((amount) => typeof amount === "number" && amount >= 0);
  if (grows && mode !== "circular") return pad(x, pairs, 0n, mode === "reflect" ? mode : "edge");
  // Circular padding that crops wraps only what is left.
  if (!grows && mode === "circular") return undefined;
  return pairs.reduce((part, [before, after], at) => {
    const axis = x.rank - pairs.length + at;
    const places = sub(range(plus(x.dims[axis], plus(before, after))), wireOf(before));
    return take(part, axis, EDGES[mode](places, x.dims[axis]));
  }, x);
}

const edgePadding =
  (mode: string): Rule =>
  (x: Wire, amounts: Sizes) =>
    padFromEdges(x, amounts, mode);

const triangle =
  (upper: number): Rule =>
  (x: Wire, offset: Size) =>
    emit("Trilu", [x, wireOf(offset)], x, { upper });

/** Splits the last three axes into `parts`, reorders those, and joins them as `joined`. */
function shuffled(x: Wire, parts: Sizes, order: readonly number[], joined: Sizes): Wire {
  const lead = x.dims.slice(0, -3);
  const moved = permute(reshape(x, [...lead, ...parts]), [
    ...span(0, lead.length),
    ...order.map((axis) => axis + lead.length),
  ]);
  return reshape(moved, [...lead, ...joined]);
}

function meshgrid(vectors: Wire[], indexing = "ij"): Wire[] {
  const axes = vectors.map((_, at) => (indexing === "xy" && vectors.length > 1 && at < 2 ? 1 - at : at));
  const sizes = axes.map((axis) => numel(vectors[axis]));
  return vectors.map((line, at) =>
    expand(
      reshape(
        line,
        sizes.map((size, axis) => (axis === axes[at] ? size : 1)),
      ),
      sizes,
    ),
  );
}

function toColumns(x: Wire, kernel: Sizes, dilation: Sizes, padding: Sizes, stride: Sizes): Wire {
  const [sizes, gaps, margins, steps] = [kernel, dilation, padding, stride].map((values) =>
    perAxis(values, 2).map(fixed),
  );
  const lead = x.rank - 3;
  const windows = span(0, 2).reduce(
    (part, axis) =>
      slice(
        aten("unfold", part, lead + 1 + axis, gaps[axis] * (sizes[axis] - 1) + 1, steps[axis]),
        part.rank,
        0,
        null,
        gaps[axis],
      ),
    pad(
      x,
      margins.map((margin) => [margin, margin]),
      0n,
    ),
  );
  const [channels, rows, columns] = windows.dims.slice(lead);
  const moved = permute(windows, [...span(0, lead + 1), ...[3, 4, 1, 2].map((axis) => lead + axis)]);
  return reshape(moved, [
    ...x.dims.slice(0, lead),
    times(channels, sizes[0] * sizes[1]),
    times(rows, columns),
  ]);
}

export const JOINS: Rules = {
  cat,
  stack: (parts: Wire[], dim: number) =>
    cat(
      parts.map((part) => unsqueeze(part, dim)),
      dim,
    ),
  repeat,
  tile: (x: Wire, counts: Sizes) => repeat(x, [...span(counts.length, x.rank).map(() => 1), ...counts]),
  "repeat_interleave.self_int": repeatEach,
  "repeat_interleave.self_Tensor": (given: Wire, counts: Wire, dim: number | null) => {
    const x = dim === null || given.rank === 0 ? flat(given) : given;
    return take(
      x,
      axisOf(x, dim ?? 0),
      aten("repeat_interleave.Tensor", expand(counts, [sizeAt(x, dim ?? 0)])),
    );
  },
  flip,
  roll,
  "meshgrid.*": meshgrid,
  tril: triangle(0),
  triu: triangle(1),
  constant_pad_nd: (x: Wire, amounts: Sizes, value: Operand) => pad(x, pairsOf(amounts), value),
  pad: (x: Wire, amounts: Sizes, mode: string, value: number | null) =>
    mode === "constant" ? pad(x, pairsOf(amounts), value ?? 0) : padFromEdges(x, amounts, mode),
  "reflection_pad1d reflection_pad2d reflection_pad3d": edgePadding("reflect"),
  "replication_pad1d replication_pad2d replication_pad3d": edgePadding("replicate"),
  _pad_circular: edgePadding("circular"),
  pixel_shuffle: (x: Wire, factor: number) => {
    const [height, width] = x.dims.slice(-2);
    const channels = floorDivide(sizeAt(x, -3), factor ** 2);
    return shuffled(
      x,
      [channels, factor, factor, height, width],
      [0, 3, 1, 4, 2],
      [channels, times(height, factor), times(width, factor)],
    );
  },
  pixel_unshuffle: (x: Wire, factor: number) => {
    const [channels, height, width] = [
      sizeAt(x, -3),
      ...x.dims.slice(-2).map((size) => floorDivide(size, factor)),
    ];
    return shuffled(
      x,
      [channels, height, factor, width, factor],
      [0, 2, 4, 1, 3],
      [times(channels, factor ** 2), height, width],
    );
  },
  "channel_shuffle native_channel_shuffle": (x: Wire, groups: Size) =>
    reshape(
      transpose(reshape(x, x.dims.toSpliced(1, 1, groups, floorDivide(x.dims[1], groups))), 1, 2),
      x.dims,
    ),
  im2col: toColumns,
};
