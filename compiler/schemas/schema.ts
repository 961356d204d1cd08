import type { Type } from "../types/types";
import type { ScriptValue } from "../values/values";

/** What a value may share memory with: `Tensor(a!)` is `{ sets: ["a"], writes: true }`. */
export interface AliasInfo {
  readonly sets: readonly string[];
  readonly writes: boolean;
  /** `Tensor(a -> *)`: afterwards it may be reached from anywhere. */
  readonly escapes: boolean;
  /** The annotation is on a list's elements, as in `Tensor(a)[]`, and not on the list. */
  readonly onElements: boolean;
}

export type IntSpelling = "ScalarType" | "Layout" | "MemoryFormat" | "SymInt" | "DeviceIndex";

export interface Parameter {
  /** Empty for an unnamed result. */
  readonly name: string;
  /** `ScalarType`, `Layout`, `MemoryFormat` and `SymInt` are all `int` here, as they are in TorchScript. */
  readonly type: Type;
  /** What an `int` in the type was declared as, where that is something else. */
  readonly declaredAs?: IntSpelling;
  /** `undefined` means that there is no default; `null` is a default of None. */
  readonly default?: ScriptValue;
  readonly keywordOnly?: boolean;
  /** The N of `int[N]`: a single number stands for N copies of itself. */
  readonly fixedLength?: number;
  readonly alias?: AliasInfo;
}

/** The signature of one overload of an operator, or of a compiled function. */
export interface Schema {
  /** `aten::add` */
  readonly name: string;
  /** `aten::add.Tensor`, or just the name for the unnamed overload. */
  readonly id: string;
  readonly parameters: readonly Parameter[];
  readonly results: readonly Parameter[];
  /** Takes, or gives, any number of further values. */
  readonly variadic?: boolean;
  readonly variadicResults?: boolean;
}
