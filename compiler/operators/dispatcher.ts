import type { Schema } from "../schemas/schema";
import type { ScriptValue } from "../values/values";

/** One overload, ready to call with every argument in schema order. Several results come as a ScriptTuple. */
export type OperatorFunction = (args: readonly ScriptValue[]) => ScriptValue;

/** Runs operators. Which one a program is given decides what its run is for: checking, computing or recording. */
export interface Dispatcher {
  /** Calls the overload `id`, such as `aten::add.Tensor`. Arguments left off the end take their defaults. */
  call(id: string, args: readonly ScriptValue[]): ScriptValue;
  /** The same with the look-up done once, or undefined where the overload has no implementation. */
  resolve(schema: Schema): OperatorFunction | undefined;
}

/** A fault in the user's program at run time, which Python would see as the exception `pythonClass`. */
export class ScriptError extends Error {
  constructor(
    message: string,
    readonly pythonClass = "RuntimeError",
  ) {
    super(message);
  }
}

/** Something that PyTorch can do and Sconce cannot. A check takes it as unknown, never as the user's fault. */
export class UnsupportedError extends Error {
  constructor(readonly feature: string) {
    super(`Sconce does not support ${feature}.`);
  }
}
