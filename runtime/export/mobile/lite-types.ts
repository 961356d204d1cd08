// The lite interpreter knows fewer types than TorchScript. It checks them only at a method's border.
import { rememberType, runtimeTypeOf } from "#compiler/builtins/instance";
import { isNativeClass } from "#compiler/schemas/native-classes";
import { formatAnnotation } from "#compiler/types/format";
import { containsType } from "#compiler/types/relations";
import { ANY, dictOf, listOf, tupleOf, type Type } from "#compiler/types/types";
import { ScriptTuple, type ScriptValue } from "#compiler/values/values";

export const isScriptClass = (type: Type): boolean => type.kind === "Class" && !isNativeClass(type);

/** The nearest type that it can read. */
function liteType(type: Type): Type {
  switch (type.kind) {
    case "List":
      return listOf(liteType(type.element));
    case "Dict":
      return dictOf(liteType(type.key), liteType(type.value));
    case "Tuple":
      return tupleOf(type.elements.map(liteType));
    case "Optional":
      return liteType(type.element).kind === "Any"
        ? ANY
        : { kind: "Optional", element: liteType(type.element) };
    case "Future":
      return liteType(type.element);
    case "Union":
    case "Interface":
    case "Enum":
      return ANY;
    default:
      return isScriptClass(type) ? ANY : type;
  }
}

export const liteAnnotation = (type: Type): string => formatAnnotation(liteType(type));

export const isReadable = (type: Type): boolean =>
  !containsType(type, (part) => liteAnnotation(part) !== formatAnnotation(part));

/** A copy whose containers are tagged with types that it can read. */
export function liteConstant(value: ScriptValue, declared?: Type): ScriptValue {
  const isExact = declared?.kind === "List" || declared?.kind === "Dict" || declared?.kind === "Tuple";
  const type = isExact ? declared : runtimeTypeOf(value);
  if (type.kind === "Tuple" && value instanceof ScriptTuple)
    return new ScriptTuple(value.items.map((item, at) => liteConstant(item, type.elements[at])));
  if (type.kind === "List" && Array.isArray(value)) {
    const items = value.map((item) => liteConstant(item, type.element));
    return rememberType(items, liteType(type));
  }
  if (type.kind !== "Dict" || !(value instanceof Map)) return value;
  const entries = new Map([...value].map(([key, item]) => [key, liteConstant(item, type.value)]));
  return rememberType(entries, liteType(type));
}
