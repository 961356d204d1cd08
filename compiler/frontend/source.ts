import type { Span } from "#python/source";
import type { Expression, FunctionDef } from "#python/syntax/tree";
import type { Findings } from "../diagnostics/findings";
import type { Value } from "../ir/graph";
import type { ClassType, InterfaceType, Type } from "../types/types";
import type { ScriptValue } from "../values/values";
import type { Builder } from "./builder";
import type { Sugared } from "./sugar/sugared";

/** All that a function's source can see beyond itself. Either method may throw a diagnostic's rejection. */
export interface Resolver {
  /** A name that is neither a local nor one of the language's builtins. Undefined means that nothing has it. */
  resolveValue(name: string, span: Span, builder: Builder): Sugared | undefined;
  /**
   * Asked first of each whole annotation, then of its parts. On undefined the front end reads the syntax itself, and
   * it knows `int`, `Tensor`, `List[…]`, `A | B` and the like. For an unknown, record it and give the Error type.
   */
  resolveType(annotation: Expression, findings: Findings): Type | undefined;
  /** The names in scope, for suggestions. */
  names?(): Iterable<string>;
}

/** A parameter's default as Python evaluated it. */
export type DefaultValue =
  | { readonly kind: "value"; readonly value: ScriptValue }
  /** An object that TorchScript has no value for. */
  | { readonly kind: "foreign"; readonly typeName: string }
  | { readonly kind: "unknown"; readonly reason: string };

export interface Receiver {
  readonly type: ClassType | InterfaceType;
  /** What `self` means in the body, where that is more than a plain object. */
  readonly sugar?: (self: Value) => Sugared;
}

export interface FunctionSource {
  readonly definition: FunctionDef;
  /** `__torch__.models.helper`. Its last part is the function's name. */
  readonly qualifiedName: string;
  readonly resolver: Resolver;
  /** Makes it a method, whose first parameter has this type. */
  readonly self?: Receiver;
  /** By parameter name. Without this, defaults are read from the syntax, and must be literals. */
  readonly defaults?: ReadonlyMap<string, DefaultValue>;
  /** An overload's declaration: its annotations stand in for those of `definition`. */
  readonly declaration?: FunctionDef;
  /** Types for parameters that have no annotation, in place of Tensor. */
  readonly parameterTypes?: ReadonlyMap<string, Type>;
  /** Marked `torch.jit.unused`: the signature counts, and the body only raises. */
  readonly unused?: boolean;
  /** The code in archives allows a little more, such as nested functions for `fork`. */
  readonly dialect?: "python" | "archive";
}
