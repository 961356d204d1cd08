// Finding items by text, by source line and by IR line, and what an item holds.
import type { NodeView, Place, WeightArgument } from "#language-server/protocol";
import type { Diagram } from "./diagram";
import { descendants, type Item } from "./item";

export const nodesIn = (item: Item): NodeView[] => descendants(item).flatMap(({ node }) => node ?? []);

export function search({ items }: Diagram, query: string): Item[] {
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  if (words.length === 0) return [];
  return items.filter((item) => {
    if (item.role === "range" || item.role === "joint") return false;
    const title = item.role === "fusion" ? "" : item.title;
    const text = [title, item.subtitle, item.node?.kind, item.modulePath, ...item.defines]
      .join(" ")
      .toLowerCase();
    return words.every((word) => text.includes(word));
  });
}

/** The operators that a line of source makes, directly or through calls. */
export function atSourceLine({ items }: Diagram, path: string, line: number): Item[] {
  const covers = (place: Place | undefined): boolean => place?.path === path && place.line === line;
  return items.filter(
    ({ node }) => node && !node.fusion && (covers(node.source) || node.callers?.some(covers)),
  );
}

export function atIrLine({ items }: Diagram, line: number): Item | undefined {
  return items.find(({ irLine }) => irLine === line);
}

/** The first and last IR line of each stretch that an item covers. */
export function irLinesOf(item: Item): [number, number][] {
  const lines = [...new Set(descendants(item).flatMap(({ irLine }) => irLine ?? []))].sort((a, b) => a - b);
  const stretches: [number, number][] = [];
  for (const line of lines) {
    const last = stretches.at(-1);
    if (last?.[1] === line - 1) last[1] = line;
    else stretches.push([line, line]);
  }
  return stretches;
}

/** The line that an item comes from. For a module, that is the innermost call that leads to all of it. */
export function sourceOf(item: Item): Place | undefined {
  if (item.node?.source) return item.node.source;
  const chains = nodesIn(item).flatMap(({ source, callers = [] }) => (source ? [[source, ...callers]] : []));
  const same = (a: Place, b: Place): boolean => a.path === b.path && a.line === b.line;
  const [first = []] = chains;
  return (
    first.find((place) => chains.every((chain) => chain.some((other) => same(place, other)))) ?? first[0]
  );
}

/** Each weight once, however many operators use it. */
export function weightsIn(item: Item): WeightArgument[] {
  const weights = nodesIn(item)
    .filter(({ fusion }) => !fusion)
    .flatMap(({ inputs }) => inputs.filter((argument) => argument.kind === "weight"));
  return [...new Map(weights.map((weight) => [weight.path || weight, weight])).values()];
}

export function flopsIn(item: Item): number {
  return nodesIn(item).reduce((sum, { flops = 0, blocks }) => sum + (blocks.length === 0 ? flops : 0), 0);
}
