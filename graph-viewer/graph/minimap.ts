import { drag, select } from "d3";
import type { Point } from "../drawing/arrange";
import type { Box, Rectangle, Scene } from "../drawing/scene";
import { shape } from "../drawing/shapes";
import { element, svgElement } from "../ui/dom";

const LARGEST = { width: 96, height: 180 };
const NARROWEST = 44;

/** The whole scene in small, with the visible part framed. A tall model is drawn wider than to scale. */
export class Minimap {
  private readonly picture = svgElement(shape("svg", {}));
  readonly root = element("div", { class: "minimap", "aria-hidden": "true", hidden: "" }, this.picture);
  private readonly groups = svgElement(shape("path", { class: "groups" }));
  private readonly boxes = svgElement(shape("path", { class: "boxes" }));
  private readonly marked = svgElement(shape("path", { class: "marked" }));
  private readonly window = svgElement(shape("path", { class: "window" }));
  private scale = { x: 1, y: 1 };
  private whole = { width: 0, height: 0 };

  constructor(onMove: (centre: Point) => void) {
    this.picture.append(this.groups, this.boxes, this.marked, this.window);
    select(this.root).call(
      drag<HTMLDivElement, unknown>()
        .container(this.root)
        .on("start drag", ({ x, y }: Point) => onMove({ x: x / this.scale.x, y: y / this.scale.y })),
    );
  }

  setScene({ width, height, boxes }: Scene): void {
    const scale = Math.min(LARGEST.width / width, LARGEST.height / height);
    this.whole = { width, height };
    this.scale = { x: Math.max(scale, NARROWEST / width), y: scale };
    this.picture.style.width = `${width * this.scale.x}px`;
    this.picture.style.height = `${height * this.scale.y}px`;
    this.trace(
      this.groups,
      boxes.filter(({ open }) => open),
    );
    this.trace(
      this.boxes,
      boxes.filter(({ open }) => !open),
    );
  }

  mark(boxes: readonly Box[]): void {
    this.trace(this.marked, boxes, 2);
  }

  setWindow(view: Rectangle): void {
    const [x, y] = [Math.max(view.x, 0), Math.max(view.y, 0)];
    const width = Math.max(Math.min(view.x + view.width, this.whole.width) - x, 0);
    const height = Math.max(Math.min(view.y + view.height, this.whole.height) - y, 0);
    this.root.hidden = width * height >= 0.9 * this.whole.width * this.whole.height;
    this.trace(this.window, [{ x, y, width, height }], 3);
  }

  private trace(path: SVGElement, rectangles: readonly Rectangle[], leastHeight = 0): void {
    const { x: sx, y: sy } = this.scale;
    const outlines = rectangles.map(
      ({ x, y, width, height }) =>
        `M${x * sx},${y * sy}h${width * sx}v${Math.max(height * sy, leastHeight)}h${-width * sx}z`,
    );
    path.setAttribute("d", outlines.join(""));
  }
}
