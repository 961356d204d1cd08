import { Tensor } from "../values/tensor";
import { Complex, Device, EnumValue, ScriptObject, ScriptTuple, type ScriptValue } from "../values/values";
import { isSubtype, unifyOrUnion, unionMembers } from "./relations";
import { BOOL, COMPLEX, DEVICE, dictOf, FLOAT, INT, listOf, NONE, STR, TENSOR, type Type } from "./types";

/** The narrowest type of a value. An empty list holds tensors and an empty dict maps strings to them. */
export function typeOfValue(value: ScriptValue): Type {
  if (value === null) return NONE;
  if (typeof value === "boolean") return BOOL;
  if (typeof value === "bigint") return INT;
  if (typeof value === "number") return FLOAT;
  if (typeof value === "string") return STR;
  if (value instanceof Tensor) return TENSOR;
  if (value instanceof Complex) return COMPLEX;
  if (value instanceof Device) return DEVICE;
  if (value instanceof ScriptObject || value instanceof EnumValue) return value.type;
  if (Array.isArray(value)) return listOf(commonType(value, TENSOR));
  if (value instanceof Map) {
    return dictOf(commonType([...value.keys()], STR), commonType([...value.values()], TENSOR));
  }
  if (value instanceof ScriptTuple) {
    return { kind: "Tuple", elements: value.items.map(typeOfValue), named: value.named };
  }
  return { kind: value.typeName === "Generator" ? "Generator" : "Capsule" };
}

function commonType(values: readonly ScriptValue[], ifEmpty: Type): Type {
  return values.length === 0 ? ifEmpty : values.map(typeOfValue).reduce(unifyOrUnion);
}

/** Whether a value could have `type`. Values do not carry element types, so an empty list fits every List. */
export function valueHasType(value: ScriptValue, type: Type): boolean {
  switch (type.kind) {
    case "Optional":
    case "Union":
      return unionMembers(type).some((member) => valueHasType(value, member));
    case "List":
      return Array.isArray(value) && value.every((item) => valueHasType(item, type.element));
    case "Dict":
      return (
        value instanceof Map &&
        [...value].every(([key, item]) => valueHasType(key, type.key) && valueHasType(item, type.value))
      );
    case "Tuple":
      return (
        value instanceof ScriptTuple &&
        value.items.length === type.elements.length &&
        value.items.every((item, index) => valueHasType(item, type.elements[index]))
      );
    default:
      return isSubtype(typeOfValue(value), type);
  }
}
