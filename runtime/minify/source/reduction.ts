// What a way to make a program smaller is, and the edits that several of them make.
import type { Type } from "#compiler/types/types";
import type { Span } from "#python/source";
import type { FunctionDef, Module, Statement } from "#python/syntax/tree";
import { type Edit, nodesOf, replace, whole } from "./syntax";

export interface Program {
  readonly tree: Module;
  /** Of an expression, a variable or a parameter; and by a function's name, of its result. */
  typeAt(span: Span): Type | undefined;
}

/** Each item is one change, made of edits that go together. */
export type Reduction = (program: Program) => (readonly Edit[])[];

export const functionsOf = (tree: Module): FunctionDef[] =>
  nodesOf(tree).filter((node) => node.kind === "FunctionDef");

export function removal(block: readonly Statement[], from: number, to: number): Edit {
  const [{ start }, { end }] = [whole(block[from]), block[to - 1]];
  if (to < block.length) return replace({ start, end: whole(block[to]).start }, "");
  return from > 0 ? replace({ start: block[from - 1].end, end }, "") : replace({ start, end }, "pass");
}

/** Halves, then quarters, and so on down to single items. */
export function stretches(length: number): [from: number, to: number][] {
  const found: [number, number][] = [];
  for (let size = length; size >= 1; size = size === 1 ? 0 : Math.ceil(size / 2))
    for (let to = length; to > 0; to -= size) found.push([Math.max(to - size, 0), to]);
  return found;
}

/** Removes some of the items between commas. */
export function withoutItems(items: readonly Span[], from: number, to: number): Edit {
  const { text } = items[0].file;
  // A span leaves out the brackets around an item, so the commas tell where it ends.
  const commaAfter = (at: number): number => text.indexOf(",", items[at].end);
  const last = items[to - 1];
  if (to < items.length) {
    const spaces = /^\s*/.exec(text.slice(commaAfter(to - 1) + 1))?.[0].length ?? 0;
    return replace({ start: items[from].start, end: commaAfter(to - 1) + 1 + spaces }, "");
  }
  const trailing = /^\s*,/.exec(text.slice(last.end))?.[0].length ?? 0;
  return replace({ start: from > 0 ? commaAfter(from - 1) : items[0].start, end: last.end + trailing }, "");
}
