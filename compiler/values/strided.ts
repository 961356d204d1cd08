import { contiguousStrides, elementCount } from "./tensor";

/** Where the elements of an array of some shape lie. A tensor is one. */
export interface Strided {
  readonly strides: readonly number[];
  readonly offset: number;
}

export const rowMajor = (shape: readonly number[]): Strided => ({
  strides: contiguousStrides(shape),
  offset: 0,
});

/** The strides that read an operand as if it had `shape`, to which it broadcasts. */
export function broadcastStrides(
  operand: Strided & { shape: readonly number[] },
  shape: readonly number[],
): number[] {
  const added = shape.length - operand.shape.length;
  return shape.map((size, axis) =>
    operand.shape[axis - added] === size ? operand.strides[axis - added] : 0,
  );
}

/**
 * Walks several arrays of one shape together, in row-major order, a run of evenly spaced elements at a time.
 * Axes that follow each other in every array are joined, so that runs are as long as they can be.
 */
export function forEachRun(
  shape: readonly number[],
  arrays: readonly Strided[],
  visit: (starts: readonly number[], length: number, steps: readonly number[]) => void,
): void {
  if (elementCount(shape) === 0) return;
  const sizes: number[] = [];
  const steps: number[][] = [];
  for (let axis = shape.length - 1; axis >= 0; axis--) {
    if (shape[axis] === 1) continue;
    const last = sizes.length - 1;
    const strides = arrays.map((array) => array.strides[axis]);
    if (last >= 0 && strides.every((stride, k) => stride === steps[last][k] * sizes[last]))
      sizes[last] *= shape[axis];
    else {
      sizes.push(shape[axis]);
      steps.push(strides);
    }
  }
  const starts = arrays.map((array) => array.offset);
  if (sizes.length === 0)
    return visit(
      starts,
      1,
      arrays.map(() => 0),
    );
  const counters = sizes.map(() => 0);
  for (let level = 0; level < sizes.length;) {
    visit(starts, sizes[0], steps[0]);
    for (level = 1; level < sizes.length; level++) {
      const wraps = ++counters[level] === sizes[level];
      const move = wraps ? 1 - sizes[level] : 1;
      for (let k = 0; k < starts.length; k++) starts[k] += move * steps[level][k];
      if (!wraps) break;
      counters[level] = 0;
    }
  }
}

/** The position of every element, in row-major order. */
export function positionsOf(shape: readonly number[], layout: Strided): Float64Array {
  const positions = new Float64Array(elementCount(shape));
  let next = 0;
  forEachRun(shape, [layout], (starts, length, steps) => {
    for (let i = 0; i < length; i++) positions[next++] = starts[0] + i * steps[0];
  });
  return positions;
}
