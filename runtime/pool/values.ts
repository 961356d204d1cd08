// Arguments and results as plain JavaScript, which is also how they cross between threads.
import { types } from "node:util";
import { UnsupportedError } from "#compiler/operators/dispatcher";
import { contiguousCopy } from "#compiler/values/copy";
import { DTYPES, type DType, isQuantized } from "#compiler/values/dtype";
import { type StorageArray, storageArray } from "#compiler/values/encoding";
import { elementCount, Storage, Tensor } from "#compiler/values/tensor";
import { Device, EnumValue, ScriptTuple, type ScriptValue } from "#compiler/values/values";
import { outlineValue } from "../executor/outline";
import { LIMITS } from "../limits";
import { JobError } from "../session/failure";

type PlainDType = Exclude<DType, "qint8" | "quint8" | "qint32">;

interface PlainTensor {
  readonly dtype: PlainDType;
  readonly shape: readonly number[];
  readonly data: StorageArray;
}

export type Value =
  | null
  | boolean
  | number
  | bigint
  | string
  | PlainTensor
  | readonly Value[]
  | ReadonlyMap<Value, Value>
  | { readonly [key: string]: Value };

const isPlainDType = (name: unknown): name is PlainDType =>
  typeof name === "string" && Object.hasOwn(DTYPES, name) && !isQuantized(name as DType);

/** Of the dtypes that share an array class, the first is the one that the class stands for. */
const DEFAULTS_FIRST = new Set(["uint8", "uint16", ...Object.keys(DTYPES)]);
const ARRAY_NAMES = new Map(
  [...DEFAULTS_FIRST]
    .filter(isPlainDType)
    .map((dtype) => [dtype, storageArray(Tensor.zeros(dtype, [0]))[Symbol.toStringTag]]),
);

const refusal = (subject: string, problem: string): JobError =>
  new JobError("call", `${subject} ${problem}.`);

/** `data` is a typed array. The result has a copy of it. */
function checkedTensor({ dtype: named, shape, data }: Record<string, unknown>, subject: string): PlainTensor {
  const array = data as StorageArray;
  const kind = array[Symbol.toStringTag];
  const dtype = named ?? [...ARRAY_NAMES].find(([, name]) => name === kind)?.[0];
  if (!isPlainDType(dtype))
    throw refusal(subject, `needs a dtype, which is one of ${[...ARRAY_NAMES.keys()].join(", ")}`);
  if (ARRAY_NAMES.get(dtype) !== kind)
    throw refusal(subject, `is ${dtype}, so its data must be a ${ARRAY_NAMES.get(dtype)}, not a ${kind}`);
  if (!Array.isArray(shape) || !shape.every((size) => Number.isSafeInteger(size) && size >= 0))
    throw refusal(subject, "needs a shape, which is an array of whole numbers");
  const wanted = (elementCount(shape) * DTYPES[dtype].bytes) / array.BYTES_PER_ELEMENT;
  if (array.length !== wanted)
    throw refusal(
      subject,
      `has the shape [${shape.join(", ")}], which takes ${wanted} values, not ${array.length}`,
    );
  const bytes = new Uint8Array(array.buffer, array.byteOffset, array.byteLength).slice();
  return {
    dtype,
    shape: [...shape],
    data: storageArray(new Tensor(new Storage(bytes.length, bytes), dtype, shape)),
  };
}

/** A checked copy of what a caller gave, which the caller's later writes cannot reach. */
function ownCopyOf(given: unknown, subject: string, depth = 0): Value {
  const inner = (item: unknown, place: string): Value => ownCopyOf(item, subject + place, depth + 1);
  if (depth > LIMITS.pickleDepth) throw refusal("An input", "contains itself, or nests too deeply");
  if (given === null || given === undefined) return null;
  if (typeof given === "bigint" && given !== BigInt.asIntN(64, given))
    throw refusal(subject, "exceeds 64 bits");
  if (typeof given === "function" || typeof given === "symbol")
    throw refusal(subject, `is a ${typeof given}`);
  if (typeof given !== "object") return given as Value;
  if (Array.isArray(given)) return Array.from(given, (item, at) => inner(item, `[${at}]`));
  if (types.isMap(given))
    return new Map(
      Array.from(given, ([key, item]) => [inner(key, "'s key"), inner(item, `[${String(key)}]`)]),
    );
  if (ArrayBuffer.isView(given))
    throw refusal(subject, "is a bare typed array. Give a tensor as { shape, data }");
  const fields = given as Record<string, unknown>;
  if (types.isTypedArray(fields.data)) return checkedTensor(fields, subject);
  return Object.fromEntries(Object.entries(fields).map(([key, item]) => [key, inner(item, `.${key}`)]));
}

export function ownInputs(inputs: unknown): Value[] {
  if (!Array.isArray(inputs))
    throw refusal("The inputs", "must be an array, with one item for each argument");
  return Array.from(inputs, (input, at) => ownCopyOf(input, `inputs[${at}]`));
}

const isTensor = (value: object): value is PlainTensor => "data" in value && ArrayBuffer.isView(value.data);
const isList = (value: object): value is readonly Value[] => Array.isArray(value);
const entriesOf = (value: object): [Value, Value][] =>
  value instanceof Map ? [...value] : Object.entries(value);

/** The memory of a value's tensors, which can be handed to another thread instead of copied. */
export function buffersOf(value: Value): ArrayBuffer[] {
  if (value === null || typeof value !== "object") return [];
  if (isTensor(value)) return [value.data.buffer as ArrayBuffer];
  return (isList(value) ? value : entriesOf(value).flat()).flatMap(buffersOf);
}

/** Takes over the memory of `value`. A whole number becomes an int, which a float parameter then converts. */
export function toScript(value: Value): ScriptValue {
  if (typeof value === "number")
    return Number.isSafeInteger(value) && !Object.is(value, -0) ? BigInt(value) : value;
  if (value === null || typeof value !== "object") return value;
  if (isList(value)) return value.map(toScript);
  if (!isTensor(value))
    return new Map(entriesOf(value).map(([key, item]) => [toScript(key), toScript(item)]));
  const { dtype, shape, data } = value;
  return new Tensor(new Storage(data.byteLength, new Uint8Array(data.buffer)), dtype, shape);
}

/** Each tensor gets memory of its own. */
export function fromScript(value: ScriptValue): Value {
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  if (value === null || typeof value !== "object") return value;
  if (value instanceof Tensor && isPlainDType(value.dtype))
    return { dtype: value.dtype, shape: [...value.shape], data: storageArray(contiguousCopy(value)) };
  if (value instanceof Device) return value.toString();
  if (value instanceof EnumValue) return fromScript(value.value);
  if (value instanceof ScriptTuple) return value.items.map(fromScript);
  if (Array.isArray(value)) return value.map(fromScript);
  if (!(value instanceof Map)) throw new UnsupportedError(`handing ${outlineValue(value)} to JavaScript`);
  const entries = Array.from(value, ([key, item]) => [fromScript(key), fromScript(item)] as const);
  return entries.every(([key]) => typeof key === "string") ? Object.fromEntries(entries) : new Map(entries);
}
