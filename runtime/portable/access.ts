/** How kernels read their arguments and write their results. */
import { ScriptError } from "#compiler/operators/dispatcher";
import { span, type Shape } from "#compiler/operators/shapes";
import { contiguous, copyInto, wordsOf } from "#compiler/values/copy";
import { storeNumbers, tensorOf, toIntegers, toNumbers, type Numbers } from "#compiler/values/data";
import { isComplex, isIntegral, type DType } from "#compiler/values/dtype";
import { complexPart } from "#compiler/values/encoding";
import { Tensor } from "#compiler/values/tensor";
import { permuted } from "#compiler/values/views";

/** Lets `fill` write a result's values in row-major order, straight into its memory where that can be. */
export function produce(result: Tensor, fill: (values: Numbers) => void): void {
  const direct = result.isContiguous && (result.dtype === "float32" || result.dtype === "float64");
  const values = direct ? toNumbers(result) : new Float64Array(result.numel);
  fill(values);
  if (!direct) storeNumbers(result, values);
}

/** Gives a data-dependent result its shape and contents. */
export function become(result: Tensor, { storage, shape, strides }: Tensor): void {
  Object.assign(result, { storage, shape, strides });
}

/** A view with these axes last, so that in row-major order each run along them lies together. */
export function withAxesLast(tensor: Tensor, axes: Shape): Tensor {
  return tensor.rank === 0
    ? tensor
    : permuted(tensor, [...span(0, tensor.rank).filter((axis) => !axes.includes(axis)), ...axes]);
}

/** Extends a kernel that is linear in its first argument to complex tensors. */
export function linearInParts<Rest extends unknown[]>(
  kernel: (result: Tensor, self: Tensor, ...rest: Rest) => void,
): typeof kernel {
  return (result, self, ...rest) => {
    if (!isComplex(result.dtype)) return kernel(result, self, ...rest);
    const source = contiguous(self, result.dtype);
    for (const part of [0, 1]) kernel(complexPart(result, part), complexPart(source, part), ...rest);
  };
}

/** Lets `fill` work on a row-major tensor, which is the result itself if that is one. */
export function inRowMajor(result: Tensor, fill: (target: Tensor) => void): void {
  const target = result.isContiguous ? result : Tensor.zeros(result.dtype, result.shape);
  fill(target);
  if (target !== result) copyInto(result, target);
}

/** Moves `count` elements between storage positions, bit for bit. */
export function moveElements(
  target: Tensor,
  source: Tensor,
  count: number,
  to: (i: number) => number,
  from: (i: number) => number,
): void {
  const { words, width } = wordsOf(target);
  const read = wordsOf(source).words;
  for (let i = 0; i < count; i++) {
    const [t, s] = [to(i) * width, from(i) * width];
    for (let word = 0; word < width; word++) words[t + word] = read[s + word];
  }
}

export function checkedIndex(index: number, size: number, axis: number, pythonClass = "IndexError"): number {
  if (index >= 0 && index < size) return index;
  throw new ScriptError(
    `Index ${index} is out of range for dimension ${axis}, whose size is ${size}.`,
    pythonClass,
  );
}

/** The operations of kernels that must be exact on 64-bit integers, and so cannot always use numbers. */
export interface Arithmetic<T extends number | bigint> {
  read(tensor: Tensor): ArrayLike<T>;
  write(result: Tensor, values: readonly T[]): void;
  of(value: number): T;
  add(a: T, b: T): T;
  multiply(a: T, b: T): T;
}

const FLOATS: Arithmetic<number> = {
  read: toNumbers,
  write: storeNumbers,
  of: Number,
  add: (a, b) => a + b,
  multiply: (a, b) => a * b,
};

const INTEGERS: Arithmetic<bigint> = {
  read: toIntegers,
  write: (result, values) => copyInto(result, tensorOf(result.dtype, result.shape, values)),
  of: BigInt,
  add: (a, b) => BigInt.asIntN(64, a + b),
  multiply: (a, b) => BigInt.asIntN(64, a * b),
};

export function withArithmetic(
  dtype: DType,
  action: <T extends number | bigint>(arithmetic: Arithmetic<T>) => void,
): void {
  if (isIntegral(dtype)) action(INTEGERS);
  else action(FLOATS);
}

/** Row-major values for comparing with each other. */
export function comparable(tensor: Tensor): ArrayLike<number | bigint> {
  const values = toNumbers(tensor);
  return tensor.dtype.endsWith("int64") && !isExact(values) ? toIntegers(tensor) : values;
}

/** Whether these whole numbers are all small enough to have lost no digit. */
export function isExact(values: Numbers): boolean {
  for (let i = 0; i < values.length; i++) if (Math.abs(values[i]) > Number.MAX_SAFE_INTEGER) return false;
  return true;
}
