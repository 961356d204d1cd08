import type { NodeView, ValueView } from "#language-server/protocol";

/**
 * `terminal` is a value that enters or leaves a graph or a loop, `joint` the point where a branch gives
 * its result, and `range` a run of neighbours in a group too long to draw at once.
 */
export type Role = "operator" | "terminal" | "joint" | "module" | "control" | "block" | "fusion" | "range";

/** The family of an operator, which decides its colour. */
export type Tone = "matrix" | "normal" | "activation" | "pool" | "shape" | "call" | "math" | "scalar";

/** One box of the picture. An item with children is a group, which can be open or folded. */
export interface Item {
  readonly id: string;
  readonly role: Role;
  readonly title: string;
  readonly subtitle: string;
  readonly tone?: Tone;
  readonly node?: NodeView;
  readonly modulePath?: string;
  readonly irLine?: number;
  /** Values that the item itself takes and makes, apart from those of its children. */
  readonly uses: readonly string[];
  readonly defines: readonly string[];
  readonly children: readonly Item[];
  /** How many operators it is or holds. */
  readonly operators: number;
}

/** A value's way between two children of a group, or between a child and the group's border (`undefined`). */
export interface Wire {
  readonly value: string;
  readonly from: Item | undefined;
  readonly to: Item | undefined;
}

export type ValueTable = ReadonlyMap<string, ValueView>;

export const isGroup = (item: Item): boolean => item.children.length > 0;

/** The item and all that it holds, parents first. */
export function descendants(item: Item, found: Item[] = []): Item[] {
  found.push(item);
  for (const child of item.children) descendants(child, found);
  return found;
}
