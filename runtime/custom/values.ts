// The plain forms in which a JavaScript module or a native addon sees an operator's arguments and gives its results.
import { ScriptError } from "#compiler/operators/dispatcher";
import { formatType } from "#compiler/types/format";
import type { Type } from "#compiler/types/types";
import { contiguous, contiguousCopy, copyInto } from "#compiler/values/copy";
import { DTYPES, type DType, isComplex, isQuantized } from "#compiler/values/dtype";
import { complexAsPairs, elementsOf, type StorageArray } from "#compiler/values/encoding";
import { elementCount, Tensor } from "#compiler/values/tensor";
import { Device, ScriptTuple, type ScriptValue } from "#compiler/values/values";

/** The values are in row-major order. Half-precision ones come as their bits, and complex ones as pairs. */
export interface PlainTensor {
  readonly dtype: DType;
  readonly shape: readonly number[];
  readonly data: StorageArray;
}

const dataOf = (tensor: Tensor): StorageArray =>
  elementsOf(isComplex(tensor.dtype) ? complexAsPairs(tensor) : tensor);

/** `afterwards` gathers what must be done once the operator has written to a tensor. */
export function toPlain(value: ScriptValue, afterwards: (() => void)[] | undefined): unknown {
  if (typeof value === "bigint") return Number(value);
  if (value instanceof Device) return value.toString();
  if (Array.isArray(value) || value instanceof ScriptTuple)
    return (Array.isArray(value) ? value : value.items).map((item) => toPlain(item, afterwards));
  if (!(value instanceof Tensor)) return value;
  const packed = afterwards ? contiguousCopy(value) : contiguous(value);
  afterwards?.push(() => {
    value.storage.beginWrite();
    copyInto(value, packed);
  });
  return { dtype: value.dtype, shape: [...value.shape], data: dataOf(packed) } satisfies PlainTensor;
}

const isDType = (name: unknown): name is DType =>
  typeof name === "string" && Object.hasOwn(DTYPES, name) && !isQuantized(name as DType);
const isShape = (shape: unknown): shape is number[] =>
  Array.isArray(shape) && shape.every((size) => Number.isSafeInteger(size) && size >= 0);

function tensorFrom(value: unknown, subject: string): Tensor | undefined {
  const { dtype, shape, data } = Object(value) as Partial<Record<keyof PlainTensor, unknown>>;
  if (!isDType(dtype) || !isShape(shape) || !ArrayBuffer.isView(data)) return undefined;
  const wanted = dataOf(Tensor.zeros(dtype, [0])).constructor.name;
  if (data.constructor.name !== wanted || data.byteLength !== elementCount(shape) * DTYPES[dtype].bytes)
    throw new ScriptError(
      `${subject} is a ${dtype} tensor of shape [${shape.join(", ")}], so its data must be a ${wanted} of that many values.`,
    );
  const tensor = Tensor.zeros(dtype, [...shape]);
  tensor.storage.bytes.set(new Uint8Array(data.buffer, data.byteOffset, data.byteLength));
  return tensor;
}

const ofKind =
  (kind: string) =>
  (value: unknown): ScriptValue | undefined =>
    typeof value === kind ? (value as ScriptValue) : undefined;

const READERS: Partial<Record<Type["kind"], (value: unknown, subject: string) => ScriptValue | undefined>> = {
  Tensor: tensorFrom,
  int: (value) =>
    typeof value === "bigint" || Number.isInteger(value)
      ? BigInt.asIntN(64, BigInt(value as number))
      : undefined,
  float: ofKind("number"),
  Scalar: ofKind("number"),
  bool: ofKind("boolean"),
  str: ofKind("string"),
};

export function fromPlain(value: unknown, type: Type, subject: string): ScriptValue {
  if (type.kind === "Optional")
    return value === null || value === undefined ? null : fromPlain(value, type.element, subject);
  if (type.kind === "List" && Array.isArray(value))
    return value.map((item) => fromPlain(item, type.element, subject));
  if (type.kind === "Tuple" && Array.isArray(value) && value.length === type.elements.length)
    return new ScriptTuple(value.map((item, index) => fromPlain(item, type.elements[index], subject)));
  const read = READERS[type.kind]?.(value, subject);
  if (read !== undefined) return read;
  const form = type.kind === "Tensor" ? ", given as { dtype, shape, data }" : "";
  throw new ScriptError(`${subject} must be of type ${formatType(type)}${form}.`);
}
