import { select, type Selection, zoom, zoomIdentity, type ZoomTransform } from "d3";
import { canFold } from "../diagram/folding";
import type { Item } from "../diagram/item";
import type { Box, Edge, Rectangle, Scene } from "../drawing/scene";
import { type Badge, badgeShape, boxShape, edgeShape } from "../drawing/shapes";
import { element, iconButton, svgElement } from "../ui/dom";
import { Minimap } from "./minimap";
import { DIRECTIONS, neighbour } from "./navigation";

export interface CanvasEvents {
  /** `activated` is a click or Enter, as against merely passing by with the arrow keys. */
  select(item: Item | undefined, activated: boolean): void;
  toggle(item: Item): void;
}

/** What stands out, by the ids of items and values. */
export interface Emphasis {
  readonly selected: ReadonlySet<string>;
  readonly matched: ReadonlySet<string>;
  readonly faulty: ReadonlySet<string>;
  readonly values: ReadonlySet<string>;
  readonly badges: ReadonlyMap<string, Badge>;
}

type Layer = Selection<SVGGElement, unknown, null, undefined>;

const MARGIN = 16;
const SMALLEST_READABLE_SCALE = 0.72;
const SMALLEST_SCALE_WITH_TEXT = 0.3;
const NOTHING = new Set<string>();

const intersects = (a: Rectangle, b: Rectangle): boolean =>
  a.x <= b.x + b.width && b.x <= a.x + a.width && a.y <= b.y + b.height && b.y <= a.y + a.height;
const contains = (a: Rectangle, b: Rectangle): boolean =>
  a.x <= b.x && a.y <= b.y && b.x + b.width <= a.x + a.width && b.y + b.height <= a.y + a.height;

/** The picture, with pan and zoom. Only the part around the window is in the DOM. */
export class Canvas {
  readonly root = element("div", "canvas");
  private readonly svg = select(this.root)
    .append("svg")
    .attr("class", "picture")
    .attr("tabindex", 0)
    .attr("role", "application")
    .attr("aria-label", "Graph. Arrow keys move between nodes, Enter shows the source, Space folds.");
  private readonly world = this.svg.append("g");
  private readonly groups = this.world.append("g");
  private readonly edges = this.world.append("g");
  private readonly cards = this.world.append("g");
  private readonly badges = this.world.append("g");
  private readonly zoom = zoom<SVGSVGElement, unknown>()
    .scaleExtent([0.002, 3])
    .clickDistance(4)
    // As in a document, the wheel scrolls; with Ctrl, or as a pinch, it zooms.
    .filter((event: MouseEvent) => (event.type === "wheel" ? event.ctrlKey || event.metaKey : !event.button))
    .wheelDelta(({ deltaY }: WheelEvent) => -Math.max(-0.3, Math.min(0.3, deltaY / 60)))
    .on("zoom", ({ transform }: { transform: ZoomTransform }) => this.moved(transform));
  private readonly minimap = new Minimap(({ x, y }) => this.zoom.translateTo(this.svg, x, y));
  private scene: Scene = { width: 0, height: 0, boxes: [], edges: [] };
  private emphasis: Emphasis = {
    selected: NOTHING,
    matched: NOTHING,
    faulty: NOTHING,
    values: NOTHING,
    badges: new Map(),
  };
  private transform = zoomIdentity;
  private drawn: Rectangle | undefined;
  /** Until the user moves the picture, it keeps its opening position as the pane changes size. */
  private untouched = true;

  constructor(private readonly events: CanvasEvents) {
    const controls = element(
      "div",
      "zoom-controls",
      iconButton("plus", "Zoom in (+)", () => this.zoomBy(1.25)),
      iconButton("minus", "Zoom out (-)", () => this.zoomBy(0.8)),
      iconButton("fit", "Fit to window (0)", () => this.fit()),
    );
    this.root.append(this.minimap.root, controls);
    for (const type of ["pointerdown", "wheel", "keydown"]) {
      this.root.addEventListener(type, () => (this.untouched = false), { capture: true, passive: true });
    }
    this.svg
      .call(this.zoom)
      .on("dblclick.zoom", null)
      .on("wheel.scroll", (event: WheelEvent) => this.scroll(event), { passive: false })
      .on("click", () => events.select(undefined, false))
      .on("keydown", (event: KeyboardEvent) => this.press(event));
    new ResizeObserver(() => (this.untouched ? this.open() : this.moved(this.transform))).observe(this.root);
  }

  /** Keeps the user's place: `anchor`, or else a box that is in view, stays where it is on the screen. */
  setScene(scene: Scene, anchor?: Item): void {
    const view = this.view();
    const next = new Map(scene.boxes.map((box) => [box.item.id, box]));
    const kept = this.scene.boxes.filter(({ item }) => next.has(item.id));
    const distance = ({ y }: Box): number => Math.abs(y - view.y - view.height / 3);
    const before =
      kept.find(({ item }) => item.id === anchor?.id) ?? kept.sort((a, b) => distance(a) - distance(b))[0];
    const after = before && next.get(before.item.id);
    this.scene = scene;
    this.drawn = undefined;
    this.minimap.setScene(scene);
    if (this.untouched || !after) return this.open();
    this.zoom.translateBy(this.svg, before.x - after.x, before.y - after.y);
    if (!anchor) this.keepInView();
  }

  emphasise(emphasis: Emphasis): void {
    this.emphasis = emphasis;
    const { selected, matched } = emphasis;
    this.minimap.mark(this.scene.boxes.filter(({ item }) => selected.has(item.id) || matched.has(item.id)));
    this.paint();
  }

  /** Brings an item into view, if it is not. */
  scrollTo(item: Item): void {
    const box = this.scene.boxes.find((each) => each.item === item);
    const view = this.view();
    if (!box) return;
    const part = {
      ...box,
      height: Math.min(box.height, view.height / 2),
      width: Math.min(box.width, view.width),
    };
    if (contains(view, part)) return;
    this.untouched = false;
    const fitsAcross = view.x <= part.x && part.x + part.width <= view.x + view.width;
    const x = fitsAcross ? view.x + view.width / 2 : part.x + part.width / 2;
    this.zoom.translateTo(this.svg, x, part.y + part.height / 2);
  }

  focus(): void {
    this.svg.node()?.focus();
  }

  private view(): Rectangle {
    const { x, y, k } = this.transform;
    return { x: -x / k, y: -y / k, width: this.root.clientWidth / k, height: this.root.clientHeight / k };
  }

  private scaleToFit(): { across: number; whole: number } {
    const across = Math.min((this.root.clientWidth - 2 * MARGIN) / this.scene.width, 1);
    return { across, whole: Math.min((this.root.clientHeight - 2 * MARGIN) / this.scene.height, across) };
  }

  /** All of the graph if that is readable, and otherwise its top. */
  private open(): void {
    const { across, whole } = this.scaleToFit();
    this.showAt(whole >= SMALLEST_READABLE_SCALE ? whole : Math.max(across, SMALLEST_READABLE_SCALE));
  }

  private fit(): void {
    this.showAt(this.scaleToFit().whole);
  }

  private showAt(scale: number): void {
    const { clientWidth, clientHeight } = this.root;
    if (clientWidth === 0 || !(scale > 0)) return;
    const [first] = this.scene.boxes;
    const spare = clientWidth - scale * this.scene.width;
    const aroundFirst = first ? clientWidth / 2 - scale * (first.x + first.width / 2) : 0;
    const x = spare >= 0 ? spare / 2 : Math.min(Math.max(aroundFirst, spare), 0);
    const y = Math.max((clientHeight - scale * this.scene.height) / 2, MARGIN / 2);
    this.zoom.transform(this.svg, zoomIdentity.translate(Math.round(x), Math.round(y)).scale(scale));
  }

  /** After a change of size: centres what fits, and leaves no blank side to what does not. */
  private keepInView(): void {
    const view = this.view();
    const shift = (start: number, seen: number, whole: number): number =>
      whole <= seen
        ? start - (whole - seen) / 2
        : start - Math.min(Math.max(start, -MARGIN), whole - seen + MARGIN);
    const { width, height } = this.scene;
    this.zoom.translateBy(this.svg, shift(view.x, view.width, width), shift(view.y, view.height, height));
  }

  private zoomBy(factor: number): void {
    this.zoom.scaleBy(this.svg, factor);
  }

  private scroll(event: WheelEvent): void {
    if (event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    const step = (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? -1 : -20) / this.transform.k;
    const [dx, dy] = event.shiftKey && event.deltaX === 0 ? [event.deltaY, 0] : [event.deltaX, event.deltaY];
    this.zoom.translateBy(this.svg, step * dx, step * dy);
  }

  private press(event: KeyboardEvent): void {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const { boxes } = this.scene;
    const current = boxes.find(({ item }) => this.emphasis.selected.has(item.id));
    const move = (): void => {
      const view = this.view();
      const next = current
        ? neighbour(boxes, current, DIRECTIONS[event.key])
        : boxes.find((box) => contains(view, box));
      if (!next) return;
      this.events.select(next.item, false);
      this.scrollTo(next.item);
    };
    const actions: Readonly<Record<string, (() => void) | undefined>> = {
      ...Object.fromEntries(Object.keys(DIRECTIONS).map((key) => [key, move])),
      Enter: () => this.events.select(current?.item, true),
      " ": () => current && canFold(current.item) && this.events.toggle(current.item),
      Escape: () => this.events.select(undefined, false),
      "+": () => this.zoomBy(1.25),
      "=": () => this.zoomBy(1.25),
      "-": () => this.zoomBy(0.8),
      "0": () => this.fit(),
    };
    const action = actions[event.key];
    if (!action) return;
    event.preventDefault();
    action();
  }

  private moved(transform: ZoomTransform): void {
    this.transform = transform;
    this.world
      .attr("transform", transform.toString())
      .classed("distant", transform.k < SMALLEST_SCALE_WITH_TEXT);
    const view = this.view();
    this.minimap.setWindow(view);
    if (this.drawn && contains(this.drawn, view) && this.drawn.height < 8 * view.height) return;
    const { x, y, width, height } = view;
    this.draw({ x: x - width, y: y - height, width: 3 * width, height: 3 * height });
  }

  private draw(region: Rectangle): void {
    if (!this.drawn)
      for (const layer of [this.groups, this.edges, this.cards]) layer.selectChildren().remove();
    this.drawn = region;
    const boxes = this.scene.boxes.filter((box) => intersects(box, region));
    this.join(
      this.groups,
      boxes.filter(({ open }) => open),
    );
    this.join(
      this.cards,
      boxes.filter(({ open }) => !open),
    );
    this.edges
      .selectChildren<SVGElement, Edge>()
      .data(
        this.scene.edges.filter((edge) => intersects(edge, region)),
        ({ id }) => id,
      )
      .join((entering) => entering.append((edge) => svgElement(edgeShape(edge))));
    this.paint();
  }

  private join(layer: Layer, boxes: readonly Box[]): void {
    const onToggle = ({ target }: Event): boolean =>
      target instanceof Element && target.closest(".toggle") !== null;
    layer
      .selectChildren<SVGElement, Box>()
      .data(boxes, ({ item }) => item.id)
      .join((entering) =>
        entering
          .append((box) => svgElement(boxShape(box)))
          .on("click", (event: MouseEvent, { item }) => {
            event.stopPropagation();
            if (onToggle(event)) this.events.toggle(item);
            else if (event.detail === 2 && canFold(item)) this.events.toggle(item);
            else this.events.select(item, true);
          }),
      );
  }

  private paint(): void {
    const { values, badges, ...byClass } = this.emphasis;
    const boxes = this.world.selectAll<SVGElement, Box>(".box");
    for (const [name, ids] of Object.entries(byClass)) boxes.classed(name, ({ item }) => ids.has(item.id));
    const heatOf = ({ item }: Box): number | undefined => badges.get(item.id)?.heat;
    boxes.classed("heated", (box) => heatOf(box) !== undefined).style("--heat", (box) => heatOf(box) ?? null);
    this.badges.node()?.replaceChildren(
      ...boxes.data().flatMap((box) => {
        const badge = badges.get(box.item.id);
        return badge ? [svgElement(badgeShape(box, badge))] : [];
      }),
    );
    this.edges.selectChildren<SVGElement, Edge>().classed("selected", ({ value }) => values.has(value));
  }
}
