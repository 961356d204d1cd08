// The items inside lists and tuples.
import { ScriptTuple, type ScriptValue } from "#compiler/values/values";
import { Wire } from "./graph";

/** The same lists and tuples, with each other item changed. */
export function mapLeaves(value: ScriptValue, change: (leaf: ScriptValue) => ScriptValue): ScriptValue {
  if (Array.isArray(value)) return value.map((item) => mapLeaves(item, change));
  if (!(value instanceof ScriptTuple)) return change(value);
  return new ScriptTuple(
    value.items.map((item) => mapLeaves(item, change)),
    value.named,
  );
}

export const leavesOf = (value: ScriptValue | readonly ScriptValue[]): ScriptValue[] =>
  value instanceof ScriptTuple
    ? leavesOf(value.items)
    : Array.isArray(value)
      ? value.flatMap(leavesOf)
      : [value as ScriptValue];

export const wiresIn = (value: ScriptValue | readonly ScriptValue[]): Wire[] =>
  leavesOf(value).filter((leaf) => leaf instanceof Wire);
