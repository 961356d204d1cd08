// What a target cannot take: how a conversion says so, and how it is shown.
import type { Node } from "#compiler/ir/graph";
import { placeOf, type Span } from "#python/source";
import type { Obstacle } from "./exporter";

export function formatObstacle({ what, reason, span }: Obstacle): string {
  const place = span && placeOf(span);
  return `${place ? `${place.path}:${place.line}:${place.column}: ` : ""}${what}: ${reason}`;
}

const isSame = (a: Span | undefined, b: Span): boolean =>
  a?.file.path === b.file.path && a.start === b.start && a.end === b.end;

/** Exporters work on graphs of their own, so an obstacle's nodes are found again by where they came from. */
export function nodesOf({ what, span }: Obstacle, nodes: readonly Node[]): Node[] {
  const isOperator = ({ kind }: Node): boolean => what === kind || what.startsWith(`${kind}.`);
  if (!span) return nodes.filter(isOperator);
  const here = nodes.filter(({ origin }) =>
    [origin.span, ...(origin.callers ?? [])].some((place) => isSame(place, span)),
  );
  return here.some(isOperator) ? here.filter(isOperator) : here.slice(-1);
}

/** Thrown where a conversion would not be exact. The message is the reason, as one sentence. */
export class Refusal extends Error {}

export function refuse(reason: string): never {
  throw new Refusal(reason);
}
