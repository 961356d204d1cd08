import { formatValue } from "#compiler/builtins/format";
import type { Dispatcher } from "#compiler/operators/dispatcher";
import { unqualified } from "#compiler/types/format";
import { Tensor } from "#compiler/values/tensor";
import { ScriptTuple, type ScriptValue } from "#compiler/values/values";
import { formatTensor } from "#prelude/torch/format";
import { floatRepr, repr } from "#python/api";

/** A result as Python's `repr` gives it. */
export function formatResult(value: ScriptValue, dispatcher: Dispatcher): string {
  const inner = (item: ScriptValue): string => formatResult(item, dispatcher);
  if (typeof value === "number") return floatRepr(value);
  if (typeof value === "string") return repr(value);
  if (value instanceof Tensor) {
    const values = value.quantization ? dispatcher.call("aten::dequantize.self", [value]) : value;
    return formatTensor(value, { values: values instanceof Tensor ? values : undefined });
  }
  if (Array.isArray(value)) return `[${value.map(inner).join(", ")}]`;
  if (value instanceof Map) return `{${[...value].map((entry) => entry.map(inner).join(": ")).join(", ")}}`;
  if (!(value instanceof ScriptTuple)) return formatValue(value);
  const { items, named } = value;
  if (!named?.qualifiedName) return `(${items.map(inner).join(", ")}${items.length === 1 ? "," : ""})`;
  return `${unqualified(named.qualifiedName)}(${items.map((item, at) => `${named.fields[at]}=${inner(item)}`).join(", ")})`;
}
