import { formatValue } from "#compiler/builtins/format";
import { formatType } from "#compiler/types/format";
import { Tensor } from "#compiler/values/tensor";
import { EnumValue, ScriptObject, ScriptTuple, type ScriptValue } from "#compiler/values/values";

const ITEMS_SHOWN = 8;
const CHARACTERS_SHOWN = 60;

/** A value in brief, with tensors as `float32[2, 3]`, down to `depth` containers. It reads no tensor's data. */
export function outlineValue(value: ScriptValue, depth = 2): string {
  const inner = (item: ScriptValue): string => outlineValue(item, depth - 1);
  const list = <Item>(items: readonly Item[], write: (item: Item) => string): string => {
    const shown = items.slice(0, depth > 0 ? ITEMS_SHOWN : 0).map(write);
    return [...shown, ...(items.length > shown.length ? ["…"] : [])].join(", ");
  };
  if (typeof value === "string") {
    return JSON.stringify(value.length > CHARACTERS_SHOWN ? `${value.slice(0, CHARACTERS_SHOWN)}…` : value);
  }
  if (typeof value === "number" && Number.isFinite(value)) return String(value).replace(/^-?\d+$/, "$&.0");
  if (value instanceof Tensor) return `${value.dtype}[${value.shape.join(", ")}]`;
  if (value instanceof ScriptObject) return `${formatType(value.type)}(…)`;
  if (value instanceof EnumValue) return `${formatType(value.type)}.${value.name}`;
  if (value instanceof ScriptTuple)
    return `(${list(value.items, inner)}${value.items.length === 1 ? "," : ""})`;
  if (value instanceof Map) return `{${list([...value], (pair) => pair.map(inner).join(": "))}}`;
  return Array.isArray(value) ? `[${list(value, inner)}]` : formatValue(value);
}
