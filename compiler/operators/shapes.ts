import type { Tensor } from "../values/tensor";
import { ScriptError } from "./dispatcher";

export type Shape = readonly number[];

export function fail(message: string, pythonClass?: string): never {
  throw new ScriptError(message, pythonClass);
}

export const formatShape = (shape: Shape): string => `[${shape.join(", ")}]`;
export const shapeText = (tensor: Tensor): string => formatShape(tensor.shape);
export const sameShape = (a: Shape, b: Shape): boolean =>
  a.length === b.length && a.every((size, i) => size === b[i]);
export const filled = (length: number, value: number): number[] => new Array<number>(length).fill(value);

/** The whole numbers from `start` up to `end`. */
export const span = (start: number, end: number): number[] =>
  Array.from({ length: end - start }, (_, i) => start + i);

/** A dimension counted from the front. A tensor without axes takes 0 and -1. */
export function wrapDim(dim: number, rank: number): number {
  const count = Math.max(rank, 1);
  if (dim < -count || dim >= count)
    fail(`Dimension ${dim} is out of range: it must be from ${-count} to ${count - 1}.`, "IndexError");
  return dim < 0 ? dim + count : dim;
}

export function wrapDims(dims: Shape, rank: number): number[] {
  const wrapped = dims.map((dim) => wrapDim(dim, rank));
  if (new Set(wrapped).size < dims.length) fail(`The dimensions ${formatShape(dims)} name one axis twice.`);
  return wrapped;
}

export const sizeAt = (tensor: Tensor, dim: number): number => tensor.shape[wrapDim(dim, tensor.rank)] ?? 1;

/** A tensor's shape with one size changed. */
export const shapeWith = ({ shape, rank }: Tensor, dim: number, size: number): Shape =>
  rank === 0 ? shape : shape.with(wrapDim(dim, rank), size);

/** The axes that a reduction removes, in order. None given means all. */
export function reducedAxes(rank: number, dims: Shape | number | null | undefined): number[] {
  const listed = typeof dims === "number" ? [dims] : (dims ?? []);
  const axes = listed.length === 0 ? span(0, rank) : wrapDims(listed, rank).sort((a, b) => a - b);
  return rank === 0 ? [] : axes;
}

export function reducedShape(shape: Shape, axes: Shape, keep: boolean): number[] {
  return shape.flatMap((size, axis) => (!axes.includes(axis) ? [size] : keep ? [1] : []));
}

export function broadcastShapes(...shapes: Shape[]): Shape {
  return shapes.reduce((a, b) => {
    if (b.length === 0 || sameShape(a, b)) return a;
    const rank = Math.max(a.length, b.length);
    return span(0, rank).map((axis) => {
      const [m, n] = [a[axis - rank + a.length] ?? 1, b[axis - rank + b.length] ?? 1];
      if (m !== n && m !== 1 && n !== 1)
        fail(
          `The shapes ${formatShape(a)} and ${formatShape(b)} do not broadcast: ${m} meets ${n} at dimension ${axis}.`,
        );
      return m === 1 ? n : m;
    });
  }, shapes[0] ?? []);
}

export function requireBroadcastsTo(shape: Shape, target: Shape): void {
  const added = target.length - shape.length;
  if (added < 0 || shape.some((size, axis) => size !== 1 && size !== target[axis + added]))
    fail(`The shape ${formatShape(shape)} does not broadcast to ${formatShape(target)}.`);
}

export function requireRank(tensor: Tensor, ranks: number | Shape, what: string): void {
  const allowed = [ranks].flat();
  if (!allowed.includes(tensor.rank))
    fail(`${what} must have ${allowed.join(" or ")} dimensions, but its shape is ${shapeText(tensor)}.`);
}

export function requireMinRank(tensor: Tensor, rank: number, what: string): void {
  if (tensor.rank < rank)
    fail(`${what} must have at least ${rank} dimensions, but its shape is ${shapeText(tensor)}.`);
}

export function requireSameDtype(a: Tensor, b: Tensor, what: string): void {
  if (a.dtype !== b.dtype) fail(`${what} must have the same dtype, but they are ${a.dtype} and ${b.dtype}.`);
}

export function requireSizes(shape: Shape): Shape {
  if (shape.some((size) => size < 0)) fail(`The shape ${formatShape(shape)} has a negative size.`);
  return shape;
}

/** A setting with one value per spatial axis, where a single value serves for all. */
export function perAxis(values: Shape, count: number, what: string): Shape {
  if (values.length === 1) return filled(count, values[0]);
  if (values.length !== count) fail(`The ${what} needs 1 or ${count} values, not ${formatShape(values)}.`);
  return values;
}

/** Picks what a string or numbered option stands for. */
export function choose<T>(options: Readonly<Record<string, T>>, given: string | number, what: string): T {
  if (!Object.hasOwn(options, given))
    fail(`The ${what} must be one of ${Object.keys(options).join(", ")}, not '${given}'.`);
  return options[given];
}

export const inverseOf = (order: readonly number[]): number[] => order.map((_, axis) => order.indexOf(axis));
