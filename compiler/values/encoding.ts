/** Between the bytes of contiguous tensors and JavaScript numbers. */
import { UnsupportedError } from "../operators/dispatcher";
import { isComplex, realTypeOf, type DType } from "./dtype";
import { bfloat16ToNumber, halfToNumber, numberToBfloat16, numberToHalf } from "./half";
import { Tensor } from "./tensor";

export type Numbers = Float32Array | Float64Array;
export type SmallIntegers = Uint8Array | Int8Array | Uint16Array | Int16Array | Uint32Array | Int32Array;
export type StorageArray = Numbers | SmallIntegers | BigInt64Array | BigUint64Array;

interface ArrayClass<T> {
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): T;
  readonly BYTES_PER_ELEMENT: number;
}

const ARRAY_CLASSES: Record<DType, ArrayClass<StorageArray>> = {
  bool: Uint8Array,
  uint8: Uint8Array,
  int8: Int8Array,
  int16: Int16Array,
  uint16: Uint16Array,
  int32: Int32Array,
  uint32: Uint32Array,
  int64: BigInt64Array,
  uint64: BigUint64Array,
  float16: Uint16Array,
  bfloat16: Uint16Array,
  float32: Float32Array,
  float64: Float64Array,
  complex32: Uint16Array,
  complex64: Float32Array,
  complex128: Float64Array,
  qint8: Int8Array,
  quint8: Uint8Array,
  qint32: Int32Array,
};
const WORD = 2 ** 32;

/** A tensor's whole storage as an array of the given class. */
export function storageAs<T>(tensor: Tensor, arrayClass: ArrayClass<T>): T {
  const { buffer, byteOffset, byteLength } = tensor.storage.bytes;
  return new arrayClass(buffer, byteOffset, Math.floor(byteLength / arrayClass.BYTES_PER_ELEMENT));
}

/** A tensor's whole storage. Half-precision values come as their bits, and complex ones as pairs. */
export const storageArray = (tensor: Tensor): StorageArray => storageAs(tensor, ARRAY_CLASSES[tensor.dtype]);

/** The part of its storage that a contiguous real tensor covers. */
export const elementsOf = (tensor: Tensor): StorageArray =>
  storageArray(tensor).subarray(tensor.offset, tensor.offset + tensor.numel);

export const isWide = (array: StorageArray): array is BigInt64Array | BigUint64Array =>
  array instanceof BigInt64Array || array instanceof BigUint64Array;

/** A complex tensor as a real one with a last axis of two. */
export function complexAsPairs({ storage, dtype, shape, strides, offset }: Tensor): Tensor {
  return new Tensor(
    storage,
    realTypeOf(dtype),
    [...shape, 2],
    [...strides.map((step) => 2 * step), 1],
    2 * offset,
  );
}

/** The real (0) or imaginary (1) parts of a complex tensor, sharing its memory. */
export function complexPart({ storage, dtype, shape, strides, offset }: Tensor, part: number): Tensor {
  return new Tensor(
    storage,
    realTypeOf(dtype),
    shape,
    strides.map((step) => 2 * step),
    2 * offset + part,
  );
}

function requireReal(dtype: DType): void {
  if (isComplex(dtype)) throw new UnsupportedError(`${dtype} tensors`);
}

/** The values of a contiguous tensor: its own memory for float32 and float64, otherwise a copy. */
export function decode(tensor: Tensor): Numbers {
  const { dtype } = tensor;
  requireReal(dtype);
  const elements = elementsOf(tensor);
  if (elements instanceof Float32Array || elements instanceof Float64Array) return elements;
  const values = new Float64Array(elements.length);
  if (isWide(elements)) {
    const words = new Int32Array(elements.buffer, elements.byteOffset, 2 * elements.length);
    for (let i = 0; i < values.length; i++) {
      const high = dtype === "int64" ? words[2 * i + 1] : words[2 * i + 1] >>> 0;
      values[i] = high * WORD + (words[2 * i] >>> 0);
    }
  } else if (dtype === "float16")
    for (let i = 0; i < values.length; i++) values[i] = halfToNumber(elements[i]);
  else if (dtype === "bfloat16")
    for (let i = 0; i < values.length; i++) values[i] = bfloat16ToNumber(elements[i]);
  else values.set(elements);
  return values;
}

/** Writes values into a contiguous tensor, rounding or wrapping them as a cast does. */
export function encode(tensor: Tensor, values: ArrayLike<number>): void {
  const { dtype } = tensor;
  requireReal(dtype);
  const elements = elementsOf(tensor);
  const count = elements.length;
  if (isWide(elements)) {
    const words = new Int32Array(elements.buffer, elements.byteOffset, 2 * count);
    const limit = dtype === "int64" ? 2 ** 63 : 2 ** 64;
    for (let i = 0; i < count; i++) {
      const whole = Math.abs(values[i]) < limit ? Math.trunc(values[i]) : -(2 ** 63);
      words[2 * i] = whole;
      words[2 * i + 1] = Math.floor(whole / WORD);
    }
  } else if (dtype === "bool") for (let i = 0; i < count; i++) elements[i] = values[i] !== 0 ? 1 : 0;
  else if (dtype === "float16") for (let i = 0; i < count; i++) elements[i] = numberToHalf(values[i]);
  else if (dtype === "bfloat16") for (let i = 0; i < count; i++) elements[i] = numberToBfloat16(values[i]);
  else if (dtype === "int32")
    // x86 gives the least integer for whatever does not fit.
    for (let i = 0; i < count; i++) elements[i] = Math.abs(values[i]) < 2 ** 31 ? values[i] : -(2 ** 31);
  else elements.set(values);
}

/** Writes whole numbers into a contiguous integer or bool tensor, keeping their low bits. */
export function encodeIntegers(tensor: Tensor, values: ArrayLike<bigint>): void {
  const elements = elementsOf(tensor);
  if (isWide(elements)) return elements.set(values);
  for (let i = 0; i < elements.length; i++)
    elements[i] = Number(tensor.dtype === "bool" ? values[i] !== 0n : BigInt.asIntN(32, values[i]));
}

/** The value that a real dtype stores for `value`. */
export function roundToDtype(value: number, dtype: DType): number {
  if (dtype === "float32") return Math.fround(value);
  if (dtype === "float16") return halfToNumber(numberToHalf(value));
  return dtype === "bfloat16" ? bfloat16ToNumber(numberToBfloat16(value)) : value;
}
