import { sameShape } from "#compiler/operators/shapes";
import { elementCount } from "#compiler/values/tensor";

export type Shape = readonly number[];

/** Where the elements of a tensor lie, relative to the start of its memory. */
export interface Layout {
  readonly shape: Shape;
  readonly strides: readonly number[];
  readonly offset: number;
}

/** The axes of an [N, C, H, W] image, outermost first, when its channels are innermost. */
export const CHANNELS_LAST = [0, 2, 3, 1];

export const axesOf = (shape: Shape): number[] => shape.map((_, axis) => axis);

/** A layout without gaps whose axes lie in `order`, outermost first. */
export function dense(shape: Shape, order: readonly number[] = axesOf(shape)): Layout {
  const strides = new Array<number>(shape.length);
  let stride = 1;
  for (const axis of order.toReversed()) {
    strides[axis] = stride;
    stride *= shape[axis];
  }
  return { shape, strides, offset: 0 };
}

/** The axes from outermost to innermost. Those along which nothing changes come first. */
export function orderOf({ shape, strides }: Layout): number[] {
  const key = (axis: number): number =>
    shape[axis] === 1 || strides[axis] === 0 ? Number.MAX_VALUE : strides[axis];
  return axesOf(shape).sort((a, b) => key(b) - key(a));
}

export function sameLayout(a: Layout, b: Layout): boolean {
  return (
    a.offset === b.offset &&
    sameShape(a.shape, b.shape) &&
    a.shape.every((size, axis) => size === 1 || a.strides[axis] === b.strides[axis])
  );
}

export function hasDenseRows({ shape, strides }: Layout): boolean {
  return shape.at(-1) === 1 || strides.at(-1) === 1;
}

/** The distance from the first element to just past the last. */
export function spanOf({ shape, strides }: Layout): number {
  return shape.reduce((span, size, axis) => span + (size - 1) * strides[axis], 1);
}

export function permuted<L extends Layout>(layout: L, order: readonly number[]): L {
  return {
    ...layout,
    shape: order.map((axis) => layout.shape[axis]),
    strides: order.map((axis) => layout.strides[axis]),
  };
}

export function sliced<L extends Layout>(layout: L, axis: number, start: number, count: number, step = 1): L {
  const stride = layout.strides[axis];
  return {
    ...layout,
    shape: layout.shape.with(axis, count),
    strides: layout.strides.with(axis, count === 1 ? stride : stride * step),
    offset: layout.offset + start * stride,
  };
}

export function expanded<L extends Layout>(layout: L, shape: Shape): L {
  const added = shape.length - layout.shape.length;
  const strides = shape.map((_, axis) =>
    axis < added || layout.shape[axis - added] === 1 ? 0 : layout.strides[axis - added],
  );
  return { ...layout, shape, strides };
}

/** The same elements in the same order under another shape, if strides can express that. */
export function reshaped<L extends Layout>(layout: L, shape: Shape): L | undefined {
  if (elementCount(shape) !== elementCount(layout.shape)) return undefined;
  const runs: { size: number; stride: number }[] = [];
  layout.shape.forEach((size, axis) => {
    if (size === 1) return;
    const stride = layout.strides[axis];
    const outer = runs.at(-1);
    if (outer?.stride === size * stride) runs[runs.length - 1] = { size: outer.size * size, stride };
    else runs.push({ size, stride });
  });
  const strides: number[] = [];
  for (const size of shape) {
    if (size === 1) {
      strides.push(1);
      continue;
    }
    const [run] = runs;
    if (run.size % size !== 0) return undefined;
    run.size /= size;
    strides.push(run.size * run.stride);
    if (run.size === 1) runs.shift();
  }
  return { ...layout, shape, strides };
}
