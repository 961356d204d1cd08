import { ScriptError } from "../operators/dispatcher";
import { Tensor } from "../values/tensor";
import { Complex, Device, EnumValue, ScriptObject, ScriptTuple, type ScriptValue } from "../values/values";
import type { BuiltinContext } from "./builtin";
import { formatValue } from "./format";

function itemsOf(value: ScriptValue): readonly ScriptValue[] | undefined {
  return Array.isArray(value) ? value : value instanceof ScriptTuple ? value.items : undefined;
}

function holds(comparison: string, a: Tensor, b: Tensor, context: BuiltinContext): boolean {
  return context.callOperator("aten::is_nonzero", [context.callOperator(comparison, [a, b])]) === true;
}

export function areEqual(a: ScriptValue, b: ScriptValue, context: BuiltinContext): boolean {
  if (typeof a !== "object" || typeof b !== "object") return a === b;
  if (a instanceof Tensor && b instanceof Tensor) return holds("aten::eq.Tensor", a, b, context);
  if (a instanceof Complex && b instanceof Complex) return a.real === b.real && a.imag === b.imag;
  if (a instanceof Device && b instanceof Device) return a.type === b.type && a.index === b.index;
  if (a instanceof EnumValue && b instanceof EnumValue) return a.type === b.type && a.value === b.value;
  const [left, right] = [itemsOf(a), itemsOf(b)];
  if (!left || !right) return a === b;
  return left.length === right.length && left.every((item, index) => areEqual(item, right[index], context));
}

export function isLess(a: ScriptValue, b: ScriptValue, context: BuiltinContext): boolean {
  if (typeof a !== "object" && typeof b !== "object") return a < b;
  if (a instanceof Tensor && b instanceof Tensor) return holds("aten::lt.Tensor", a, b, context);
  if (a instanceof ScriptObject) return context.callMethod(a, "__lt__", [b]) === true;
  const [left, right] = [itemsOf(a), itemsOf(b)];
  if (!left || !right) throw new ScriptError(`${formatValue(a)} and ${formatValue(b)} have no order`);
  for (let index = 0; index < Math.min(left.length, right.length); index++) {
    if (isLess(left[index], right[index], context)) return true;
    if (isLess(right[index], left[index], context)) return false;
  }
  return left.length < right.length;
}
