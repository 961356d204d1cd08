// Boxes and edges as SVG elements in plain data, which the page turns into DOM and the export into text.
import { canFold } from "../diagram/folding";
import type { Point } from "./arrange";
import { captionOf, HEADER_HEIGHT } from "./metrics";
import { type Box, type Edge, headerInset } from "./scene";

export interface Shape {
  readonly tag: string;
  readonly attributes: Readonly<Record<string, string | number>>;
  readonly children: readonly (Shape | string)[];
}

export function shape(
  tag: string,
  attributes: Shape["attributes"],
  ...children: (Shape | string | false)[]
): Shape {
  return { tag, attributes, children: children.filter((child) => child !== false) };
}

const CORNER = 7;
const ARROW_LENGTH = 6;
const rounded = (value: number): number => Math.round(10 * value) / 10;
const at = ({ x, y }: Point): string => `${rounded(x)},${rounded(y)}`;

function toward(from: Point, to: Point): Point {
  const length = Math.hypot(to.x - from.x, to.y - from.y);
  const share = length === 0 ? 0 : Math.min(CORNER, length / 2) / length;
  return { x: from.x + share * (to.x - from.x), y: from.y + share * (to.y - from.y) };
}

export function edgeShape({ points, arrow, isTensor, tooltip }: Edge): Shape {
  const end = points[points.length - 1];
  const bends = points
    .slice(1, -1)
    .map(
      (bend, index) =>
        `L${at(toward(bend, points[index]))}Q${at(bend)} ${at(toward(bend, points[index + 2]))}`,
    );
  const line = `M${at(points[0])}${bends.join("")}L${at({ x: end.x, y: end.y - (arrow ? ARROW_LENGTH : 0) })}`;
  return shape(
    "g",
    { class: isTensor ? "edge" : "edge plain" },
    shape("title", {}, tooltip),
    shape("path", { class: "line", d: line }),
    arrow && shape("path", { class: "arrow", d: `M${at(end)}l-3.5,-${ARROW_LENGTH}h7z` }),
  );
}

function foldingArrow(open: boolean, middle: number): Shape {
  return shape(
    "g",
    { class: "toggle", transform: `translate(14,${middle})` },
    shape("rect", { x: -11, y: -11, width: 22, height: 22, rx: 4 }),
    shape("path", { d: open ? "M-4,-2l4,4l4,-4" : "M-2,-4l4,4l-4,4" }),
  );
}

function contents({ item, open, width, height, subtitleX }: Box): (Shape | false)[] {
  const { title, subtitle } = captionOf(item, open);
  const frame = (rx: number): Shape => shape("rect", { class: "frame", width, height, rx });
  const text = (kind: string, x: number, y: number, words: string): Shape | false =>
    words !== "" && shape("text", { class: kind, x, y }, words);
  const inset = headerInset(item);

  if (item.role === "joint") return [frame(3)];
  if (open) {
    return [
      frame(9),
      canFold(item) && foldingArrow(true, HEADER_HEIGHT / 2 + 1),
      text("title", inset, 19, title),
      subtitleX !== undefined && text("subtitle", subtitleX, 19, subtitle),
    ];
  }
  if (item.role === "terminal" || item.role === "block") {
    const words = shape(
      "text",
      { x: width / 2, y: 17, "text-anchor": "middle" },
      shape("tspan", { class: "title" }, title),
      subtitle !== "" && shape("tspan", { class: "subtitle", dx: 6 }, subtitle),
    );
    return [frame(item.role === "block" ? 9 : height / 2), words];
  }
  return [
    frame(6),
    canFold(item)
      ? foldingArrow(false, height / 2)
      : shape("rect", { class: "accent", x: 5, y: 7, width: 3, height: height - 14, rx: 1.5 }),
    text("title", inset, subtitle ? 18 : 19, title),
    text("subtitle", inset, 33, subtitle),
  ];
}

export function boxShape(box: Box): Shape {
  const { item, open, width, height, label } = box;
  const classes = ["box", item.role, item.tone && `tone-${item.tone}`, open ? "open" : "closed"];
  const tooltip = [item.node?.kind ?? item.title, item.modulePath].filter(Boolean).join("\n");
  return shape(
    "g",
    { class: classes.filter(Boolean).join(" "), transform: `translate(${at(box)})` },
    !open && shape("title", {}, tooltip),
    ...contents(box),
    label !== "" && shape("text", { class: "type", x: width / 2 + 7, y: height + 14 }, label),
  );
}

export interface Badge {
  readonly text: string;
  /** From 0 to 1. A badge without it is a warning. */
  readonly heat?: number;
}

/** It sits on the top right corner, clear of the edges that enter at the middle. */
export function badgeShape({ x, y, width }: Box, { text, heat }: Badge): Shape {
  const length = 12 + 6 * text.length;
  return shape(
    "g",
    {
      class: heat === undefined ? "badge problem" : "badge",
      transform: `translate(${at({ x: x + width + 6 - length, y: y - 9 })})`,
    },
    shape("rect", { width: length, height: 15, rx: 7.5 }),
    shape("text", { x: length / 2, y: 11, "text-anchor": "middle" }, text),
  );
}
