// Lays out a diagram from the innermost open group outwards, into boxes and edges at absolute positions.
import type { Diagram } from "../diagram/diagram";
import { canFold } from "../diagram/folding";
import type { Item } from "../diagram/item";
import { briefType, fullType, shortened } from "../format";
import type { Arrangement, Arranger, End, Part, Plan, Point } from "./arrange";
import { crossingsOf } from "./crossings";
import {
  captionOf,
  closedSize,
  edgeLabelWidth,
  GROUP_TEXT_INSET,
  type Size,
  subtitleWidth,
  TEXT_INSET,
  titleWidth,
} from "./metrics";

export type Rectangle = Point & Size;

export interface Box extends Rectangle {
  readonly item: Item;
  readonly open: boolean;
  /** The type of its result, written beside the edge that leaves it. */
  readonly label: string;
  /** Where an open group's subtitle starts, between the edges that enter. Absent if there is no room. */
  readonly subtitleX?: number;
}

export interface Edge extends Rectangle {
  readonly id: string;
  readonly value: string;
  readonly tooltip: string;
  readonly points: readonly Point[];
  /** It ends here, and does not go on inside a group or out of one. */
  readonly arrow: boolean;
  readonly isTensor: boolean;
}

export interface Scene extends Size {
  /** Parents come before their children. */
  readonly boxes: readonly Box[];
  readonly edges: readonly Edge[];
}

export const headerInset = (item: Item): number => (canFold(item) ? GROUP_TEXT_INSET : TEXT_INSET);
const titleEnd = (item: Item): number => headerInset(item) + titleWidth(captionOf(item, true).title);

export function boundsOf(points: readonly Point[]): Rectangle {
  const [xs, ys] = [points.map(({ x }) => x), points.map(({ y }) => y)];
  const [x, y] = [Math.min(...xs), Math.min(...ys)];
  return { x, y, width: Math.max(...xs) - x, height: Math.max(...ys) - y };
}

/** Each attempt lays the parent out again, so only small groups get any. */
const MOST_WIRES_TO_UNTANGLE = 40;
const MOST_MIRRORINGS = 4;

class SceneBuilder {
  private readonly arrangements = new Map<Item, Arrangement>();
  private readonly boxes: Box[] = [];
  private readonly edges: Edge[] = [];

  constructor(
    private readonly diagram: Diagram,
    private readonly isOpen: (item: Item) => boolean,
    private readonly arranger: Arranger,
    private readonly signal: AbortSignal | undefined,
  ) {}

  async build(): Promise<Scene> {
    const { root } = this.diagram;
    if (root.children.length === 0) return { width: 0, height: 0, boxes: [], edges: [] };
    const arrangement = await this.arrange(root);
    this.place(root, arrangement, { x: 0, y: 0 });
    return { width: arrangement.width, height: arrangement.height, boxes: this.boxes, edges: this.edges };
  }

  private async arrange(group: Item): Promise<Arrangement> {
    for (const child of group.children.filter((item) => this.isOpen(item)))
      this.arrangements.set(child, await this.arrange(child));
    this.signal?.throwIfAborted();
    return this.untangled(group, this.plan(group));
  }

  /** A group orders its ports before its parent is laid out, so its mirror image may suit the parent better. */
  private async untangled(group: Item, firstPlan: Plan): Promise<Arrangement> {
    const first = await this.arranger.arrange(firstPlan);
    if (first.routes.length > MOST_WIRES_TO_UNTANGLE) return first;
    const candidates = group.children.filter((child) => this.canMirror(child)).slice(0, MOST_MIRRORINGS);
    if (candidates.length === 0) return first;
    let best = { arrangement: first, crossings: crossingsOf(firstPlan, first) };
    for (const child of candidates) {
      const original = this.arrangements.get(child);
      if (best.crossings === 0 || !original) break;
      this.arrangements.set(child, await this.arranger.arrange({ ...this.plan(child), mirrored: true }));
      const plan = this.plan(group);
      const arrangement = await this.arranger.arrange(plan);
      const crossings = crossingsOf(plan, arrangement);
      if (crossings < best.crossings) best = { arrangement, crossings };
      else this.arrangements.set(child, original);
    }
    return best.arrangement;
  }

  private canMirror(item: Item): boolean {
    const inner = this.arrangements.get(item);
    if (!inner || item.children.some((child) => this.arrangements.has(child))) return false;
    return inner.inlets.length > 1 || inner.outlets.length > 1;
  }

  private part(item: Item, group: Item): Part {
    const inner = this.arrangements.get(item);
    if (!inner) return this.closedPart(item, group);
    const { width, height, inlets, outlets } = inner;
    return { width, height, inlets, outlets };
  }

  private closedPart(item: Item, group: Item): Part {
    const { inlets, outlets } = this.diagram.wiring(item);
    const size = closedSize(item, Math.max(inlets.size, outlets.size), edgeLabelWidth(this.labelOf(item)));
    const isEnd = item.role === "terminal" && group === this.diagram.root;
    const pin = isEnd ? (item.defines.length > 0 ? "FIRST" : "LAST") : undefined;
    return { ...size, inlets: inlets.size, outlets: outlets.size, pin };
  }

  private plan(group: Item): Plan {
    const { diagram } = this;
    const { inlets, outlets, wires } = diagram.wiring(group);
    const end = (item: Item | undefined, ports: ReadonlySet<string>, value: string): End => [
      item ? group.children.indexOf(item) : -1,
      [...ports].indexOf(value),
    ];
    return {
      parts: group.children.map((child) => this.part(child, group)),
      wires: wires.map(({ value, from, to }) => [
        end(from, from ? diagram.wiring(from).outlets : inlets, value),
        end(to, to ? diagram.wiring(to).inlets : outlets, value),
      ]),
      inlets: inlets.size,
      outlets: outlets.size,
      titleWidth: group === diagram.root ? undefined : 8 * Math.ceil(titleEnd(group) / 8),
    };
  }

  private labelOf(item: Item): string {
    const [first, ...others] = this.diagram.wiring(item).outlets;
    const value = others.length === 0 && item.role !== "joint" ? this.diagram.values.get(first) : undefined;
    const label = value ? shortened(briefType(value), 26) : "";
    return label === item.subtitle ? "" : label;
  }

  private entersInside(group: Item, value: string): boolean {
    return (
      this.isOpen(group) &&
      this.diagram.wiring(group).wires.some((wire) => !wire.from && wire.value === value)
    );
  }

  private subtitleX(group: Item, { width, inlets }: Arrangement): number | undefined {
    const values = [...this.diagram.wiring(group).inlets];
    const crossings = inlets.filter((_, port) => this.entersInside(group, values[port]));
    const walls = [titleEnd(group), ...crossings.sort((a, b) => a - b), width - 4];
    const needed = subtitleWidth(captionOf(group, true).subtitle) + 12;
    const wall = walls.find((left, index) => walls[index + 1] - left >= needed);
    return wall === undefined ? undefined : wall + 7;
  }

  private place(group: Item, arrangement: Arrangement, origin: Point): void {
    const absolute = ({ x, y }: Point): Point => ({ x: origin.x + x, y: origin.y + y });
    this.diagram.wiring(group).wires.forEach(({ value, to }, index) => {
      const points = arrangement.routes[index].map(absolute);
      const described = this.diagram.values.get(value);
      this.edges.push({
        ...boundsOf(points),
        id: `${group.id} ${index}`,
        value,
        tooltip: described ? `${value}: ${fullType(described)}` : value,
        points,
        arrow: to !== undefined && to.role !== "joint" && !this.entersInside(to, value),
        isTensor: described?.type.includes("Tensor") ?? true,
      });
    });
    group.children.forEach((item, index) => {
      const at = absolute(arrangement.parts[index]);
      const inner = this.arrangements.get(item);
      const { width, height } = inner ?? this.closedPart(item, group);
      const details = inner
        ? { label: "", subtitleX: this.subtitleX(item, inner) }
        : { label: this.labelOf(item) };
      this.boxes.push({ ...at, width, height, item, open: inner !== undefined, ...details });
      if (inner) this.place(item, inner, at);
    });
  }
}

/** Only open groups are laid out. It rejects with the signal's reason once that is aborted. */
export function layOut(
  diagram: Diagram,
  isOpen: (item: Item) => boolean,
  arranger: Arranger,
  signal?: AbortSignal,
): Promise<Scene> {
  return new SceneBuilder(diagram, isOpen, arranger, signal).build();
}
