import { isSubtype, unionMembers } from "../types/relations";
import type { Type } from "../types/types";
import { typeOfValue, valueHasType } from "../types/value-types";
import { type ScriptDict, ScriptTuple, type ScriptValue } from "../values/values";

type Container = ScriptValue[] | ScriptDict;

/** Items do not always tell a container's type: it may be empty, or hold no None although it could. */
const declaredTypes = new WeakMap<Container, Type>();

const isContainer = (value: ScriptValue): value is Container => Array.isArray(value) || value instanceof Map;

export function rememberType(container: Container, type: Type): Container {
  declaredTypes.set(container, type);
  return container;
}

/** Like `typeOfValue`, but a container has the type that it was made with, where that is on record. */
export function runtimeTypeOf(value: ScriptValue): Type {
  if (value instanceof ScriptTuple)
    return { kind: "Tuple", elements: value.items.map(runtimeTypeOf), named: value.named };
  return (isContainer(value) && declaredTypes.get(value)) || typeOfValue(value);
}

/** `isinstance(value, type)`, where `declared` is what the compiler knew of the value. */
export function isInstance(value: ScriptValue, type: Type, declared: Type): boolean {
  if (isContainer(value)) {
    const kind = Array.isArray(value) ? "List" : "Dict";
    const candidates = unionMembers(declared).filter((member) => member.kind === kind);
    const known = candidates.length === 1 ? candidates[0] : declaredTypes.get(value);
    if (known) return isSubtype(known, type);
  }
  return valueHasType(value, type);
}
