import type { Parameter } from "./schemas/schema";
import type { ScriptFunction } from "./types/types";
import type { ScriptObject, ScriptValue } from "./values/values";

/** Something to draw, run or time: a compiled function, or a method with the module that it belongs to. */
export interface Model {
  readonly name: string;
  readonly function: ScriptFunction;
  /** The first argument of a method. */
  readonly self?: ScriptObject;
}

/** All but `self`. */
export const parametersOf = ({ function: fn, self }: Model): readonly Parameter[] =>
  fn.schema.parameters.slice(self ? 1 : 0);

/** Without the arguments at the end that are their parameters' very defaults. */
export function withoutDefaults(model: Model, args: readonly ScriptValue[]): ScriptValue[] {
  const parameters = parametersOf(model);
  return args.slice(0, args.findLastIndex((arg, at) => arg !== parameters[at].default) + 1);
}

/** A model made ready by a backend. It takes every argument but `self`, in schema order. */
export type Executable = (args: readonly ScriptValue[]) => ScriptValue;

export const STAGES = ["script", "inlined", "frozen", "optimized", "fused"] as const;
export type Stage = (typeof STAGES)[number];

/** How many kinds of arguments get a graph for their exact shapes, or for their dtypes and ranks, and in what order. */
export type FusionStrategy = readonly (readonly [kind: "STATIC" | "DYNAMIC", depth: number])[];

/** Every argument but `self`, or undefined if there are too few or too many. */
export function withDefaults(model: Model, args: readonly ScriptValue[]): readonly ScriptValue[] | undefined {
  const parameters = parametersOf(model);
  if (args.length >= parameters.length) return args.length === parameters.length ? args : undefined;
  const rest = parameters.slice(args.length).map((parameter) => parameter.default);
  return rest.every((value) => value !== undefined) ? [...args, ...rest] : undefined;
}
