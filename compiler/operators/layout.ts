/** The strides of results. They follow PyTorch's, because whether a later `view` is allowed depends on them. */
import type { DType } from "../values/dtype";
import { broadcastStrides } from "../values/strided";
import { contiguousStrides, Tensor } from "../values/tensor";
import { fail, formatShape, span, type Shape } from "./shapes";

export const MemoryFormat = { contiguous: 0, preserve: 1, channelsLast: 2, channelsLast3d: 3 } as const;

/** Strides without gaps, given the axes from the innermost to the outermost. */
export function stridesInOrder(shape: Shape, order: Shape): number[] {
  const strides = shape.map(() => 0);
  let stride = 1;
  for (const axis of order) {
    strides[axis] = stride;
    stride *= Math.max(shape[axis], 1);
  }
  return strides;
}

const channelsLastOrder = (rank: number): number[] => [1, ...span(2, rank).reverse(), 0];

function isPackedInOrder({ shape, strides }: Tensor, order: Shape): boolean {
  const packed = stridesInOrder(shape, order);
  return shape.every((size, axis) => size === 1 || strides[axis] === packed[axis]);
}

/** The axes from the smallest stride to the largest. */
export const memoryOrder = ({ rank, strides }: Tensor): number[] =>
  span(0, rank)
    .reverse()
    .sort((a, b) => strides[a] - strides[b]);

/** Each place in its span of memory holds exactly one element. */
export const isDense = (tensor: Tensor): boolean =>
  tensor.isContiguous || isPackedInOrder(tensor, memoryOrder(tensor));

export function hasFormat(tensor: Tensor, format: number): boolean {
  if (format < MemoryFormat.channelsLast) return tensor.isContiguous;
  return tensor.rank === format + 2 && isPackedInOrder(tensor, channelsLastOrder(tensor.rank));
}

/** Whether the strides grow in channels-last order, gaps or not. */
export function looksChannelsLast({ rank, shape, strides }: Tensor): boolean {
  if (rank < 4 || rank > 5 || strides[1] === 0) return false;
  let least = strides[1];
  for (const axis of channelsLastOrder(rank)) {
    if (shape[axis] === 0 || strides[axis] < least || (axis === 0 && least === strides[1])) return false;
    least = strides[axis] * shape[axis];
  }
  return true;
}

/** Orders the axes as the operands do. Where they disagree the first decides, and a broadcast axis has no say. */
export function stridesFollowing(shape: Shape, operands: readonly Tensor[]): number[] {
  if (operands.every((operand) => operand.isContiguous)) return contiguousStrides(shape);
  const layouts = operands.map((operand) => broadcastStrides(operand, shape));
  const compare = (a: number, b: number): number => {
    for (const strides of layouts) {
      if (strides[a] === 0 || strides[b] === 0) continue;
      if (strides[a] !== strides[b]) return strides[a] - strides[b];
      if (shape[a] > shape[b]) return 1;
    }
    return 0;
  };
  const order = span(0, shape.length).reverse();
  for (let placed = 1; placed < order.length; placed++)
    for (let at = placed, before = placed - 1; before >= 0; before--) {
      const verdict = compare(order[before], order[at]);
      if (verdict < 0) break;
      if (verdict > 0) [order[before], order[at], at] = [order[at], order[before], before];
    }
  return stridesInOrder(shape, order);
}

export function stridesOfFormat(shape: Shape, format: number | null): number[] {
  if (format === null || format < MemoryFormat.channelsLast) return contiguousStrides(shape);
  if (shape.length !== format + 2)
    fail(`This channels-last format needs ${format + 2} dimensions, but the shape is ${formatShape(shape)}.`);
  return stridesInOrder(shape, channelsLastOrder(shape.length));
}

export function metaWithStrides(dtype: DType, shape: Shape, strides: Shape): Tensor {
  const result = Tensor.meta(dtype, shape);
  result.strides = strides;
  return result;
}

/** A result of the same shape, laid out in `format`, or by default as the source is. */
export function metaLike(source: Tensor, dtype: DType = source.dtype, format: number | null = null): Tensor {
  const { shape } = source;
  if (format !== null && format !== MemoryFormat.preserve)
    return metaWithStrides(dtype, shape, stridesOfFormat(shape, format));
  return metaWithStrides(dtype, shape, isDense(source) ? source.strides : stridesFollowing(shape, [source]));
}

/** The result of an operator on images: channels-last if an input is. */
export function imageResult(dtype: DType, shape: Shape, ...inputs: Tensor[]): Tensor {
  const format = inputs.some(looksChannelsLast) && shape.length >= 4 ? shape.length - 2 : null;
  return metaWithStrides(dtype, shape, stridesOfFormat(shape, format));
}
