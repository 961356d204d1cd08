// Other tensors over the same memory.
import { Tensor } from "./tensor";

export function restride(
  self: Tensor,
  shape: readonly number[],
  strides: readonly number[],
  offset = self.offset,
): Tensor {
  const result = new Tensor(self.storage, self.dtype, shape, strides, offset);
  result.quantization = self.quantization;
  return result;
}

/** Axes that `order` leaves out are dropped. */
export const permuted = (tensor: Tensor, order: readonly number[]): Tensor =>
  restride(
    tensor,
    order.map((axis) => tensor.shape[axis]),
    order.map((axis) => tensor.strides[axis]),
  );
