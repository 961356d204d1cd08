import type { Dims } from "#compiler/operators/calls";
import { reducedAxes, sizeAt, wrapDim } from "#compiler/operators/shapes";
import type { Kernel, KernelTable } from "#compiler/operators/tensor-dispatcher";
import { modulus } from "#compiler/values/complex-math";
import { contiguous, contiguousCopy, copyInto } from "#compiler/values/copy";
import { numberOf, type Numbers, storeNumbers, tensorOf, toIntegers, toNumbers } from "#compiler/values/data";
import { isComplex, isIntegral, realTypeOf } from "#compiler/values/dtype";
import { complexAsPairs, storageAs } from "#compiler/values/encoding";
import { Tensor } from "#compiler/values/tensor";
import type { Scalar } from "#compiler/values/values";
import { comparable, inRowMajor, linearInParts, moveElements, produce, withAxesLast } from "./access";
import { applyElementwise } from "./elementwise";

/** A view in which the elements that make each result follow each other. */
const rowsOf = (self: Tensor, dims: Dims): Tensor => withAxesLast(self, reducedAxes(self.rank, dims));

function reduceRows(result: Tensor, rows: Tensor, reduce: (row: Numbers) => number): void {
  const [values, length] = [toNumbers(rows), rows.numel / result.numel];
  produce(result, (out) => {
    for (let row = 0; row < out.length; row++)
      out[row] = reduce(values.subarray(row * length, (row + 1) * length));
  });
}

function sumOf(row: Numbers): number {
  let total = 0;
  for (let i = 0; i < row.length; i++) total += row[i];
  return total;
}

const converted = (self: Tensor, { dtype }: Tensor): Tensor =>
  self.dtype === dtype ? self : contiguous(self, dtype);

/** Sums or multiplies along rows, keeping every step or only the last. */
function accumulate(
  result: Tensor,
  rows: Tensor,
  length: number,
  operation: "add" | "multiply",
  keepsSteps: boolean,
): void {
  if (!isIntegral(result.dtype))
    return accumulateFloats(
      result,
      toNumbers(converted(rows, result)),
      length,
      operation === "add",
      keepsSteps,
    );
  const values = toIntegers(converted(rows, result));
  const totals: bigint[] = [];
  for (let start = 0; totals.length < result.numel; start += length) {
    let total = operation === "add" ? 0n : 1n;
    for (let i = start; i < start + length; i++) {
      total = BigInt.asIntN(64, operation === "add" ? total + values[i] : total * values[i]);
      if (keepsSteps) totals.push(total);
    }
    if (!keepsSteps) totals.push(total);
  }
  copyInto(result, tensorOf(result.dtype, result.shape, totals));
}

function accumulateFloats(
  result: Tensor,
  values: Numbers,
  length: number,
  adds: boolean,
  keepsSteps: boolean,
): void {
  produce(result, (out) => {
    for (let start = 0, next = 0; next < out.length; start += length) {
      let total = adds ? 0 : 1;
      for (let i = start; i < start + length; i++) {
        total = adds ? total + values[i] : total * values[i];
        if (keepsSteps) out[next++] = total;
      }
      if (!keepsSteps) out[next++] = total;
    }
  });
}

function sum(result: Tensor, self: Tensor, dims: Dims): void {
  const rows = rowsOf(self, dims);
  if (!isIntegral(result.dtype)) reduceRows(result, converted(rows, result), sumOf);
  else if (self.dtype === "bool") reduceRows(result, rows, sumOf);
  else accumulate(result, rows, self.numel / result.numel, "add", false);
}

/** The exclusive or of the values' bits, each widened to 64. */
function hash(result: Tensor, self: Tensor, dims: Dims): void {
  const wide = contiguousCopy(rowsOf(self, dims), isIntegral(self.dtype) ? "int64" : "float64");
  const [bits, hashes] = [wide, result].map((tensor) => storageAs(tensor, BigUint64Array));
  bits.forEach((word, i) => (hashes[Math.floor((i * result.numel) / self.numel)] ^= word));
}

function squaredDeviations(row: Numbers, start: number, step: number): number {
  let [total, squares] = [0, 0];
  for (let i = start; i < row.length; i += step) total += row[i];
  const mean = (total * step) / row.length;
  for (let i = start; i < row.length; i += step) squares += (row[i] - mean) * (row[i] - mean);
  return squares;
}

function variance(result: Tensor, self: Tensor, dims: Dims, correction: Scalar | null): void {
  const freedom = Math.max(self.numel / result.numel - numberOf(correction ?? 1), 0);
  const rows = rowsOf(self, dims);
  if (isComplex(self.dtype))
    reduceRows(
      result,
      complexAsPairs(rows),
      (row) => (squaredDeviations(row, 0, 2) + squaredDeviations(row, 1, 2)) / freedom,
    );
  else reduceRows(result, rows, (row) => squaredDeviations(row, 0, 1) / freedom);
}

function vectorNorm(result: Tensor, self: Tensor, given: Scalar, dims: Dims): void {
  const order = numberOf(given);
  const sizes = isComplex(self.dtype) ? Tensor.zeros(realTypeOf(self.dtype), self.shape) : self;
  if (sizes !== self) applyElementwise(sizes, [self], { complex: modulus });
  reduceRows(result, rowsOf(sizes, dims), (row) => {
    let total = order === -Infinity ? Infinity : 0;
    if (order === 2) for (const value of row) total += value * value;
    else if (order === 0) for (const value of row) total += Number(value !== 0);
    else if (order === Infinity) for (const value of row) total = Math.max(total, Math.abs(value));
    else if (order === -Infinity) for (const value of row) total = Math.min(total, Math.abs(value));
    else for (const value of row) total += Math.abs(value) ** order;
    return order === 0 || !Number.isFinite(order) ? total : total ** (1 / order);
  });
}

/** Where in each row the first NaN is, or else the first greatest or least element. */
function extremePlaces(rows: Tensor, count: number, greatest: boolean): Float64Array {
  const [values, length] = [comparable(rows), rows.numel / count];
  return new Float64Array(count).map((_, row) => {
    const start = row * length;
    let best = start;
    for (let i = start; i < start + length; i++) {
      if (Number.isNaN(values[i])) return i - start;
      if (greatest ? values[i] > values[best] : values[i] < values[best]) best = i;
    }
    return best - start;
  });
}

/** Fills a result from places within the rows, `perRow` from each. */
export function pickFromRows(result: Tensor, given: Tensor, places: Float64Array, perRow: number): void {
  const rows = contiguous(given);
  const length = (rows.numel * perRow) / places.length;
  inRowMajor(result, (target) =>
    moveElements(
      target,
      rows,
      places.length,
      (i) => i,
      (i) => rows.offset + Math.floor(i / perRow) * length + places[i],
    ),
  );
}

const extremeValue =
  (greatest: boolean): Kernel =>
  (result: Tensor, self: Tensor, dims: Dims) => {
    const rows = contiguous(rowsOf(self, dims));
    pickFromRows(result, rows, extremePlaces(rows, result.numel, greatest), 1);
  };

const extremePlace =
  (greatest: boolean): Kernel =>
  (result: Tensor, self: Tensor, dim: number | null) =>
    storeNumbers(result, extremePlaces(rowsOf(self, dim), result.numel, greatest));

export const alongDim = (tensor: Tensor, dim: number): Tensor =>
  withAxesLast(tensor, [wrapDim(dim, tensor.rank)]);

const scan =
  (operation: "add" | "multiply") =>
  (result: Tensor, self: Tensor, dim: number): void =>
    accumulate(alongDim(result, dim), alongDim(self, dim), sizeAt(self, dim), operation, true);

const runningExtreme =
  (greatest: boolean): Kernel =>
  ([result, indices]: Tensor[], self: Tensor, dim: number) => {
    const [rows, length] = [alongDim(self, dim), sizeAt(self, dim)];
    const values = comparable(rows);
    let best = 0;
    const places = new Float64Array(self.numel).map((_, i) => {
      if (
        i % length === 0 ||
        Number.isNaN(values[i]) ||
        (greatest ? values[i] >= values[best] : values[i] <= values[best])
      )
        best = i;
      return best % length;
    });
    storeNumbers(alongDim(indices, dim), places);
    pickFromRows(alongDim(result, dim), rows, places, length);
  };

/** A kernel that turns each run along a dimension into one of the same length. */
const mapRows =
  (transform: (row: Numbers, out: Numbers) => void): Kernel =>
  (result: Tensor, self: Tensor, dim: number) => {
    const [values, length] = [toNumbers(alongDim(self, dim)), sizeAt(self, dim)];
    produce(alongDim(result, dim), (out) => {
      for (let start = 0; start < out.length; start += length)
        transform(values.subarray(start, start + length), out.subarray(start, start + length));
    });
  };

function peakOf(row: Numbers): number {
  let peak = -Infinity;
  for (let i = 0; i < row.length; i++) peak = Math.max(peak, row[i]);
  return peak;
}

export const REDUCTIONS: KernelTable = {
  sum: linearInParts(sum),
  mean: linearInParts((result, self, dims: Dims) =>
    reduceRows(result, rowsOf(self, dims), (row) => sumOf(row) / row.length),
  ),
  prod: (result: Tensor, self: Tensor, dim: number) =>
    accumulate(result, rowsOf(self, dim), sizeAt(self, dim), "multiply", false),
  var: variance,
  linalg_vector_norm: vectorNorm,
  amax: extremeValue(true),
  amin: extremeValue(false),
  argmax: extremePlace(true),
  argmin: extremePlace(false),

  cumsum: linearInParts(scan("add")),
  cumprod: scan("multiply"),
  cummax: runningExtreme(true),
  cummin: runningExtreme(false),
  logcumsumexp: mapRows((row, out) => {
    let total = -Infinity;
    row.forEach((value, i) => {
      out[i] = total =
        value === total
          ? value + Math.LN2
          : Math.max(value, total) + Math.log1p(Math.exp(-Math.abs(value - total)));
    });
  }),
  hash_tensor: hash,
  _softmax: mapRows((row, out) => {
    const peak = peakOf(row);
    let total = 0;
    for (let i = 0; i < row.length; i++) total += out[i] = Math.exp(row[i] - peak);
    for (let i = 0; i < row.length; i++) out[i] /= total;
  }),
  _log_softmax: mapRows((row, out) => {
    const peak = peakOf(row);
    let total = 0;
    for (let i = 0; i < row.length; i++) total += Math.exp(row[i] - peak);
    const logTotal = Math.log(total);
    for (let i = 0; i < row.length; i++) out[i] = row[i] - peak - logTotal;
  }),
};
