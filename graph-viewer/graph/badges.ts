// The small labels on boxes: time after a benchmark, NaN and infinity after a run.
import type { Diagram } from "../diagram/diagram";
import type { Heat } from "../diagram/heat";
import type { Item } from "../diagram/item";
import type { Box } from "../drawing/scene";
import type { Badge } from "../drawing/shapes";
import { formatDuration } from "../format";

export function heatBadges({ milliseconds }: Heat, boxes: readonly Box[]): Map<string, Badge> {
  const timed = boxes.filter(({ item, open }) => milliseconds.has(item) && (!open || item.role === "fusion"));
  const timeOf = (item: Item): number => milliseconds.get(item) ?? 0;
  const slowest = timed.reduce((most, { item }) => Math.max(most, timeOf(item)), Number.MIN_VALUE);
  return new Map(
    timed.map(({ item }) => [item.id, { text: formatDuration(timeOf(item)), heat: timeOf(item) / slowest }]),
  );
}

/** By what each box gives out, so a folded module shows whether the fault gets past it. */
export function valueBadges(diagram: Diagram, boxes: readonly Box[]): Map<string, Badge> {
  return new Map(
    boxes.flatMap(({ item, open }): [string, Badge][] => {
      if (open || item.role === "joint") return [];
      const tensors = [...diagram.wiring(item).outlets].flatMap(
        (id) => diagram.values.get(id)?.observed?.tensor ?? [],
      );
      const text = tensors.some(({ nans }) => nans > 0)
        ? "NaN"
        : tensors.some(({ infinities }) => infinities > 0) && "inf";
      return text ? [[item.id, { text }]] : [];
    }),
  );
}
