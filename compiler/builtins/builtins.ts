// The operators that compute on numbers, strings and containers. Those on tensors belong to the dispatcher.
import type { OperatorFunction } from "../operators/dispatcher";
import type { Schema } from "../schemas/schema";
import type { Type } from "../types/types";
import type { ScriptValue } from "../values/values";
import type { Builtin, BuiltinContext, BuiltinTable } from "./builtin";
import { COMPLEX_BUILTINS } from "./complex";
import { DICT_BUILTINS } from "./dicts";
import { GENERAL_BUILTINS } from "./general";
import { LIST_BUILTINS } from "./lists";
import { FLOAT_BUILTINS, INT_BUILTINS, SCALAR_BUILTINS } from "./numbers";
import { STRING_BUILTINS } from "./strings";

const NUMBER_KINDS = new Set<Type["kind"]>(["int", "float", "bool", "complex", "Scalar"]);

/** An overload's parameter types decide which tables may hold it. */
function tablesFor({ parameters }: Schema): BuiltinTable[] {
  const kinds = parameters.map(({ type }) => type.kind);
  if (kinds[0] === "Dict") return [DICT_BUILTINS];
  if (kinds[0] === "Tensor") return [];
  if (kinds[0] === "List") return [LIST_BUILTINS];
  if (kinds.includes("Tensor")) return [];
  if (kinds[0] === "str") return [STRING_BUILTINS];
  if (!kinds.every((kind) => NUMBER_KINDS.has(kind))) return [];
  if (kinds.includes("complex")) return [COMPLEX_BUILTINS];
  if (kinds.every((kind) => kind === "int")) return [INT_BUILTINS, SCALAR_BUILTINS];
  return kinds.every((kind) => kind === "float") ? [FLOAT_BUILTINS, SCALAR_BUILTINS] : [SCALAR_BUILTINS];
}

function lookUp(schema: Schema): Builtin | undefined {
  const tables = [GENERAL_BUILTINS, ...(schema.results.some(isTensor) ? [] : tablesFor(schema))];
  for (const key of [schema.id, schema.name]) {
    const table = tables.find((candidate) => Object.hasOwn(candidate, key));
    if (table) return table[key];
  }
  return undefined;
}

function isTensor({ type }: { type: Type }): boolean {
  return type.kind === "Tensor";
}

export function findBuiltin(schema: Schema, context: BuiltinContext): OperatorFunction | undefined {
  const builtin = lookUp(schema) as ((...args: unknown[]) => ScriptValue | undefined) | undefined;
  if (!builtin) return undefined;
  const count = schema.parameters.length;
  if (schema.variadic) return (args) => builtin(...args) ?? null;
  if (builtin.length > count) return (args) => builtin(...args, context) ?? null;
  if (count === 1) return (args) => builtin(args[0]) ?? null;
  if (count === 2) return (args) => builtin(args[0], args[1]) ?? null;
  return (args) => builtin(...args) ?? null;
}
