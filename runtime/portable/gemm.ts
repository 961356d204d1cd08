import type { Numbers } from "#compiler/values/data";

/**
 * A matrix whose element (i, j) is `values[offset + rows[i] + columns[j]]`. That describes strided matrices,
 * and also the patches of an image, so a convolution needs no copy of them.
 */
export interface Matrix {
  readonly values: Numbers;
  readonly offset: number;
  readonly rows: Int32Array;
  readonly columns: Int32Array;
}

/** The side of the block of results that stays in registers. */
const BLOCK = 4;

export const evenOffsets = (count: number, stride: number): Int32Array =>
  new Int32Array(count).map((_, i) => i * stride);

/** Interleaves the BLOCK lines from `first` on, so that the inner loop reads memory in order. */
function pack(
  panel: Float64Array,
  at: number,
  { values, offset }: Matrix,
  lines: Int32Array,
  first: number,
  along: Int32Array,
): void {
  for (let lane = 0; lane < BLOCK; lane++) {
    const start = offset + lines[Math.min(first + lane, lines.length - 1)];
    for (let p = 0; p < along.length; p++) panel[at + p * BLOCK + lane] = values[start + along[p]];
  }
}

// prettier-ignore
function multiplyPanels(a: Float64Array, start: number, b: Float64Array, block: Float64Array): void {
  let c00 = 0, c01 = 0, c02 = 0, c03 = 0, c10 = 0, c11 = 0, c12 = 0, c13 = 0;
  let c20 = 0, c21 = 0, c22 = 0, c23 = 0, c30 = 0, c31 = 0, c32 = 0, c33 = 0;
  for (let i = start, j = 0; j < b.length; i = (i + BLOCK) | 0, j = (j + BLOCK) | 0) {
    const b0 = b[j], b1 = b[(j + 1) | 0], b2 = b[(j + 2) | 0], b3 = b[(j + 3) | 0];
    let x = a[i];
    c00 += x * b0; c01 += x * b1; c02 += x * b2; c03 += x * b3;
    x = a[(i + 1) | 0];
    c10 += x * b0; c11 += x * b1; c12 += x * b2; c13 += x * b3;
    x = a[(i + 2) | 0];
    c20 += x * b0; c21 += x * b1; c22 += x * b2; c23 += x * b3;
    x = a[(i + 3) | 0];
    c30 += x * b0; c31 += x * b1; c32 += x * b2; c33 += x * b3;
  }
  block[0] = c00; block[1] = c01; block[2] = c02; block[3] = c03;
  block[4] = c10; block[5] = c11; block[6] = c12; block[7] = c13;
  block[8] = c20; block[9] = c21; block[10] = c22; block[11] = c23;
  block[12] = c30; block[13] = c31; block[14] = c32; block[15] = c33;
}

/** One row at a time, for products too thin to repay packing. */
function multiplyRows(a: Matrix, b: Matrix, out: Numbers, start: number): void {
  const { values, rows, columns } = b;
  const row = new Float64Array(rows.length);
  for (let i = 0; i < a.rows.length; i++) {
    for (let p = 0; p < row.length; p++) row[p] = a.values[a.offset + a.rows[i] + a.columns[p]];
    for (let j = 0, at = start + i * columns.length; j < columns.length; j++) {
      const base = b.offset + columns[j];
      let total = 0;
      for (let p = 0; p < row.length; p++) total += row[p] * values[base + rows[p]];
      out[at + j] += total;
    }
  }
}

/** Adds `a b` to the row-major matrix at `start` in `out`. Sums are in double precision. */
export function addProduct(a: Matrix, b: Matrix, out: Numbers, start: number): void {
  const [height, width, depth] = [a.rows.length, b.columns.length, b.rows.length];
  if (height < 3) return multiplyRows(a, b, out, start);
  const left = new Float64Array(Math.ceil(height / BLOCK) * BLOCK * depth);
  for (let i = 0; i < height; i += BLOCK) pack(left, i * depth, a, a.rows, i, a.columns);
  const right = new Float64Array(BLOCK * depth);
  const block = new Float64Array(BLOCK * BLOCK);
  for (let j = 0; j < width; j += BLOCK) {
    pack(right, 0, b, b.columns, j, b.rows);
    const columns = Math.min(BLOCK, width - j);
    for (let i = 0; i < height; i += BLOCK) {
      multiplyPanels(left, i * depth, right, block);
      for (let row = 0; row < BLOCK && i + row < height; row++)
        for (let column = 0, at = start + (i + row) * width + j; column < columns; column++)
          out[at + column] += block[row * BLOCK + column];
    }
  }
}
