/** Operators that join, repeat, pad or rearrange elements. */
import { toNumbers } from "../../values/data";
import { promoteTypes } from "../../values/promotion";
import { elementCount, Tensor } from "../../values/tensor";
import type { Scalar } from "../../values/values";
import {
  arange,
  call,
  cat,
  copyTo,
  diagonal,
  expandTo,
  flatten,
  full,
  ge,
  indexSelect,
  indices,
  le,
  packed,
  permute,
  reshape,
  slice,
  stack,
  sub,
  transpose,
  unsqueeze,
  where,
  zeros,
} from "../calls";
import { DATA_DEPENDENT, decomposition, primitive, sameAs, type Definition, type Rules } from "../definition";
import { imageResult, looksChannelsLast, metaLike } from "../layout";
import {
  choose,
  fail,
  filled,
  formatShape,
  requireMinRank,
  requireRank,
  requireSizes,
  sameShape,
  shapeText,
  sizeAt,
  span,
  wrapDim,
  wrapDims,
  type Shape,
} from "../shapes";

/** A tensor of shape [0] joins with any other, and adds nothing. */
export const joinedParts = (parts: readonly Tensor[]): Tensor[] =>
  parts.filter(({ shape }) => !sameShape(shape, [0]));

function catRule(given: Tensor[], dim: number): Tensor {
  if (given.length === 0) fail("There are no tensors to join.", "ValueError");
  for (const part of given) requireMinRank(part, 1, "Each tensor to join");
  const dtype = given.map((part) => part.dtype).reduce(promoteTypes);
  const parts = joinedParts(given);
  if (parts.length === 0) return Tensor.meta(dtype, [0]);
  const [first] = parts;
  const axis = wrapDim(dim, first.rank);
  for (const part of parts)
    if (part.rank !== first.rank || part.shape.some((size, i) => i !== axis && size !== first.shape[i]))
      fail(
        `The shapes ${shapeText(first)} and ${shapeText(part)} cannot be joined along dimension ${axis}: their other sizes differ.`,
      );
  const shape = first.shape.with(
    axis,
    parts.reduce((total, part) => total + part.shape[axis], 0),
  );
  return imageResult(dtype, shape, ...(parts.every(looksChannelsLast) ? [first] : []));
}

function stackOf(parts: Tensor[], dim: number): Tensor {
  const odd = parts.find(({ shape }) => !sameShape(shape, parts[0].shape));
  if (odd)
    fail(`Tensors to stack must have one shape, but there are ${shapeText(parts[0])} and ${shapeText(odd)}.`);
  return cat(
    parts.map((part) => unsqueeze(part, dim)),
    dim,
  );
}

const atLeast = (rank: number, parts: Tensor[]): Tensor[] =>
  call<Tensor[]>(`atleast_${rank}d.Sequence`, parts);

function repeat(self: Tensor, counts: Shape): Tensor {
  if (counts.length < self.rank)
    fail(`The counts ${formatShape(counts)} are too few for the shape ${shapeText(self)}.`);
  const sizes = [...filled(counts.length - self.rank, 1), ...self.shape];
  const spread = expandTo(
    reshape(
      self,
      sizes.flatMap((size) => [1, size]),
    ),
    sizes.flatMap((size, axis) => [requireSizes(counts)[axis], size]),
  );
  return reshape(
    packed(spread),
    sizes.map((size, axis) => size * counts[axis]),
  );
}

function repeatEach(given: Tensor, counts: Tensor | number, dim: number | null): Tensor {
  const self = dim === null ? flatten(given) : given;
  const axis = wrapDim(dim ?? 0, self.rank);
  if (counts instanceof Tensor)
    return indexSelect(self, axis, call("repeat_interleave.Tensor", expandTo(counts, [self.shape[axis]])));
  const spread = expandTo(unsqueeze(self, axis + 1), requireSizes(self.shape.toSpliced(axis + 1, 0, counts)));
  return reshape(packed(spread), self.shape.with(axis, self.shape[axis] * counts));
}

function roll(self: Tensor, shifts: Shape, dims: Shape): Tensor {
  if (dims.length === 0 && shifts.length === 1) return reshape(roll(flatten(self), shifts, [0]), self.shape);
  if (dims.length !== shifts.length)
    fail(`The shifts ${formatShape(shifts)} do not pair up with the dimensions ${formatShape(dims)}.`);
  if (self.numel === 0) return self;
  return dims.reduce((x, dim, i) => {
    const size = sizeAt(x, dim);
    const cut = (((size - shifts[i]) % size) + size) % size;
    return cat([slice(x, dim, cut), slice(x, dim, 0, cut)], dim);
  }, self);
}

function rot90(self: Tensor, turns: number, dims: Shape): Tensor {
  const [a, b] = wrapDims(dims, self.rank);
  const flipped = call("flip", self, [[], [b], [a, b], [a]][((turns % 4) + 4) % 4]);
  return turns % 2 === 0 ? flipped : transpose(flipped, a, b);
}

/** For each padded axis, from the last: the axis and what is added before and after. */
function paddedAxes(self: Tensor, pad: Shape): [number, number, number][] {
  if (pad.length % 2 !== 0 || pad.length > 2 * self.rank)
    fail(
      `The padding ${formatShape(pad)} must be pairs, at most one for each dimension of ${shapeText(self)}.`,
    );
  return span(0, pad.length / 2).map((i) => [self.rank - 1 - i, pad[2 * i], pad[2 * i + 1]]);
}

function constantPadRule(self: Tensor, pad: Shape): Tensor {
  const shape = paddedAxes(self, pad).reduce<Shape>(
    (sizes, [axis, before, after]) => sizes.with(axis, sizes[axis] + before + after),
    self.shape,
  );
  return imageResult(self.dtype, requireSizes(shape), self);
}

/** Where a position outside an axis reads from, and the widest padding that allows. */
const EDGES: Readonly<
  Record<string, { source: (at: number, size: number) => number; widest: (size: number) => number }>
> = {
  reflect: { source: (at, size) => size - 1 - Math.abs(size - 1 - Math.abs(at)), widest: (size) => size - 1 },
  replicate: { source: (at, size) => Math.min(Math.max(at, 0), size - 1), widest: () => Infinity },
  circular: { source: (at, size) => (at + size) % size, widest: (size) => size },
};

function padFromEdges(self: Tensor, pad: Shape, mode: string): Tensor {
  const { source, widest } = choose(EDGES, mode, "padding mode, unless it is constant,");
  requireRank(
    self,
    [pad.length / 2 + 1, pad.length / 2 + 2],
    `For the padding ${formatShape(pad)}, the input`,
  );
  return paddedAxes(self, pad).reduce((given, [axis, ...amounts]) => {
    // Circular padding wraps what is left after cropping.
    const crops = amounts.map((amount) => (mode === "circular" ? Math.max(-amount, 0) : 0));
    const x = slice(given, axis, crops[0], given.shape[axis] - crops[1]);
    const [size, before, after] = [x.shape[axis], amounts[0] + crops[0], amounts[1] + crops[1]];
    if (Math.max(before, after) > widest(size))
      fail(`The padding ${formatShape(pad)} is too wide to ${mode} the shape ${shapeText(self)}.`);
    return indexSelect(x, axis, indices(span(-before, size + after).map((at) => source(at, size))));
  }, self);
}

const edgePadding = (mode: string): Definition =>
  decomposition((self: Tensor, pad: Shape) => padFromEdges(self, pad, mode));

const triangle = (keeps: typeof le): Definition =>
  decomposition((self: Tensor, offset: number) => {
    requireMinRank(self, 2, "A matrix");
    const distance = sub(arange(sizeAt(self, -1)), unsqueeze(arange(sizeAt(self, -2)), 1));
    return packed(where(keeps(distance, BigInt(offset)), self, false));
  });

function diagEmbed(self: Tensor, offset: number, dim1 = -2, dim2 = -1): Tensor {
  const size = sizeAt(self, -1) + Math.abs(offset);
  const result = zeros([...self.shape.slice(0, -1), size, size], self.dtype);
  copyTo(diagonal(result, offset), self);
  return packed(call("movedim.intlist", result, [-2, -1], [dim1, dim2]));
}

function blockDiagonal(given: Tensor[]): Tensor {
  const blocks = atLeast(2, given);
  const width = blocks.reduce((total, block) => total + block.shape[1], 0);
  let right = width;
  return cat(
    blocks.map((block) => call("constant_pad_nd", block, [width - right, (right -= block.shape[1])], 0n)),
  );
}

function meshgrid(vectors: Tensor[], indexing = "ij"): Tensor[] {
  if (choose({ ij: false, xy: true }, indexing, "indexing") && vectors.length > 1) {
    const swapped = <T>([a, b, ...rest]: T[]): T[] => [b, a, ...rest];
    return swapped(meshgrid(swapped(vectors)));
  }
  for (const vector of vectors) requireRank(vector, [0, 1], "Each input of meshgrid");
  const shape = vectors.map(({ numel }) => numel);
  return vectors.map((vector, axis) =>
    expandTo(reshape(vector, filled(shape.length, 1).with(axis, vector.numel)), shape),
  );
}

function combinations(self: Tensor, length: number, repeats: boolean): Tensor {
  if (length === 0) return zeros([0], self.dtype);
  let tuples: number[][] = [[]];
  for (let place = 0; place < length; place++)
    tuples = tuples.flatMap((tuple) =>
      span(place === 0 ? 0 : tuple[place - 1] + Number(!repeats), self.numel).map((next) => [...tuple, next]),
    );
  return reshape(indexSelect(self, 0, indices(tuples.flat())), [tuples.length, length]);
}

/** Splits the last three axes into `parts`, reorders those, and joins them as `joined`. */
function shuffled(self: Tensor, parts: Shape, order: Shape, joined: Shape): Tensor {
  const lead = self.shape.slice(0, -3);
  if (!parts.every(Number.isInteger))
    fail(`The shape ${shapeText(self)} does not divide by the factor of the shuffle.`);
  const split = reshape(self, [elementCount(lead), ...parts]);
  return reshape(permute(split, [0, ...order.map((axis) => axis + 1)]), [...lead, ...joined]);
}

function padSequence(sequences: Tensor[], batchFirst: boolean, value: number, side: string): Tensor {
  const longest = Math.max(...sequences.map(({ shape }) => shape[0]));
  const padded = sequences.map((sequence) => {
    const padding = full(sequence.shape.with(0, longest - sequence.shape[0]), value, sequence.dtype);
    return cat(choose({ right: [sequence, padding], left: [padding, sequence] }, side, "padding side"));
  });
  return stack(padded, batchFirst ? 0 : 1);
}

export const JOINS: Rules = {
  cat: primitive(catRule),
  "concat concatenate": sameAs("cat"),
  stack: decomposition(stackOf),
  hstack: decomposition((parts: Tensor[]) => cat(atLeast(1, parts), parts[0]?.rank > 1 ? 1 : 0)),
  "vstack row_stack": decomposition((parts: Tensor[]) => cat(atLeast(2, parts), 0)),
  dstack: decomposition((parts: Tensor[]) => cat(atLeast(3, parts), 2)),
  column_stack: decomposition((parts: Tensor[]) =>
    cat(
      parts.map((part) => (part.rank < 2 ? reshape(part, [part.numel, 1]) : part)),
      1,
    ),
  ),
  block_diag: decomposition(blockDiagonal),
  pad_sequence: decomposition(padSequence),

  repeat: decomposition(repeat),
  tile: decomposition((self: Tensor, counts: Shape) =>
    repeat(self, [...span(counts.length, self.rank).map(() => 1), ...counts]),
  ),
  "repeat_interleave.Tensor": primitive((counts: Tensor, total: number | null) => {
    requireRank(counts, 1, "The counts");
    const values = counts.numel === 0 || total !== null ? [] : [...toNumbers(counts)];
    if (values.some((count) => count < 0)) fail("An element cannot be repeated a negative number of times.");
    return Tensor.meta(counts.dtype, [total ?? values.reduce((a, b) => a + b, 0)]);
  }, DATA_DEPENDENT),
  "repeat_interleave.self_Tensor": decomposition(repeatEach, DATA_DEPENDENT),
  "repeat_interleave.self_int": decomposition(repeatEach),
  "meshgrid.*": decomposition(meshgrid, { traits: ["aliases"] }),
  cartesian_prod: decomposition((vectors: Tensor[]) =>
    vectors.length === 1
      ? vectors[0]
      : stack(
          meshgrid(vectors).map((grid) => flatten(grid)),
          1,
        ),
  ),
  combinations: decomposition(combinations),

  flip: primitive((self: Tensor, dims: Shape) => {
    wrapDims(dims, self.rank);
    return metaLike(self);
  }),
  fliplr: decomposition((self: Tensor) => call("flip", self, [1])),
  flipud: decomposition((self: Tensor) => call("flip", self, [0])),
  roll: decomposition(roll),
  rot90: decomposition(rot90),
  pixel_shuffle: decomposition((self: Tensor, r: number) => {
    const [c, h, w] = self.shape.slice(-3);
    return shuffled(self, [c / r ** 2, r, r, h, w], [0, 3, 1, 4, 2], [c / r ** 2, h * r, w * r]);
  }),
  pixel_unshuffle: decomposition((self: Tensor, r: number) => {
    const [c, h, w] = self.shape.slice(-3);
    return shuffled(self, [c, h / r, r, w / r, r], [0, 2, 4, 1, 3], [c * r ** 2, h / r, w / r]);
  }),
  "channel_shuffle native_channel_shuffle": decomposition((self: Tensor, groups: number) =>
    reshape(transpose(call("unflatten.int", self, 1, [groups, self.shape[1] / groups]), 1, 2), self.shape),
  ),

  constant_pad_nd: primitive(constantPadRule),
  pad: decomposition((self: Tensor, pad: Shape, mode: string, value: Scalar | null) =>
    mode === "constant" ? call("constant_pad_nd", self, pad, value ?? 0n) : padFromEdges(self, pad, mode),
  ),
  "reflection_pad1d reflection_pad2d reflection_pad3d": edgePadding("reflect"),
  "replication_pad1d replication_pad2d replication_pad3d": edgePadding("replicate"),
  _pad_circular: edgePadding("circular"),

  tril: triangle(le),
  triu: triangle(ge),
  diag_embed: decomposition(diagEmbed),
  diagflat: decomposition((self: Tensor, offset: number) => diagEmbed(flatten(self), offset)),
  diag: decomposition((self: Tensor, offset: number) => {
    requireRank(self, [1, 2], "The input of diag");
    return self.rank === 1 ? diagEmbed(self, offset) : packed(diagonal(self, offset));
  }),
  one_hot: decomposition((self: Tensor, classes: number) => {
    if (self.dtype !== "int64") fail(`one_hot needs class numbers of int64, not ${self.dtype}.`);
    const count = classes >= 0 ? classes : Number(call<Scalar>("item", call("max", self))) + 1;
    return call("scatter.value", zeros([...self.shape, count], "int64"), -1, unsqueeze(self, -1), 1n);
  }),
};
