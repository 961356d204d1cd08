// The structure of arguments and results, which an export fixes.
import type { DType } from "#compiler/values/dtype";
import { Tensor } from "#compiler/values/tensor";
import { ScriptTuple, type ScriptValue } from "#compiler/values/values";
import type { Shape } from "../../plan/layout";

export interface TensorForm {
  readonly kind: "tensor";
  readonly dtype: DType;
  readonly shape: Shape;
}

export interface NumberForm {
  readonly kind: "int" | "float" | "bool";
}

/** A value that is known at export. */
export interface Fixed {
  readonly kind: "fixed";
  readonly value: ScriptValue;
}

export interface Group<Item> {
  readonly kind: "tuple" | "list" | "dict";
  readonly items: readonly Item[];
  readonly keys?: readonly ScriptValue[];
}

/** What varies from call to call. Each has a buffer. */
export type Leaf = TensorForm | NumberForm;
export type Form = Leaf | Fixed | FormGroup;
interface FormGroup extends Group<Form> {
  readonly items: readonly Form[];
}

export interface Port {
  /** Such as `state_0`. Not yet fit for C. */
  readonly name: string;
  readonly form: Leaf;
}

export const NUMBER_DTYPES = { int: "int64", float: "float64", bool: "bool" } as const;

export const dtypeOf = (leaf: Leaf): DType =>
  leaf.kind === "tensor" ? leaf.dtype : NUMBER_DTYPES[leaf.kind];

export function numberKindOf(value: ScriptValue): NumberForm["kind"] | undefined {
  if (typeof value === "bigint") return "int";
  return typeof value === "number" ? "float" : typeof value === "boolean" ? "bool" : undefined;
}

export function groupOf(value: ScriptValue): Group<ScriptValue> | undefined {
  if (value instanceof ScriptTuple) return { kind: "tuple", items: value.items };
  if (value instanceof Map) return { kind: "dict", keys: [...value.keys()], items: [...value.values()] };
  return Array.isArray(value) ? { kind: "list", items: value } : undefined;
}

export function valueOfGroup({ kind, items, keys = [] }: Group<ScriptValue>): ScriptValue {
  if (kind === "dict") return new Map(keys.map((key, at) => [key, items[at]]));
  return kind === "tuple" ? new ScriptTuple(items) : [...items];
}

export function formOf(value: ScriptValue, fixNumbers: boolean): Form {
  if (value instanceof Tensor) return { kind: "tensor", dtype: value.dtype, shape: value.shape };
  const group = groupOf(value);
  if (group) return { ...group, items: group.items.map((item) => formOf(item, fixNumbers)) };
  const kind = fixNumbers ? undefined : numberKindOf(value);
  return kind ? { kind } : { kind: "fixed", value };
}

export function portsOf(form: Form, name: string): Port[] {
  if (form.kind === "fixed") return [];
  if (!("items" in form)) return [{ name, form }];
  return form.items.flatMap((item, at) => portsOf(item, `${name}_${String(form.keys?.[at] ?? at)}`));
}

/** The parts of `value`, which has that form, in the order of its ports. */
export function leavesOf(form: Form, value: ScriptValue): ScriptValue[] {
  if (form.kind === "fixed") return [];
  if (!("items" in form)) return [value];
  return form.items.flatMap((item, at) => leavesOf(item, groupOf(value)?.items[at] ?? null));
}
