import type { Expression } from "#python/syntax/tree";
import { isSubtype, unionMembers } from "../types/relations";
import type { Type } from "../types/types";
import { typeOfValue } from "../types/value-types";
import { Tensor } from "../values/tensor";
import { Complex, Device, ScriptTuple, type ScriptValue } from "../values/values";

export function isMutableDefault(value: ScriptValue): boolean {
  return (
    Array.isArray(value) ||
    value instanceof Map ||
    (value instanceof ScriptTuple && value.items.some(isMutableDefault))
  );
}

/** A Python default as a value of its parameter's type, or undefined if it is none. This is laxer than a call. */
export function coerceDefault(value: ScriptValue, type: Type, fixedLength?: number): ScriptValue | undefined {
  const isNumber = typeof value === "bigint" || typeof value === "number" || typeof value === "boolean";
  const items = value instanceof ScriptTuple ? value.items : Array.isArray(value) ? value : undefined;
  switch (type.kind) {
    case "Tensor":
      return value === null || value instanceof Tensor ? value : undefined;
    case "float":
      return isNumber ? Number(value) : undefined;
    case "int":
      return typeof value === "bigint" || typeof value === "boolean" ? BigInt(value) : undefined;
    case "complex":
      return isNumber ? new Complex(Number(value), 0) : value instanceof Complex ? value : undefined;
    case "bool":
      return isNumber || value === null ? Boolean(value) : undefined;
    case "Scalar":
      return isNumber || value instanceof Complex ? value : undefined;
    case "Device":
      return typeof value === "string" ? Device.named(value) : value instanceof Device ? value : undefined;
    case "Optional":
      return value === null ? null : coerceDefault(value, type.element, fixedLength);
    case "List":
      return all(
        (items ?? (fixedLength ? new Array<ScriptValue>(fixedLength).fill(value) : undefined))?.map((item) =>
          coerceDefault(item, type.element),
        ),
      );
    case "Tuple": {
      const fitted =
        items?.length === type.elements.length
          ? all(items.map((item, at) => coerceDefault(item, type.elements[at])))
          : undefined;
      return fitted && new ScriptTuple(fitted, type.named);
    }
    case "Dict":
      return value instanceof Map ? value : undefined;
    default:
      return unionMembers(type).some((member) => isSubtype(typeOfValue(value), member)) ? value : undefined;
  }
}

function all(values: readonly (ScriptValue | undefined)[] | undefined): ScriptValue[] | undefined {
  return values?.every((value) => value !== undefined) ? [...values] : undefined;
}

const NAMED_FLOATS = new Map([
  ["inf", Infinity],
  ["nan", NaN],
]);

/** The value of a default that is written as a literal, as those in archives are. */
export function literalValue(syntax: Expression): ScriptValue | undefined {
  switch (syntax.kind) {
    case "Constant":
      return syntax.value;
    case "Imaginary":
      return new Complex(0, syntax.value);
    case "Name":
      return NAMED_FLOATS.get(syntax.id);
    case "UnaryOp": {
      const operand = syntax.op === "-" ? literalValue(syntax.operand) : undefined;
      return typeof operand === "bigint" || typeof operand === "number" ? -operand : undefined;
    }
    case "List":
      return all(syntax.elements.map(literalValue));
    case "Tuple": {
      const items = all(syntax.elements.map(literalValue));
      return items && new ScriptTuple(items);
    }
    default:
      return undefined;
  }
}
