import type { ScriptFunction } from "./types/types";
import type { ScriptObject, ScriptValue } from "./values/values";

/** Something to draw, run or time: a compiled function, or a method with the module that it belongs to. */
export interface Model {
  readonly name: string;
  readonly function: ScriptFunction;
  /** The first argument of a method. */
  readonly self?: ScriptObject;
}

/** A model made ready by a backend. It takes every argument but `self`, in schema order. */
export type Executable = (args: readonly ScriptValue[]) => ScriptValue;

export const STAGES = ["script", "inlined", "frozen", "optimized", "fused"] as const;
export type Stage = (typeof STAGES)[number];

/** How many kinds of arguments get a graph for their exact shapes, or for their dtypes and ranks, and in what order. */
export type FusionStrategy = readonly (readonly [kind: "STATIC" | "DYNAMIC", depth: number])[];
