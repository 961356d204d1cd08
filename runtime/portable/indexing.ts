import { indexedLayout, type Subscripts } from "#compiler/operators/rules/indexing";
import { select } from "#compiler/operators/rules/views";
import { choose, filled, wrapDim, type Shape } from "#compiler/operators/shapes";
import type { KernelTable } from "#compiler/operators/tensor-dispatcher";
import { contiguous, copyInto } from "#compiler/values/copy";
import { tensorOf, toNumbers } from "#compiler/values/data";
import { isComplex, isIntegral } from "#compiler/values/dtype";
import { complexPart } from "#compiler/values/encoding";
import { broadcastStrides, positionsOf, rowMajor } from "#compiler/values/strided";
import { elementCount, type Tensor } from "#compiler/values/tensor";
import { restride } from "#compiler/values/views";
import { become, checkedIndex, inRowMajor, moveElements, withArithmetic } from "./access";

const spreadTo = (tensor: Tensor, shape: Shape): Tensor =>
  restride(tensor, shape, broadcastStrides(tensor, shape));
const withAxis = (tensor: Tensor): Tensor => (tensor.rank === 0 ? restride(tensor, [1], [1]) : tensor);

/** The storage positions of the elements of `self[subscripts]`. */
function subscriptedPositions(self: Tensor, subscripts: Subscripts): Float64Array {
  const { shape, picks, rest, position } = indexedLayout(self, subscripts);
  const picked = new Float64Array(elementCount(picks));
  subscripts.forEach((index, axis) => {
    if (!index) return;
    const size = self.shape[axis];
    toNumbers(spreadTo(index, picks)).forEach((at, i) => {
      picked[i] += checkedIndex(at < 0 && at >= -size ? at + size : at, size, axis) * self.strides[axis];
    });
  });
  const strides = rest.map((axis) => self.strides[axis]).toSpliced(position, 0, ...filled(picks.length, 0));
  const which = positionsOf(shape, {
    strides: filled(rest.length, 0).toSpliced(position, 0, ...rowMajor(picks).strides),
    offset: 0,
  });
  return positionsOf(shape, { strides, offset: self.offset }).map((base, i) => base + picked[which[i]]);
}

/** The storage positions that gather reads and scatter writes. */
function positionsAlong(
  given: Tensor,
  dim: number,
  index: Tensor,
  pythonClass = "RuntimeError",
): Float64Array {
  const self = withAxis(given);
  const axis = wrapDim(dim, self.rank);
  const [places, size, stride] = [toNumbers(index), self.shape[axis], self.strides[axis]];
  return positionsOf(withAxis(index).shape, { strides: self.strides.with(axis, 0), offset: self.offset }).map(
    (base, i) => base + checkedIndex(places[i], size, axis, pythonClass) * stride,
  );
}

function read(result: Tensor, self: Tensor, positions: Float64Array): void {
  moveElements(
    result,
    self,
    positions.length,
    (i) => i,
    (i) => positions[i],
  );
}

/** Below this many elements to a slice, picking them one by one is faster than copying slices. */
const LARGE_SLICE = 64;

function indexSelect(result: Tensor, self: Tensor, dim: number, index: Tensor): void {
  const axis = wrapDim(dim, self.rank);
  if (result.numel >= LARGE_SLICE * index.numel)
    return toNumbers(index).forEach((at, i) =>
      copyInto(select(result, axis, i), select(self, axis, checkedIndex(at, self.shape[axis], axis))),
    );
  const spread = restride(
    index,
    result.shape,
    result.shape.map((_, i) => (i === axis ? (index.strides[0] ?? 0) : 0)),
  );
  read(result, self, positionsAlong(self, axis, spread, "IndexError"));
}

/** Starts the result as `self`, then writes or combines the row-major `source` at positions within it. */
function update(
  result: Tensor,
  self: Tensor,
  source: Tensor,
  positionsIn: (target: Tensor) => Float64Array,
  reduce?: string,
  includeSelf = true,
): void {
  inRowMajor(result, (target) => {
    copyInto(target, self);
    if (source.numel === 0) return;
    const positions = positionsIn(target);
    const values = contiguous(source);
    if (reduce) combine(target, positions, values, reduce, includeSelf);
    else
      moveElements(
        target,
        values,
        positions.length,
        (i) => positions[i],
        (i) => values.offset + i,
      );
  });
}

function combine(
  target: Tensor,
  positions: Float64Array,
  source: Tensor,
  reduce: string,
  includeSelf: boolean,
): void {
  if (isComplex(target.dtype) && (reduce === "sum" || reduce === "mean")) {
    for (const part of [0, 1])
      combine(complexPart(target, part), positions, complexPart(source, part), reduce, includeSelf);
    return;
  }
  const counts = new Float64Array(target.numel).fill(Number(includeSelf));
  withArithmetic(target.dtype, (math) => {
    type Value = ReturnType<typeof math.of>;
    const reducers = {
      sum: math.add,
      mean: math.add,
      prod: math.multiply,
      amax: (a: Value, b: Value) => (b > a || Number.isNaN(b) ? b : a),
      amin: (a: Value, b: Value) => (b < a || Number.isNaN(b) ? b : a),
    };
    const reducer = choose(reducers, reduce, "reduction");
    const [totals, values] = [Array.from(math.read(target)), math.read(source)];
    positions.forEach(
      (at, i) => (totals[at] = counts[at]++ === 0 ? values[i] : reducer(totals[at], values[i])),
    );
    const round = isIntegral(target.dtype) ? Math.floor : Number;
    math.write(
      target,
      reduce === "mean"
        ? totals.map((total, i) => (counts[i] > 1 ? math.of(round(Number(total) / counts[i])) : total))
        : totals,
    );
  });
}

function scatter(
  result: Tensor,
  self: Tensor,
  dim: number,
  index: Tensor,
  source: Tensor,
  reduce?: string,
  includeSelf?: boolean,
): void {
  const used = index.numel === 0 ? index : restride(source, withAxis(index).shape, withAxis(source).strides);
  update(result, self, used, (target) => positionsAlong(target, dim, index), reduce, includeSelf);
}

function nonzero(result: Tensor, self: Tensor): void {
  const { strides } = rowMajor(self.shape);
  const coordinates: number[] = [];
  let count = 0;
  toNumbers(contiguous(self, "bool")).forEach((flag, at) => {
    if (flag === 0) return;
    count++;
    strides.forEach((stride, axis) => coordinates.push(Math.floor(at / stride) % self.shape[axis]));
  });
  become(result, tensorOf("int64", [count, self.rank], Float64Array.from(coordinates)));
}

export const INDEXING: KernelTable = {
  index: (result: Tensor, self: Tensor, subscripts: Subscripts) =>
    read(result, self, subscriptedPositions(self, subscripts)),
  index_put: (result: Tensor, self: Tensor, subscripts: Subscripts, values: Tensor, accumulate: boolean) =>
    update(
      result,
      self,
      spreadTo(values, indexedLayout(self, subscripts).shape),
      (target) => subscriptedPositions(target, subscripts),
      accumulate ? "sum" : undefined,
    ),
  index_select: indexSelect,
  gather: (result: Tensor, self: Tensor, dim: number, index: Tensor) =>
    read(result, self, positionsAlong(self, dim, index)),
  scatter,
  scatter_reduce: scatter,
  nonzero,
};
