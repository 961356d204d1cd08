/** Factorisations by reflections and rotations, and the matrix exponential. */
import { ScriptError } from "#compiler/operators/dispatcher";
import { span } from "#compiler/operators/shapes";
import type { KernelTable } from "#compiler/operators/tensor-dispatcher";
import type { Tensor } from "#compiler/values/tensor";
import {
  addScaled,
  divide,
  dot,
  identity,
  matricesOf,
  type Matrix,
  matrixOf,
  product,
  storeAnswers,
  transposed,
  type Vector,
  vectorsOf,
} from "./matrix";

/** Jacobi's methods converge quadratically, and need about ten. */
const MOST_SWEEPS = 60;

/** The reflector is 1 at `at`, and the vector's own values after that. */
function reflect(target: Vector, vector: Vector, at: number, scale: number): void {
  const share = scale * (target[at] + dot(vector, target, at + 1));
  target[at] -= share;
  addScaled(target, vector, -share, at + 1);
}

/** Householder's QR in place, with LAPACK's signs and storage. Gives each reflection's scale. */
function triangulate(columns: Matrix, steps: number): number[] {
  return span(0, steps).map((at) => {
    const column = columns[at];
    const [head, tail] = [column[at], dot(column, column, at + 1)];
    if (tail === 0) return 0;
    column[at] = (head < 0 ? 1 : -1) * Math.sqrt(head * head + tail);
    divide(column, head - column[at], at + 1);
    const scale = 1 - head / column[at];
    for (const later of columns.slice(at + 1)) reflect(later, column, at, scale);
    return scale;
  });
}

/** The first `count` columns of the product of the reflections. */
function basisOf(reflectors: Matrix, scales: ArrayLike<number>, count: number, length: number): Matrix {
  const columns = identity(count, length);
  for (let at = scales.length - 1; at >= 0; at--)
    for (const column of columns) reflect(column, reflectors[at], at, scales[at]);
  return columns;
}

/** Adds orthonormal vectors until there are `count`. */
function completed(vectors: Matrix, count: number, length: number): Matrix {
  if (vectors.length === count) return vectors;
  const reflectors = vectors.map((vector) => vector.slice());
  return [
    ...vectors,
    ...basisOf(reflectors, triangulate(reflectors, vectors.length), count, length).slice(vectors.length),
  ];
}

type Rotation = readonly [cos: number, sin: number];

/** The rotation that makes the symmetric matrix [[p, q], [q, r]] diagonal. */
function rotationFor(p: number, q: number, r: number): Rotation {
  const ratio = (r - p) / (2 * q);
  const tangent = (ratio < 0 ? -1 : 1) / (Math.abs(ratio) + Math.hypot(ratio, 1));
  const cos = 1 / Math.hypot(tangent, 1);
  return [cos, cos * tangent];
}

function rotate(a: Vector, b: Vector, [cos, sin]: Rotation): void {
  for (let i = 0; i < a.length; i++) {
    const held = a[i];
    a[i] = cos * held - sin * b[i];
    b[i] = sin * held + cos * b[i];
  }
}

/** Visits each pair of indices until `improve` finds nothing left to do. */
function sweepPairs(count: number, improve: (i: number, j: number) => boolean): void {
  for (let sweep = 0, changed = true; changed && sweep < MOST_SWEEPS; sweep++) {
    changed = false;
    for (let i = 0; i < count; i++) for (let j = i + 1; j < count; j++) changed = improve(i, j) || changed;
  }
}

function requireFinite(a: Matrix): void {
  if (!a.every((row) => row.every(Number.isFinite)))
    throw new ScriptError(
      "The matrix holds NaN or an infinity, so it cannot be decomposed.",
      "torch.linalg.LinAlgError",
    );
}

/** One-sided Jacobi: rotates the rows of a wide matrix until they are orthogonal. Both bases come as rows. */
function singular(
  rows: Matrix,
  length: number,
  count: number,
): [left: Matrix, values: number[], right: Matrix] {
  requireFinite(rows);
  const left = identity(rows.length);
  const negligible = Number.EPSILON ** 2 * rows.reduce((total, row) => total + dot(row, row), 0);
  sweepPairs(rows.length, (i, j) => {
    const [p, q, r] = [dot(rows[i], rows[i]), dot(rows[i], rows[j]), dot(rows[j], rows[j])];
    if (Math.min(p, r) <= negligible || Math.abs(q) <= 4 * Number.EPSILON * Math.sqrt(p * r)) return false;
    const rotation = rotationFor(p, q, r);
    for (const part of [rows, left]) rotate(part[i], part[j], rotation);
    return true;
  });
  const sizes = rows.map((row) => Math.sqrt(dot(row, row)));
  const order = span(0, rows.length).sort((i, j) => sizes[j] - sizes[i]);
  const right = order
    .filter((i) => sizes[i] ** 2 > negligible)
    .map((i) => rows[i].map((value) => value / sizes[i]));
  return [order.map((i) => left[i]), order.map((i) => sizes[i]), completed(right, count, length)];
}

function decomposeSingular(results: Tensor[], self: Tensor, full: boolean): void {
  const [rows, columns] = self.shape.slice(-2);
  const [least, most] = [Math.min(rows, columns), Math.max(rows, columns)];
  storeAnswers(
    results,
    matricesOf(self).map((a) => {
      const [short, values, long] = singular(rows > columns ? transposed(a) : a, most, full ? most : least);
      return rows > columns ? [transposed(long), [values], short] : [transposed(short), [values], long];
    }),
  );
}

/** Jacobi's method, on the symmetric matrix with this lower triangle. */
function eigen(lower: Matrix): ArrayLike<number>[][] {
  const size = lower.length;
  const a = matrixOf(size, size, (i, j) => lower[Math.max(i, j)][Math.min(i, j)]);
  requireFinite(a);
  const vectors = identity(size);
  sweepPairs(size, (i, j) => {
    const [p, q, r] = [a[i][i], a[i][j], a[j][j]];
    if (Math.abs(q) <= Number.EPSILON * Math.sqrt(Math.abs(p * r))) return false;
    const rotation = rotationFor(p, q, r);
    for (const part of [a, vectors]) rotate(part[i], part[j], rotation);
    const shift = (q * rotation[1]) / rotation[0];
    [a[i][i], a[i][j], a[j][i], a[j][j]] = [p - shift, 0, 0, r + shift];
    for (let k = 0; k < size; k++) [a[k][i], a[k][j]] = [a[i][k], a[j][k]];
    return true;
  });
  const order = span(0, size).sort((i, j) => a[i][i] - a[j][j]);
  return [[order.map((i) => a[i][i])], transposed(order.map((i) => vectors[i]))];
}

/** Enough for float64 once the norm is at most 1. */
const TAYLOR_TERMS = 18;

/** Halves the matrix until its series converges quickly, then squares the sum as often. */
function exponential(a: Matrix): Matrix {
  const norm = Math.sqrt(a.reduce((total, row) => total + dot(row, row), 0));
  if (!Number.isFinite(norm)) return a.map((row) => row.fill(NaN));
  const halvings = Math.max(Math.ceil(Math.log2(norm)), 0);
  let sum = identity(a.length);
  for (let term = TAYLOR_TERMS; term > 0; term--)
    sum = product(a, sum).map((row, i) =>
      row.map((value, j) => value / (term * 2 ** halvings) + Number(i === j)),
    );
  return span(0, halvings).reduce((power) => product(power, power), sum);
}

export const ORTHOGONAL: KernelTable = {
  geqrf: (results: Tensor[], self: Tensor) =>
    storeAnswers(
      results,
      matricesOf(self).map((a) => {
        const columns = transposed(a);
        const scales = triangulate(columns, Math.min(a.length, columns.length));
        return [transposed(columns), [scales]];
      }),
    ),
  linalg_householder_product(result: Tensor, vectors: Tensor, given: Tensor) {
    const [[rows, columns], scales] = [vectors.shape.slice(-2), vectorsOf(given)];
    storeAnswers(
      [result],
      matricesOf(vectors).map((a, i) => [transposed(basisOf(transposed(a), scales[i], columns, rows))]),
    );
  },
  _linalg_svd: decomposeSingular,
  _linalg_eigh: (results: Tensor[], self: Tensor, triangle: string) =>
    storeAnswers(
      results,
      matricesOf(self).map((a) => eigen(triangle.toUpperCase() === "L" ? a : transposed(a))),
    ),
  linalg_matrix_exp: (result: Tensor, self: Tensor) =>
    storeAnswers(
      [result],
      matricesOf(self).map((a) => [exponential(a)]),
    ),
};
