import type { Arrangement, Plan, Point } from "./arrange";

type Segment = readonly [from: Point, to: Point];

const segmentsOf = (route: readonly Point[]): Segment[] => route.slice(1).map((to, at) => [route[at], to]);
const isBetween = (value: number, a: number, b: number): boolean => (value - a) * (value - b) < 0;

/** Routes are orthogonal, so this holds only of a horizontal segment and a vertical one, in that order. */
const passesOver = ([left, right]: Segment, [top, bottom]: Segment): boolean =>
  isBetween(top.x, left.x, right.x) && isBetween(left.y, top.y, bottom.y);

/** Wires from one port carry one value, so where they meet they branch and do not cross. */
export function crossingsOf({ wires }: Plan, { routes }: Arrangement): number {
  const segments = routes.flatMap((route, wire) =>
    segmentsOf(route).map((segment) => ({ segment, source: wires[wire][0].join() })),
  );
  return segments.flatMap((a) =>
    segments.filter((b) => a.source !== b.source && passesOver(a.segment, b.segment)),
  ).length;
}
