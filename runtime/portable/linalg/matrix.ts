/** Matrices as arrays of rows, in float64 whatever the tensor's dtype. */
import { expand } from "#compiler/operators/rules/views";
import { span, type Shape } from "#compiler/operators/shapes";
import { storeNumbers, toNumbers } from "#compiler/values/data";
import { elementCount, type Tensor } from "#compiler/values/tensor";

export type Vector = Float64Array;
export type Matrix = Vector[];

export const matrixOf = (
  rows: number,
  columns: number,
  at: (row: number, column: number) => number,
): Matrix => span(0, rows).map((row) => new Float64Array(columns).map((_, column) => at(row, column)));
export const identity = (rows: number, columns = rows): Matrix =>
  matrixOf(rows, columns, (i, j) => Number(i === j));
export const transposed = (a: Matrix, columns = a.at(0)?.length ?? 0): Matrix =>
  matrixOf(columns, a.length, (i, j) => a[j][i]);

export function dot(a: Vector, b: Vector, start = 0): number {
  let total = 0;
  for (let i = start; i < a.length; i++) total += a[i] * b[i];
  return total;
}

/** `target += factor * source` */
export function addScaled(target: Vector, source: Vector, factor: number, start = 0): void {
  for (let i = start; i < target.length; i++) target[i] += factor * source[i];
}

export function divide(target: Vector, divisor: number, start = 0): void {
  for (let i = start; i < target.length; i++) target[i] /= divisor;
}

export function swap(rows: Matrix, i: number, j: number): void {
  [rows[i], rows[j]] = [rows[j], rows[i]];
}

export function product(a: Matrix, b: Matrix): Matrix {
  const columns = transposed(b);
  return matrixOf(a.length, columns.length, (i, j) => dot(a[i], columns[j]));
}

/** A copy of each vector along the last axis, with the other axes broadcast to `batch`. */
export function vectorsOf(tensor: Tensor, batch: Shape = tensor.shape.slice(0, -1)): Vector[] {
  const length = tensor.shape[tensor.rank - 1];
  const values = Float64Array.from(toNumbers(expand(tensor, [...batch, length])));
  return span(0, elementCount(batch)).map((i) => values.subarray(i * length, (i + 1) * length));
}

export function matricesOf(tensor: Tensor, batch: Shape = tensor.shape.slice(0, -2)): Matrix[] {
  const count = tensor.shape[tensor.rank - 2];
  const rows = vectorsOf(tensor, [...batch, count]);
  return span(0, elementCount(batch)).map((i) => rows.slice(i * count, (i + 1) * count));
}

/** Writes the answers for each matrix of a batch. An answer has rows for each result, which may be left empty. */
export function storeAnswers(
  results: readonly Tensor[],
  answers: readonly (readonly ArrayLike<number>[])[][],
): void {
  results.forEach((result, part) => {
    if (result.numel === 0) return;
    const values = new Float64Array(result.numel);
    let at = 0;
    for (const row of answers.flatMap((answer) => answer[part])) {
      values.set(row, at);
      at += row.length;
    }
    storeNumbers(result, values);
  });
}
