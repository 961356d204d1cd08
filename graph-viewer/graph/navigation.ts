import type { Point } from "../drawing/arrange";
import { HEADER_HEIGHT } from "../drawing/metrics";
import type { Box } from "../drawing/scene";

export const DIRECTIONS: Readonly<Record<string, Point>> = {
  ArrowUp: { x: 0, y: -1 },
  ArrowDown: { x: 0, y: 1 },
  ArrowLeft: { x: -1, y: 0 },
  ArrowRight: { x: 1, y: 0 },
};

/** An open group counts as lying where its header is. */
const middleOf = ({ x, y, width, height, open }: Box): Point => ({
  x: x + width / 2,
  y: y + (open ? HEADER_HEIGHT : height) / 2,
});

/** The box that an arrow key leads to. */
export function neighbour(boxes: readonly Box[], from: Box, direction: Point): Box | undefined {
  const start = middleOf(from);
  const sidewaysCost = direction.x === 0 ? 0.5 : 2;
  let best: { box: Box; cost: number } | undefined;
  for (const box of boxes) {
    const { x, y } = middleOf(box);
    const ahead = (x - start.x) * direction.x + (y - start.y) * direction.y;
    const sideways = Math.abs((x - start.x) * direction.y + (y - start.y) * direction.x);
    const cost = ahead + sidewaysCost * sideways;
    if (ahead > 12 && box.item.role !== "joint" && cost < (best?.cost ?? Infinity)) best = { box, cost };
  }
  return best?.box;
}
