import type { Size, Wire } from "../graph";

/**
 * Takes an overload's arguments in their handy forms, with a wire for each tensor, and for each `Scalar` or `SymInt`
 * that is not fixed. With undefined it leaves the call to the operator's decomposition.
 */
export type Rule = (...args: never[]) => Wire | Wire[] | undefined;

/** Keys list overloads, apart by spaces and with `aten::` left off. `name.*` stands for all of a name's. */
export type Rules = Readonly<Record<string, Rule>>;

export type Sizes = readonly Size[];

/** A setting with one value per spatial axis, where a single value serves for all. */
export const perAxis = <Item>(values: readonly Item[], count: number): Item[] =>
  Array.from({ length: count }, (_, axis) => values[values.length === 1 ? 0 : axis]);
