/** Python values as the JavaScript values that native code works with. An unknown value aborts each of these. */
import { PyClass, PyDict, type PyValue } from "../objects/core";
import { isSequence, type PySlice, typeName, unbox, Unknown } from "../objects/data";
import { type PyError, pyError } from "../objects/errors";
import { abort, flow } from "../objects/unknowns";
import { callSpecial } from "./calls";

/** The error for an argument of the wrong type. */
export function wrongType(value: PyValue, wanted: string): PyError {
  if (value instanceof Unknown) abort(value);
  return pyError("TypeError", `expected ${wanted}, but got a value of type '${typeName(value)}'`);
}

export function known(value: PyValue): PyValue {
  return value instanceof Unknown ? abort(value) : value;
}

export function truthOf(value: PyValue): boolean | Unknown {
  if (typeof value !== "object" || value === null)
    return typeof value === "number" ? value !== 0 : Boolean(value);
  if (value instanceof Unknown) return flow(value);
  if (isSequence(value) && !value.cls.node) return value.items.length > 0;
  const answer = callSpecial(value, "__bool__") ?? callSpecial(value, "__len__") ?? true;
  return answer instanceof Unknown ? answer : Boolean(answer);
}

export function truthy(value: PyValue): boolean {
  const truth = truthOf(value);
  return typeof truth === "boolean" ? truth : abort(truth);
}

export function asInt(value: PyValue): bigint {
  if (typeof value === "bigint") return value;
  const index = callSpecial(value, "__index__") ?? value;
  if (typeof index === "bigint") return index;
  throw wrongType(index, "an integer");
}

export const asIndex = (value: PyValue): number => Number(asInt(value));

export function intToFloat(value: bigint): number {
  const result = Number(value);
  if (!Number.isFinite(result)) throw pyError("OverflowError", "the int is too large for a float");
  return result;
}

export function floatToInt(value: number): bigint {
  if (Number.isNaN(value)) throw pyError("ValueError", "NaN has no integer value");
  if (!Number.isFinite(value)) throw pyError("OverflowError", "infinity has no integer value");
  return BigInt(Math.trunc(value));
}

export function asFloat(value: PyValue): number {
  if (typeof value === "number") return value;
  if (typeof value === "bigint") return intToFloat(value);
  const converted = callSpecial(value, "__float__") ?? callSpecial(value, "__index__") ?? value;
  if (typeof converted === "number" || typeof converted === "bigint") return asFloat(converted);
  throw wrongType(converted, "a real number");
}

export function asString(value: PyValue): string {
  const text = unbox(value);
  if (typeof text === "string") return text;
  throw wrongType(value, "a string");
}

export function asClass(value: PyValue): PyClass {
  if (value instanceof PyClass) return value;
  throw wrongType(value, "a class");
}

export function asDict(value: PyValue): PyDict {
  if (value instanceof PyDict) return value;
  throw wrongType(value, "a dict");
}

export interface SliceIndices {
  readonly start: number;
  readonly stop: number;
  readonly step: number;
  /** How many items the slice takes. */
  readonly count: number;
}

export function sliceIndices(slice: PySlice, length: number): SliceIndices {
  const step = slice.step === null ? 1 : asIndex(slice.step);
  if (step === 0) throw pyError("ValueError", "a slice's step cannot be zero");
  const [lowest, highest] = step > 0 ? [0, length] : [-1, length - 1];
  const clamp = (bound: PyValue, omitted: number): number => {
    if (bound === null) return omitted;
    const index = asIndex(bound);
    return Math.max(lowest, Math.min(highest, index < 0 ? index + length : index));
  };
  const start = clamp(slice.start, step > 0 ? lowest : highest);
  const stop = clamp(slice.stop, step > 0 ? highest : lowest);
  return { start, stop, step, count: Math.max(0, Math.ceil((stop - start) / step)) };
}

export function sliceOf<T>(items: ArrayLike<T>, slice: PySlice): T[] {
  const { start, step, count } = sliceIndices(slice, items.length);
  const result: T[] = [];
  for (let index = 0; index < count; index++) result.push(items[start + index * step]);
  return result;
}

/** An index counted from the front, checked against the length of a `kind`. */
export function checkedIndex(key: PyValue, length: number, kind: string): number {
  const index = asIndex(key);
  if (index < -length || index >= length) throw pyError("IndexError", `${kind} index out of range`);
  return index < 0 ? index + length : index;
}
