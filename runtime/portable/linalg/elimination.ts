/** Factorisations and solutions by row operations. */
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
  storeAnswers,
  swap,
  transposed,
  type Vector,
  vectorsOf,
} from "./matrix";

/** Gaussian elimination with partial pivoting. Pivots and the failing row count from 1, as in LAPACK. */
function factorRows(a: Matrix, steps: number): ArrayLike<number>[][] {
  let failed = 0;
  const pivots = span(0, steps).map((step) => {
    const best = span(step, a.length).reduce((lead, row) =>
      Math.abs(a[row][step]) > Math.abs(a[lead][step]) ? row : lead,
    );
    swap(a, step, best);
    if (a[step][step] === 0) failed ||= step + 1;
    else
      for (const row of a.slice(step + 1)) addScaled(row, a[step], -(row[step] /= a[step][step]), step + 1);
    return best + 1;
  });
  return [a, [pivots], [[failed]]];
}

function rowOfPivot(pivot: number, rows: number): number {
  if (pivot < 1 || pivot > rows) throw new ScriptError(`The pivot ${pivot} is not a row from 1 to ${rows}.`);
  return pivot - 1;
}

function unpack(results: Tensor[], factors: Tensor, pivots: Tensor): void {
  const [rows, columns] = factors.shape.slice(-2);
  const least = Math.min(rows, columns);
  const swaps = results[0].numel > 0 ? vectorsOf(pivots) : [];
  storeAnswers(
    results,
    matricesOf(factors).map((a, i) => {
      const order = identity(rows);
      swaps.at(i)?.forEach((pivot, row) => swap(order, row, rowOfPivot(pivot, rows)));
      return [
        transposed(order),
        matrixOf(rows, least, (r, c) => (r > c ? a[r][c] : Number(r === c))),
        matrixOf(least, columns, (r, c) => (r <= c ? a[r][c] : 0)),
      ];
    }),
  );
}

/** Factors the lower triangle in place, and gives the row at which that failed, or 0. */
function cholesky(a: Matrix): number {
  a.forEach((row, i) => row.fill(0, i + 1));
  for (let j = 0; j < a.length; j++) {
    const done = a[j].subarray(0, j);
    a[j][j] -= dot(done, done);
    if (!(a[j][j] > 0)) return j + 1;
    a[j][j] = Math.sqrt(a[j][j]);
    for (const row of a.slice(j + 1)) row[j] = (row[j] - dot(done, row)) / a[j][j];
  }
  return 0;
}

function factorCholesky(results: Tensor[], self: Tensor, upper: boolean, checks: boolean): void {
  const oriented = (a: Matrix): Matrix => (upper ? transposed(a) : a);
  storeAnswers(
    results,
    matricesOf(self)
      .map(oriented)
      .map((a) => {
        const failed = cholesky(a);
        if (failed && checks)
          throw new ScriptError(
            `linalg.cholesky_ex: the matrix is not positive-definite, as its row ${failed} shows.`,
            "torch.linalg.LinAlgError",
          );
        return [oriented(a), [[failed]]];
      }),
  );
}

function substitute(a: Matrix, b: Matrix, upper: boolean, unit: boolean): Matrix {
  const order = upper ? span(0, a.length).reverse() : span(0, a.length);
  order.forEach((row, solved) => {
    for (const known of order.slice(0, solved)) addScaled(b[row], b[known], -a[row][known]);
    if (!unit) divide(b[row], a[row][row]);
  });
  return b;
}

function solveTriangular(
  result: Tensor,
  a: Tensor,
  b: Tensor,
  upper: boolean,
  left: boolean,
  unit: boolean,
): void {
  const [systems, sides] = [a, b].map((part) => matricesOf(part, result.shape.slice(0, -2)));
  storeAnswers(
    [result],
    systems.map((system, i) => [
      left
        ? substitute(system, sides[i], upper, unit)
        : transposed(substitute(transposed(system), transposed(sides[i]), !upper, unit)),
    ]),
  );
}

/** Solves from Bunch and Kaufman's factors, in which a negative pivot marks a diagonal block of two rows. */
function solveIndefinite(a: Matrix, pivots: Vector, b: Matrix): Matrix {
  const blocks: number[][] = [];
  for (let row = 0; row < a.length; row += blocks[blocks.length - 1].length)
    blocks.push(pivots[row] < 0 && row + 1 < a.length ? [row, row + 1] : [row]);
  const exchange = (last: number): void => swap(b, last, rowOfPivot(Math.abs(pivots[last]), a.length));
  for (const block of blocks) {
    const [first, last] = [block[0], block[block.length - 1]];
    exchange(last);
    for (const row of span(last + 1, a.length)) for (const k of block) addScaled(b[row], b[k], -a[row][k]);
    if (first === last) divide(b[first], a[first][first]);
    else {
      const [p, q, r, x, y] = [a[first][first], a[last][first], a[last][last], b[first], b[last]];
      b[first] = x.map((value, i) => (r * value - q * y[i]) / (p * r - q * q));
      b[last] = y.map((value, i) => (p * value - q * x[i]) / (p * r - q * q));
    }
  }
  for (const block of blocks.reverse()) {
    const last = block[block.length - 1];
    for (const row of span(last + 1, a.length)) for (const k of block) addScaled(b[k], b[row], -a[row][k]);
    exchange(last);
  }
  return b;
}

export const ELIMINATION: KernelTable = {
  _lu_with_info: (results: Tensor[], self: Tensor) =>
    storeAnswers(
      results,
      matricesOf(self).map((a) => factorRows(a, Math.min(...self.shape.slice(-2)))),
    ),
  lu_unpack: unpack,
  linalg_cholesky_ex: factorCholesky,
  linalg_solve_triangular: solveTriangular,
  linalg_ldl_solve(result: Tensor, factors: Tensor, pivots: Tensor, b: Tensor) {
    const batch = result.shape.slice(0, -2);
    const [swaps, sides] = [vectorsOf(pivots, batch), matricesOf(b, batch)];
    storeAnswers(
      [result],
      matricesOf(factors, batch).map((a, i) => [solveIndefinite(a, swaps[i], sides[i])]),
    );
  },
};
