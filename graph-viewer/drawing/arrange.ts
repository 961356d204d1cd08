// Lays out the children of one group with ELK's layered algorithm.
import type { ElkNode, ElkPort } from "elkjs/lib/elk-api";
import { HEADER_HEIGHT, PORT_SPACING, type Size } from "./metrics";

export interface Point {
  readonly x: number;
  readonly y: number;
}

export type LayoutEngine = (graph: ElkNode) => Promise<ElkNode>;

/** A child as layout sees it. An open group has settled where its ports are; a closed box only has counts. */
export interface Part extends Size {
  readonly inlets: number | readonly number[];
  readonly outlets: number | readonly number[];
  readonly pin?: "FIRST" | "LAST";
}

/** A child's index, or -1 for the group's own border, and the index of a port there. */
export type End = readonly [part: number, port: number];

/** All that the layout of a group depends on. Equal blocks of a model have equal plans. */
export interface Plan {
  readonly parts: readonly Part[];
  readonly wires: readonly (readonly [from: End, to: End])[];
  readonly inlets: number;
  readonly outlets: number;
  /** Room to keep free of edges at the top left. Absent for the root, which has no frame. */
  readonly titleWidth?: number;
  /** Swaps left and right. Only for a group of closed boxes, whose ports are free to move. */
  readonly mirrored?: boolean;
}

export interface Arrangement extends Size {
  readonly parts: readonly Point[];
  readonly routes: readonly (readonly Point[])[];
  /** Where the group's ports lie on its top and bottom borders. */
  readonly inlets: readonly number[];
  readonly outlets: readonly number[];
}

const PADDING = 14;
/** The height of the type that is written under a closed box. */
const LABEL_HEIGHT = 16;

const OPTIONS = {
  "elk.algorithm": "layered",
  "elk.direction": "DOWN",
  "elk.edgeRouting": "ORTHOGONAL",
  "elk.separateConnectedComponents": "false",
  "elk.spacing.nodeNode": "24",
  "elk.spacing.edgeNode": "18",
  "elk.spacing.edgeEdge": "10",
  "elk.layered.spacing.nodeNodeBetweenLayers": "32",
  "elk.layered.spacing.edgeNodeBetweenLayers": "21",
  "elk.layered.spacing.edgeEdgeBetweenLayers": "8",
  "elk.layered.nodePlacement.strategy": "NETWORK_SIMPLEX",
  "elk.layered.considerModelOrder.strategy": "NODES_AND_EDGES",
};

/** The finer methods take minutes where long wires crowd, as in a DenseNet's block. */
const CROWDED_OPTIONS = {
  ...OPTIONS,
  "elk.layered.nodePlacement.strategy": "BRANDES_KOEPF",
  "elk.layered.considerModelOrder.strategy": "NONE",
  "elk.layered.crossingMinimization.greedySwitch.type": "OFF",
  "elk.layered.thoroughness": "1",
};
const CROWDED_PASSINGS = 250;

/** Layout makes a point for each layer that a wire passes by. */
function passingsOf({ parts, wires }: Plan): number {
  const layers = parts.map(() => 1);
  const inner = wires.map(([[from], [to]]) => [from, to]).sort((a, b) => a[1] - b[1]);
  for (const [from, to] of inner) if (to >= 0) layers[to] = Math.max(layers[to], (layers[from] ?? 0) + 1);
  const exit = Math.max(...layers) + 1;
  return inner.reduce((sum, [from, to]) => sum + (layers[to] ?? exit) - (layers[from] ?? 0) - 1, 0);
}

const range = (length: number): number[] => Array.from({ length }, (_, index) => index);
const portId = ([part, port]: End, side: "in" | "out"): string => `${part} ${side} ${port}`;

function elkPart({ width, height, inlets, outlets, pin }: Part, index: number): ElkNode {
  const ports = (side: "in" | "out", places: Part["inlets"]): ElkPort[] =>
    (typeof places === "number" ? range(places) : places).map((x, port) => ({
      id: portId([index, port], side),
      x,
      y: side === "in" ? 0 : height,
      width: 0,
      height: 0,
      layoutOptions: { "elk.port.side": side === "in" ? "NORTH" : "SOUTH" },
    }));
  return {
    id: String(index),
    width,
    height,
    ports: [...ports("in", inlets), ...ports("out", outlets)],
    layoutOptions: {
      "elk.portConstraints": typeof inlets === "number" ? "FIXED_SIDE" : "FIXED_POS",
      "elk.portAlignment.default": "CENTER",
      "elk.spacing.portPort": String(Math.min(PORT_SPACING, width / 4)),
      ...(pin && { "elk.layered.layering.layerConstraint": pin }),
    },
  };
}

/** The wires of the longest way through a group. Parts come in program order, so every wire runs forwards. */
function spineOf({ parts, wires }: Plan): Set<number> {
  const exit = parts.length;
  const ends = wires.map(([[from], [to]], wire) => ({ wire, from, to: to < 0 ? exit : to }));
  const best = new Map<number, { length: number; wire: number; from: number }>();
  let last = -1;
  for (const { wire, from, to } of ends.sort((a, b) => a.to - b.to)) {
    const length = (best.get(from)?.length ?? 0) + (parts[from]?.height ?? 0) + 1;
    if (from < to && length > (best.get(to)?.length ?? 0)) best.set(to, { length, wire, from });
    if (to === exit || length > (best.get(last)?.length ?? 0)) last = to;
  }
  const spine = new Set<number>();
  for (let step = best.get(last); step; step = best.get(step.from)) spine.add(step.wire);
  return spine;
}

/** Where a shortcut rejoins the spine, the spine keeps the middle of the box and the shortcut enters beside it. */
function withSpineCentred({ parts, wires }: Plan, spine: ReadonlySet<number>): Part[] {
  const onSpine = new Set([...spine].map((wire) => wires[wire][0][0]));
  const entered = new Map([...spine].map((wire) => wires[wire][1]));
  const rejoined = new Set(
    wires.flatMap(([[from], [to]], wire) => (!spine.has(wire) && onSpine.has(from) ? [to] : [])),
  );
  return parts.map((part, index) => {
    const port = entered.get(index);
    if (port === undefined || !rejoined.has(index) || part.inlets !== 2 || part.outlets !== 1) return part;
    const middle = part.width / 2;
    return {
      ...part,
      inlets: [0, 1].map((inlet) => (inlet === port ? middle : middle + PORT_SPACING)),
      outlets: [middle],
    };
  });
}

/** The group's own ports are points in layers of their own, above and below everything else. */
function elkGraph(plan: Plan): ElkNode {
  const { wires, inlets, outlets } = plan;
  const spine = spineOf(plan);
  const border = (side: "in" | "out", count: number, layer: string): ElkNode[] =>
    range(count).map((port) => ({
      id: `border ${side} ${port}`,
      width: 0,
      height: 0,
      ports: [{ id: portId([-1, port], side), width: 0, height: 0 }],
      layoutOptions: { "elk.layered.layering.layerConstraint": layer },
    }));
  return {
    id: "group",
    layoutOptions: passingsOf(plan) > CROWDED_PASSINGS ? CROWDED_OPTIONS : OPTIONS,
    children: [
      ...withSpineCentred(plan, spine).map(elkPart),
      ...border("out", inlets, "FIRST_SEPARATE"),
      ...border("in", outlets, "LAST_SEPARATE"),
    ],
    edges: wires.map(([from, to], index) => ({
      id: `wire ${index}`,
      sources: [portId(from, "out")],
      targets: [portId(to, "in")],
      // The spine stays straight and shortcuts bend around it, or a stack of blocks would drift sideways.
      layoutOptions: { "elk.layered.priority.straightness": spine.has(index) ? "20" : "0" },
    })),
  };
}

/** Draws the frame close around what ELK placed, and runs the wires that leave the group up to it. */
function framed(plan: Plan, placed: ElkNode): Arrangement {
  const turned = ({ x = 0, y = 0, width = 0 }: Partial<Point & Size>): Point => ({
    x: plan.mirrored ? -x - width : x,
    y,
  });
  const points = (placed.children ?? []).map(turned);
  const parts = points.slice(0, plan.parts.length);
  const routes = (placed.edges ?? []).map(({ sections = [] }) =>
    sections
      .flatMap(({ startPoint, bendPoints = [], endPoint }) => [startPoint, ...bendPoints, endPoint])
      .map(turned),
  );
  const wired = new Set(plan.wires.flatMap(([[part, port]]) => (part < 0 ? [port] : [])));
  const entries = points.slice(parts.length, parts.length + plan.inlets);
  const bends = routes.flatMap((route) => route.slice(1, -1));
  const corners = parts.map(({ x, y }, index) => {
    const { width, height, outlets } = plan.parts[index];
    return {
      x: x + width,
      y: y + height + (typeof outlets === "number" && outlets > 0 && height > 6 ? LABEL_HEIGHT - 4 : 0),
    };
  });
  const xs = [...points, ...bends, ...corners].map(({ x }) => x);
  const ys = [...parts, ...bends, ...corners].map(({ y }) => y);

  const title = plan.titleWidth ?? 0;
  const firstEntry = Math.min(...entries.filter((_, port) => wired.has(port)).map(({ x }) => x));
  const dx = Math.max(PADDING - Math.min(...xs), title + 6 - firstEntry);
  const dy = (plan.titleWidth === undefined ? PADDING : HEADER_HEIGHT + 4) - Math.min(...ys);
  const width = Math.max(Math.max(...xs) + dx, title) + PADDING;
  const height = Math.max(...ys) + dy + PADDING;
  const moved = ({ x, y }: Point): Point => ({ x: x + dx, y: y + dy });
  return {
    width,
    height,
    parts: parts.map(moved),
    routes: routes.map((route, index) => {
      const [[from], [to]] = plan.wires[index];
      const last = route.length - 1;
      return route.map(moved).map(({ x, y }, at) => ({
        x,
        y: at === 0 && from < 0 ? 0 : at === last && to < 0 ? height : y,
      }));
    }),
    inlets: entries.map(({ x }) => x + dx),
    outlets: points.slice(parts.length + plan.inlets).map(({ x }) => x + dx),
  };
}

/** A block with a shortcut, which takes the engine through most of its code. */
const REHEARSAL: Plan = {
  parts: [1, 1, 2].map((inlets) => ({ width: 80, height: 40, inlets, outlets: 1 })),
  wires: [
    [
      [-1, 0],
      [0, 0],
    ],
    [
      [0, 0],
      [1, 0],
    ],
    [
      [1, 0],
      [2, 0],
    ],
    [
      [-1, 0],
      [2, 1],
    ],
    [
      [2, 0],
      [-1, 0],
    ],
  ],
  inlets: 1,
  outlets: 1,
};

/** The engine's first layout is slow, whatever its size, so it is done while the model compiles. */
export async function warmUp(engine: LayoutEngine): Promise<void> {
  // A fault will show again, and be reported, at the first real layout.
  await Promise.allSettled([engine(elkGraph(REHEARSAL))]);
}

const KEPT_ARRANGEMENTS = 2000;

/** Remembers what it has laid out, so that repeated blocks, folding and edits cost only what is new. */
export class Arranger {
  private readonly known = new Map<string, Arrangement>();

  constructor(private readonly engine: LayoutEngine) {}

  async arrange(plan: Plan): Promise<Arrangement> {
    const key = JSON.stringify(plan);
    const arrangement = this.known.get(key) ?? framed(plan, await this.engine(elkGraph(plan)));
    if (this.known.size >= KEPT_ARRANGEMENTS) this.known.clear();
    this.known.set(key, arrangement);
    return arrangement;
  }
}
