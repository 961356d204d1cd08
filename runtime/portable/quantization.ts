import { memoryOrder } from "#compiler/operators/layout";
import { limitsOf, quantizationOf } from "#compiler/operators/rules/quantized/tensors";
import type { KernelTable } from "#compiler/operators/tensor-dispatcher";
import { dequantizedValues, storeNumbers, toNumbers } from "#compiler/values/data";
import { roundToEven } from "#compiler/values/half";
import { elementCount, type Tensor } from "#compiler/values/tensor";
import { permuted } from "#compiler/values/views";

/** Both tensors with their axes in the order of the first one's memory, unless channels have to be told apart. */
function inMemoryOrder(result: Tensor, self: Tensor): Tensor[] {
  if ([result, self].some(({ quantization }) => quantization?.scheme === "channel")) return [result, self];
  return [result, self].map((tensor) => permuted(tensor, memoryOrder(result).reverse()));
}

function quantize(result: Tensor, self: Tensor): void {
  const [target, source] = inMemoryOrder(result, self);
  const given = quantizationOf(result);
  const [scales, zeroPoints, run] =
    given.scheme === "tensor"
      ? [[given.scale], [given.zeroPoint], self.numel]
      : [given.scales, given.zeroPoints, elementCount(self.shape.slice(given.axis + 1))];
  const [low, high] = limitsOf(result.dtype);
  const [values, stored] = [toNumbers(source), new Int32Array(self.numel)];
  for (
    let start = 0, channel = 0;
    start < stored.length;
    start += run, channel = (channel + 1) % scales.length
  ) {
    const inverse = Math.fround(1 / Math.fround(scales[channel]));
    const zeroPoint = zeroPoints[channel];
    for (let i = start; i < start + run; i++)
      stored[i] = Math.min(Math.max(roundToEven(Math.fround(values[i] * inverse + zeroPoint)), low), high);
  }
  storeNumbers(target, stored);
}

export const QUANTIZATION: KernelTable = {
  quantize,
  dequantize(result: Tensor, self: Tensor) {
    const [target, source] = inMemoryOrder(result, self);
    storeNumbers(target, dequantizedValues(source));
  },
};
