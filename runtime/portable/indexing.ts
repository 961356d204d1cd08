import { indexedLayout, type Subscripts } from "#compiler/operators/rules/indexing";
import { select } from "#compiler/operators/rules/views";
import { choose, filled, wrapDim, type Shape } from "#compiler/operators/shapes";
import type { KernelTable } from "#compiler/operators/tensor-dispatcher";
import { contiguous, copyInto, LONG_RUN, wordsOf } from "#compiler/values/copy";
import { storeNumbers, tensorOf, toNumbers } from "#compiler/values/data";
import { isComplex, isFloat, isIntegral } from "#compiler/values/dtype";
import { complexPart } from "#compiler/values/encoding";
import { broadcastStrides, positionsOf, rowMajor } from "#compiler/values/strided";
import { elementCount, type Tensor } from "#compiler/values/tensor";
import { restride } from "#compiler/values/views";
import { become, checkedIndex, inRowMajor, withArithmetic } from "./access";

const spreadTo = (tensor: Tensor, shape: Shape): Tensor =>
  restride(tensor, shape, broadcastStrides(tensor, shape));
const withAxis = (tensor: Tensor): Tensor => (tensor.rank === 0 ? restride(tensor, [1], [1]) : tensor);

/** Storage positions in row-major order. Each start stands for `length` neighbours. */
interface Runs {
  readonly starts: Float64Array;
  readonly length: number;
}

/** Where the elements of `self[subscripts]` lie. */
function subscriptedRuns(self: Tensor, subscripts: Subscripts): Runs {
  const { shape: whole, picks, rest, position } = indexedLayout(self, subscripts);
  const picked = new Float64Array(elementCount(picks));
  subscripts.forEach((index, axis) => {
    if (!index) return;
    const [places, size, stride] = [toNumbers(spreadTo(index, picks)), self.shape[axis], self.strides[axis]];
    for (let i = 0; i < places.length; i++)
      picked[i] +=
        checkedIndex(places[i] < 0 && places[i] >= -size ? places[i] + size : places[i], size, axis) * stride;
  });
  const strides = rest.map((axis) => self.strides[axis]).toSpliced(position, 0, ...filled(picks.length, 0));
  const choices = filled(rest.length, 0).toSpliced(position, 0, ...rowMajor(picks).strides);
  const hasRows = strides.at(-1) === 1;
  const shape = hasRows ? whole.with(-1, 1) : whole;
  const which = positionsOf(shape, { strides: choices, offset: 0 });
  const starts = positionsOf(shape, { strides, offset: self.offset });
  for (let i = 0; i < starts.length; i++) starts[i] += picked[which[i]];
  return { starts, length: hasRows ? whole[whole.length - 1] : 1 };
}

/** What gather reads and scatter writes. */
function runsAlong(given: Tensor, dim: number, givenIndex: Tensor, pythonClass = "RuntimeError"): Runs {
  const [self, whole] = [withAxis(given), withAxis(givenIndex)];
  const axis = wrapDim(dim, self.rank);
  const strides = self.strides.with(axis, 0);
  // An index that is expanded along the last axis picks whole rows.
  const hasRows = whole.numel > 0 && whole.strides.at(-1) === 0 && strides.at(-1) === 1;
  const index = hasRows ? restride(whole, whole.shape.with(-1, 1), whole.strides) : whole;
  const [places, size, stride] = [toNumbers(index), self.shape[axis], self.strides[axis]];
  const starts = positionsOf(index.shape, { strides, offset: self.offset });
  for (let i = 0; i < starts.length; i++)
    starts[i] += checkedIndex(places[i], size, axis, pythonClass) * stride;
  return { starts, length: hasRows ? whole.shape[whole.rank - 1] : 1 };
}

/** Moves bits between the runs of `scattered` and all of the row-major `packed`. */
function moveRuns(
  scattered: Tensor,
  { starts, length }: Runs,
  packed: Tensor,
  way: "gather" | "scatter",
): void {
  const { words: loose, width } = wordsOf(scattered);
  const tight = wordsOf(packed).words;
  const [to, from] = way === "gather" ? [tight, loose] : [loose, tight];
  const count = length * width;
  for (let run = 0, next = packed.offset * width; run < starts.length; run++, next += count) {
    const t = way === "gather" ? next : starts[run] * width;
    const s = way === "gather" ? starts[run] * width : next;
    if (count >= LONG_RUN) to.set(from.subarray(s, s + count), t);
    else for (let i = 0; i < count; i++) to[t + i] = from[s + i];
  }
}

/** Below this many elements to a slice, picking them one by one is faster than copying slices. */
const LARGE_SLICE = 1024;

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
  moveRuns(self, runsAlong(self, axis, spread, "IndexError"), result, "gather");
}

/** Starts the result as `self`, then writes or combines the row-major `source` at positions within it. */
function update(
  result: Tensor,
  self: Tensor,
  source: Tensor,
  runsIn: (target: Tensor) => Runs,
  reduce?: string,
  includeSelf = true,
): void {
  inRowMajor(result, (target) => {
    copyInto(target, self);
    if (source.numel === 0) return;
    const [runs, values] = [runsIn(target), contiguous(source)];
    if (reduce) combine(target, runs, values, reduce, includeSelf);
    else moveRuns(target, runs, values, "scatter");
  });
}

/** The usual case, in a loop of its own for speed. */
function addRuns(target: Tensor, { starts, length }: Runs, source: Tensor): void {
  const [totals, values] = [Float64Array.from(toNumbers(target)), toNumbers(source)];
  for (let run = 0, next = 0; run < starts.length; run++)
    for (let at = starts[run], end = at + length; at < end; at++) totals[at] += values[next++];
  storeNumbers(target, totals);
}

function combine(target: Tensor, runs: Runs, source: Tensor, reduce: string, includeSelf: boolean): void {
  if (isComplex(target.dtype) && (reduce === "sum" || reduce === "mean")) {
    for (const part of [0, 1])
      combine(complexPart(target, part), runs, complexPart(source, part), reduce, includeSelf);
    return;
  }
  const { starts, length } = runs;
  if (reduce === "sum" && includeSelf && isFloat(target.dtype)) return addRuns(target, runs, source);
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
    for (let run = 0, next = 0; run < starts.length; run++)
      for (let at = starts[run], end = at + length; at < end; at++, next++)
        totals[at] = counts[at]++ === 0 ? values[next] : reducer(totals[at], values[next]);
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
  update(result, self, used, (target) => runsAlong(target, dim, index), reduce, includeSelf);
}

function nonzero(result: Tensor, self: Tensor): void {
  const { strides } = rowMajor(self.shape);
  const flags = toNumbers(self.dtype === "float32" ? self : contiguous(self, "bool"));
  let count = 0;
  for (let at = 0; at < flags.length; at++) if (flags[at] !== 0) count++;
  const coordinates = new Float64Array(count * self.rank);
  for (let at = 0, next = 0; next < coordinates.length; at++) {
    if (flags[at] === 0) continue;
    for (let axis = 0, rest = at; axis < strides.length; axis++) {
      const place = Math.floor(rest / strides[axis]);
      coordinates[next++] = place;
      rest -= place * strides[axis];
    }
  }
  become(result, tensorOf("int64", [count, self.rank], coordinates));
}

export const INDEXING: KernelTable = {
  index: (result: Tensor, self: Tensor, subscripts: Subscripts) =>
    moveRuns(self, subscriptedRuns(self, subscripts), result, "gather"),
  index_put: (result: Tensor, self: Tensor, subscripts: Subscripts, values: Tensor, accumulate: boolean) =>
    update(
      result,
      self,
      spreadTo(values, indexedLayout(self, subscripts).shape),
      (target) => subscriptedRuns(target, subscripts),
      accumulate ? "sum" : undefined,
    ),
  index_select: indexSelect,
  gather: (result: Tensor, self: Tensor, dim: number, index: Tensor) =>
    moveRuns(self, runsAlong(self, dim, index), result, "gather"),
  scatter,
  scatter_reduce: scatter,
  nonzero,
};
