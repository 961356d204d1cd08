// What a guard can know of a value, and when two such facts agree.
import { sameSizes } from "#compiler/passes/analysis/examples";
import { tensorToNested } from "#compiler/values/data";
import type { DType } from "#compiler/values/dtype";
import {
  isSequence,
  PyBoxed,
  PyClass,
  PyDict,
  PyFunction,
  PyIterator,
  PyList,
  PyMethod,
  PyModule,
  PyNative,
  PyObject,
  PyRange,
  PySet,
  PySlice,
  type PyValue,
  repr,
} from "#python/api";
import { PyOperator } from "../torch/operator-objects";
import { isParameter, PyTensor } from "../torch/tensor-object";
import { PyDevice, PyTorchEnum } from "../torch/value-objects";
import { tensorOf } from "./values";

export interface TensorFact {
  readonly kind: "tensor";
  readonly cls: PyClass;
  readonly dtype: DType;
  readonly shape: readonly number[];
  readonly strides: readonly number[];
  readonly requiresGrad: boolean;
  readonly isParameter: boolean;
  /** The axes of `mark_dynamic`. */
  readonly marked: readonly number[];
}

export interface NumberFact {
  readonly kind: "number";
  readonly value: bigint | number;
}

/** Two agree if their tokens and their texts do. */
export interface PlainFact {
  readonly kind: "plain";
  readonly token?: object;
  /** Follows the name of the source. */
  readonly text: string;
  /** What must also be the same for a call to be recalled. */
  readonly identity?: object;
}

export type Fact = TensorFact | NumberFact | PlainFact;

export const MISSING: Fact = { kind: "plain", text: "is not defined" };

/** The value as text, for objects that are compared by what they hold. */
export function constantText(value: PyValue): string | undefined {
  if (!(value instanceof PyObject))
    return typeof value === "string" && /^[\w ,]*$/.test(value) ? `'${value}'` : repr(value);
  if (value instanceof PyDevice || value instanceof PyTorchEnum || value instanceof PyRange)
    return repr(value);
  const scalar =
    value.cls.moduleName.startsWith("numpy") && !tensorOf(value) ? value.dict?.get("_tensor") : null;
  if (scalar instanceof PyTensor && scalar.tensor.storage.hasData)
    return `np.${value.cls.name}(${String(tensorToNested(scalar.tensor))})`;
  return value instanceof PyBoxed ? `${value.cls.name}(${repr(value.value)})` : undefined;
}

const keyText = (key: PyValue): string => constantText(key) ?? `<${objectNumber(key)}>`;

const numbers = new WeakMap<object, number>();
let lastNumber = 0;

/** Stands for an object's identity in a text. */
export function objectNumber(value: PyValue): number {
  if (!(value instanceof PyObject)) return 0;
  if (!numbers.has(value)) numbers.set(value, ++lastNumber);
  return numbers.get(value) ?? 0;
}

export function factOf(value: PyValue | undefined): Fact {
  if (value === undefined) return MISSING;
  if (typeof value === "bigint" || typeof value === "number") return { kind: "number", value };
  const held = tensorOf(value);
  if (held && value instanceof PyObject) {
    const { dtype, shape, strides, requiresGrad } = held.tensor;
    const marks = held.dict?.get("_dynamo_dynamic_indices");
    const marked = marks instanceof PySet ? marks.values().map(Number) : [];
    const { cls } = value;
    return {
      kind: "tensor",
      cls,
      dtype,
      shape,
      strides,
      requiresGrad,
      isParameter: isParameter(held),
      marked,
    };
  }
  const text = constantText(value);
  if (text !== undefined || !(value instanceof PyObject)) return { kind: "plain", text: `== ${text}` };
  return { kind: "plain", ...describe(value) };
}

function describe(value: PyObject): Omit<PlainFact, "kind"> {
  const { cls } = value;
  if (isSequence(value)) return { token: cls, text: `is a ${cls.name} of ${value.items.length}` };
  if (value instanceof PyDict || value instanceof PySet) {
    const keys = value instanceof PySet ? value.values() : value.keys();
    return { token: cls, text: `is a ${cls.name} with the keys [${keys.map(keyText).join(", ")}]` };
  }
  if (value instanceof PyMethod && value.func instanceof PyObject)
    return { ...describe(value.func), text: "is the same method" };
  if (value instanceof PyFunction)
    return { token: value.node, identity: value, text: `is the function ${value.name}` };
  const isOneOfAKind = [PyClass, PyModule, PyNative, PyOperator].some((kind) => value instanceof kind);
  return isOneOfAKind
    ? { token: value, text: `is the same ${cls.name}` }
    : { token: cls, text: `is a ${cls.name}` };
}

/** A part of a container, and how to get it again. */
export interface Member {
  readonly suffix: string;
  readonly value: PyValue;
  read(container: PyValue): PyValue | undefined;
}

export function membersOf(value: PyValue): Member[] {
  if (isSequence(value))
    return value.items.map((item, at) => ({
      suffix: `[${at}]`,
      value: item,
      read: (now) => (isSequence(now) ? now.items[at] : undefined),
    }));
  if (value instanceof PyDict)
    return value.entries().map(([key, item]) => ({
      suffix: `[${keyText(key)}]`,
      value: item,
      read: (now) => (now instanceof PyDict ? now.get(key) : undefined),
    }));
  const part = (name: string, read: Member["read"]): Member => ({
    suffix: `.${name}`,
    value: read(value) ?? null,
    read,
  });
  if (value instanceof PyMethod)
    return [part("__self__", (now) => (now instanceof PyMethod ? now.self : undefined))];
  if (!(value instanceof PySlice)) return [];
  return (["start", "stop", "step"] as const).map((name) =>
    part(name, (now) => (now instanceof PySlice ? now[name] : undefined)),
  );
}

const TRANSPARENT = [
  PyList,
  PyDict,
  PySet,
  PyClass,
  PyModule,
  PyFunction,
  PyNative,
  PyMethod,
  PyOperator,
  PySlice,
];

/** Whether an object has state that neither its fact, its members nor its attributes show. */
export function hidesState(value: PyValue): boolean {
  if (!(value instanceof PyObject) || value.constructor === PyObject || isSequence(value) || tensorOf(value))
    return false;
  if (value instanceof PyIterator) return true;
  return constantText(value) === undefined && !TRANSPARENT.some((kind) => value instanceof kind);
}

export function sameFact(a: Fact, b: Fact): boolean {
  if (a.kind === "plain")
    return b.kind === "plain" && a.token === b.token && a.text === b.text && a.identity === b.identity;
  if (a.kind === "number") return b.kind === "number" && Object.is(a.value, b.value);
  return (
    b.kind === "tensor" && sameKind(a, b) && sameSizes(a.shape, b.shape) && sameSizes(a.strides, b.strides)
  );
}

export const sameKind = (a: TensorFact, b: TensorFact): boolean =>
  a.cls === b.cls && a.dtype === b.dtype && a.requiresGrad === b.requiresGrad;
