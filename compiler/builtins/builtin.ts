import type { ScriptObject, ScriptValue } from "../values/values";

/** What builtins need from whoever runs them. */
export interface BuiltinContext {
  readonly gradMode: { enabled: boolean };
  callMethod(object: ScriptObject, name: string, args: readonly ScriptValue[]): ScriptValue;
  callOperator(id: string, args: readonly ScriptValue[]): ScriptValue;
}

/**
 * Takes the arguments of its schema, which the compiler has already checked. One that declares a further parameter
 * is given the context there, so one with optional arguments takes them as a rest parameter.
 */
export type Builtin = (...args: never[]) => ScriptValue | void;

/** By overload (`aten::pow.int_to_int`) or, for all of a name's overloads that the table serves, by name. */
export type BuiltinTable = Readonly<Record<string, Builtin>>;
