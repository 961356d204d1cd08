import { PyObject, type PyValue } from "../objects/core";
import { reserve } from "../objects/machine";
import { callSpecial } from "../protocols/calls";
import { asString } from "../protocols/conversions";
import { floatRepr } from "./floats";
import { escapeNonAscii, stringRepr } from "./strings";

export function repr(value: PyValue): string {
  if (value instanceof PyObject) return asString(callSpecial(value, "__repr__") ?? null);
  if (typeof value === "string") return stringRepr(value);
  if (typeof value === "number") return floatRepr(value);
  if (typeof value === "bigint") return value.toString();
  return value === null ? "None" : value ? "True" : "False";
}

export function str(value: PyValue): string {
  if (typeof value === "string") return value;
  return value instanceof PyObject ? asString(callSpecial(value, "__str__") ?? null) : repr(value);
}

export const ascii = (value: PyValue): string => escapeNonAscii(repr(value));

/** What `!r`, `!s` and `!a` do. */
export const CONVERSIONS = { r: repr, s: str, a: ascii };

export function joinText(parts: readonly string[], separator: string): string {
  reserve(parts.reduce((total, part) => total + part.length + separator.length, 0));
  return parts.join(separator);
}

export const reprAll = (values: readonly PyValue[]): string => joinText(values.map(repr), ", ");

const beingShown = new Set<PyObject>();

/** The text of a container, or `cyclic` where it is met inside itself. */
export function containerRepr(container: PyObject, cyclic: string, show: () => string): string {
  if (beingShown.has(container)) return cyclic;
  beingShown.add(container);
  try {
    return show();
  } finally {
    beingShown.delete(container);
  }
}
