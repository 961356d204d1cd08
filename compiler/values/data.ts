/** Between tensors and JavaScript values. */
import { ScriptError } from "../operators/dispatcher";
import { contiguous, copyInto } from "./copy";
import { isComplex, isIntegral, type DType } from "./dtype";
import { complexAsPairs, decode, elementsOf, encode, encodeIntegers, isWide, type Numbers } from "./encoding";
import { promoteTypes, scalarDtype } from "./promotion";
import { Tensor } from "./tensor";
import { Complex, ScriptTuple, type Scalar, type ScriptValue } from "./values";

export { storageArray, type Numbers } from "./encoding";

export const isScalar = (value: unknown): value is Scalar =>
  typeof value === "number" ||
  typeof value === "bigint" ||
  typeof value === "boolean" ||
  value instanceof Complex;

/** A scalar as a number: of a complex one, the real part. */
export const numberOf = (value: Scalar): number => (value instanceof Complex ? value.real : Number(value));

export function integerOf(value: Scalar): bigint {
  if (typeof value === "bigint") return value;
  const number = numberOf(value);
  if (!Number.isFinite(number)) throw new ScriptError(`${number} has no integer value.`);
  return BigInt(Math.trunc(number));
}

/** The values of a real tensor in row-major order. They may be its own memory, so only read them. */
export const toNumbers = (tensor: Tensor): Numbers => decode(contiguous(tensor));

/** The exact values of an integer or bool tensor, in row-major order. */
export function toIntegers(tensor: Tensor): BigInt64Array | BigUint64Array {
  const elements = elementsOf(contiguous(tensor));
  return isWide(elements) ? elements : BigInt64Array.from(elements, integerOf);
}

/** The values in row-major order, as Python would see them. */
export function toScalars(tensor: Tensor): Scalar[] {
  if (tensor.numel === 0) return [];
  if (tensor.dtype === "bool") return Array.from(toNumbers(tensor), (value) => value !== 0);
  if (isIntegral(tensor.dtype)) return Array.from(toIntegers(tensor));
  if (tensor.quantization) return Array.from(dequantizedValues(tensor));
  if (!isComplex(tensor.dtype)) return Array.from(toNumbers(tensor));
  const pairs = toNumbers(complexAsPairs(tensor));
  return Array.from({ length: tensor.numel }, (_, i) => new Complex(pairs[2 * i], pairs[2 * i + 1]));
}

/** The real numbers that a quantized tensor stands for, in row-major order. */
export function dequantizedValues(tensor: Tensor): Float32Array {
  const { quantization, shape } = tensor;
  const values = Float32Array.from(toNumbers(tensor));
  if (quantization?.scheme === "tensor") {
    const scale = Math.fround(quantization.scale);
    for (let i = 0; i < values.length; i++) values[i] = (values[i] - quantization.zeroPoint) * scale;
  } else if (quantization) {
    const { scales, zeroPoints, axis } = quantization;
    const inner = shape.slice(axis + 1).reduce((count, size) => count * size, 1);
    for (let i = 0; i < values.length; i++) {
      const channel = Math.floor(i / inner) % shape[axis];
      values[i] = (values[i] - zeroPoints[channel]) * scales[channel];
    }
  }
  return values;
}

export function itemOf(tensor: Tensor): Scalar {
  if (tensor.numel !== 1)
    throw new ScriptError(
      `Only a tensor of one element can be used as a number, and this one has ${tensor.numel}.`,
    );
  return toScalars(tensor)[0];
}

/** Writes row-major values into a real tensor of any layout. */
export function storeNumbers(target: Tensor, values: ArrayLike<number>): void {
  if (target.isContiguous) return encode(target, values);
  const packed = Tensor.zeros(target.dtype, target.shape);
  encode(packed, values);
  copyInto(target, packed);
}

/** A contiguous tensor of the given row-major values. */
export function tensorOf(dtype: DType, shape: readonly number[], values: ArrayLike<Scalar>): Tensor {
  const tensor = Tensor.zeros(dtype, shape);
  if (values instanceof Float32Array || values instanceof Float64Array) {
    if (!isComplex(dtype)) {
      encode(tensor, values);
      return tensor;
    }
  }
  const scalars = Array.from(values);
  if (isComplex(dtype))
    encode(
      complexAsPairs(tensor),
      scalars.flatMap((value) => [numberOf(value), value instanceof Complex ? value.imag : 0]),
    );
  else if (isIntegral(dtype) && dtype !== "bool") encodeIntegers(tensor, scalars.map(integerOf));
  else encode(tensor, scalars.map(numberOf));
  return tensor;
}

function itemsOf(data: ScriptValue): readonly ScriptValue[] | undefined {
  if (data instanceof ScriptTuple) return data.items;
  return Array.isArray(data) ? data : undefined;
}

/** `torch.tensor(data)`: lists and tuples of numbers or one-element tensors, evenly nested. */
export function tensorFromNested(data: ScriptValue, dtype?: DType, defaultDtype: DType = "float32"): Tensor {
  const shape: number[] = [];
  for (let items = itemsOf(data); items; items = itemsOf(items[0])) shape.push(items.length);
  const values: Scalar[] = [];
  let found: DType | undefined;
  const collect = (part: ScriptValue, depth: number): void => {
    const items = itemsOf(part);
    if (items?.length !== shape[depth]) {
      const [wanted, given] = [shape[depth], items?.length].map((n) =>
        n === undefined ? "a number" : `${n} items`,
      );
      throw new ScriptError(
        `The data is ragged: depth ${depth} should hold ${wanted} but holds ${given}.`,
        "ValueError",
      );
    }
    if (items) return items.forEach((item) => collect(item, depth + 1));
    if (!(part instanceof Tensor) && !isScalar(part))
      throw new ScriptError("A tensor can be made from numbers only.", "TypeError");
    values.push(part instanceof Tensor ? itemOf(part) : part);
    const own = part instanceof Tensor ? part.dtype : scalarDtype(part, defaultDtype);
    found = promoteTypes(found ?? own, own);
  };
  collect(data, 0);
  return tensorOf(dtype ?? found ?? defaultDtype, shape, values);
}

export type NestedScalars = Scalar | NestedScalars[];

/** `tensor.tolist()` */
export function tensorToNested(tensor: Tensor): NestedScalars {
  const values = toScalars(tensor);
  let next = 0;
  const build = (axis: number): NestedScalars =>
    axis === tensor.rank ? values[next++] : Array.from({ length: tensor.shape[axis] }, () => build(axis + 1));
  return build(0);
}
