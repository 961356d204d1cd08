import { Tensor } from "../../values/tensor";
import { ScriptObject, ScriptTuple, type ScriptValue } from "../../values/values";

/** What a run-time container or object holds directly. */
export function itemsOf(value: ScriptValue): readonly ScriptValue[] {
  if (Array.isArray(value)) return value;
  if (value instanceof ScriptTuple) return value.items;
  if (value instanceof Map) return [...value.keys(), ...value.values()];
  return value instanceof ScriptObject ? [...value.attributes.values()] : [];
}

/** The values and all that they hold, however deep. */
export function reachableFrom(values: readonly ScriptValue[]): Set<ScriptValue> {
  const found = new Set(values);
  for (const value of found) for (const item of itemsOf(value)) found.add(item);
  return found;
}

export function reachableTensors(values: readonly ScriptValue[]): Tensor[] {
  return [...reachableFrom(values)].filter((value) => value instanceof Tensor);
}
