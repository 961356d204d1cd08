/**
 * How the meaning of an operator is written down. A body takes the schema's arguments in order, in their
 * handy forms (see marshal.ts): an `int` is a number, a `ScalarType` a dtype name, several results an array.
 */
import type { Tensor } from "../values/tensor";

export type Trait =
  /** Writes nothing and draws no random numbers. */
  | "pure"
  /** Each result depends on the operands' elements at the same place alone. */
  | "elementwise"
  | "reduction"
  | "random"
  /** The result may share memory with an argument. */
  | "aliases"
  | "mutates"
  /** A primitive that reads the shapes of its tensors and not their values. */
  | "ignores-values"
  /** A primitive that takes quantized tensors. */
  | "quantized"
  /** Takes a nested tensor as its first argument. */
  | "nested"
  /** The shape of the result depends on the values of the arguments. */
  | "data-dependent";

export type OperatorKind = "view" | "query" | "primitive" | "decomposition";

export type Body<Result = unknown> = (...args: never[]) => Result;

export interface Details {
  readonly traits?: readonly Trait[];
  /** The parameter, such as `training`, without which the operator neither mutates nor is random. */
  readonly pureUnless?: string;
  /** A primitive's key in a kernel table, where that is not the operator's name. */
  readonly kernel?: string;
  /** A primitive's arithmetic, from its first result and its arguments. */
  readonly flops?: (result: Tensor, ...args: never[]) => number;
}

export interface Definition extends Details {
  readonly kind: OperatorKind;
  readonly body: Body;
}

/** Another name for the overloads of `target`. */
export interface Synonym {
  readonly target: string;
}

/**
 * Keys list overloads, apart by spaces and with `aten::` left off. `name.*` stands for each overload of the
 * name that gives tensors, writes none, and has no entry of its own.
 */
export type Rules = Readonly<Record<string, Definition | Synonym>>;

/** Stride arithmetic: the result shares the argument's storage. */
export const view = (body: Body<Tensor | Tensor[]>): Definition => ({
  kind: "view",
  body,
  traits: ["aliases"],
});

/** Needs neither kernels nor other operators: it asks about a tensor, or makes one from plain values. */
export const query = (body: Body, details?: Details): Definition => ({ kind: "query", body, ...details });

/** `rule` checks the arguments and gives the results as meta tensors. A kernel fills them in. */
export const primitive = (rule: Body<Tensor | Tensor[]>, details?: Details): Definition => ({
  kind: "primitive",
  body: rule,
  ...details,
});

/** `body` calls other operators, through calls.ts. */
export const decomposition = (body: Body, details?: Details): Definition => ({
  kind: "decomposition",
  body,
  ...details,
});

export const sameAs = (target: string): Synonym => ({ target });

export const ELEMENTWISE: Details = { traits: ["elementwise"] };
export const REDUCTION: Details = { traits: ["reduction"] };
export const RANDOM: Details = { traits: ["random"] };
export const ALIASES: Details = { traits: ["aliases"] };
export const DATA_DEPENDENT: Details = { traits: ["data-dependent"] };

/** Calls a body with arguments that were converted by its schema, which is what vouches for their types. */
export function applyBody<Result>(body: Body<Result>, args: readonly unknown[]): Result {
  return body(...(args as never[]));
}
