// Pages are built from elements and text nodes only, never from markup, so text from a model stays text.
import type { Place } from "#language-server/protocol";
import { type Shape, shape } from "../drawing/shapes";
import { placeText } from "../format";

export type Child = Node | string | false | undefined;
type Attributes = Readonly<Record<string, string>>;

const present = (children: readonly Child[]): (Node | string)[] =>
  children.filter((child) => child !== false && child !== undefined);

/** `attributes` may be just the class. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: string | Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  const entries = Object.entries(typeof attributes === "string" ? { class: attributes } : attributes);
  for (const [name, value] of entries) made.setAttribute(name, value);
  made.append(...present(children));
  return made;
}

export function fill(parent: Element, ...children: Child[]): void {
  parent.replaceChildren(...present(children));
}

export function svgElement({ tag, attributes, children }: Shape): SVGElement {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children.map((child) => (typeof child === "string" ? child : svgElement(child))));
  return made;
}

const ICONS = {
  fit: "M2.5 6V2.5H6M10 2.5h3.5V6M13.5 10v3.5H10M6 13.5H2.5V10",
  plus: "M8 3v10M3 8h10",
  minus: "M3 8h10",
  fold: "M4.5 2.5 8 6l3.5-3.5M4.5 13.5 8 10l3.5 3.5",
  unfold: "M4.5 6 8 2.5 11.5 6M4.5 10 8 13.5l3.5-3.5",
  save: "M8 2.5v8M4.5 7 8 10.5 11.5 7M3 13.5h10",
  pane: "M2 3h12v10H2zM9.5 3v10",
  close: "M4 4l8 8M12 4l-8 8",
  source: "M5.5 4.5 2 8l3.5 3.5M10.5 4.5 14 8l-3.5 3.5",
  archive: "M8 2l5.5 3v6L8 14l-5.5-3V5zM2.5 5 8 8l5.5-3M8 8v6",
  flame: "M8 1.5c2.2 2.3 3 3.7 3 5a3 3 0 0 1-6 0c0-1.3.8-2.7 3-5zM3 11.5h10M8 11.5v3",
} as const;

export function icon(name: keyof typeof ICONS): SVGElement {
  const attributes = { class: "icon", viewBox: "0 0 16 16", "aria-hidden": "true" };
  return svgElement(shape("svg", attributes, shape("path", { d: ICONS[name] })));
}

export function button(
  attributes: string | Attributes,
  onClick: () => void,
  ...children: Child[]
): HTMLButtonElement {
  const made = element("button", attributes, ...children);
  made.type = "button";
  made.addEventListener("click", onClick);
  return made;
}

export function iconButton(name: keyof typeof ICONS, label: string, onClick: () => void): HTMLButtonElement {
  return button({ class: "icon-button", title: label, "aria-label": label }, onClick, icon(name));
}

export type Reveal = (place: Place) => void;

/** Plain text where there is no editor to show the place in. */
export function placeLink(place: Place, reveal: Reveal | undefined): HTMLElement {
  if (!reveal) return element("span", { title: place.path }, placeText(place));
  return button({ class: "link", title: place.path }, () => reveal(place), placeText(place));
}

/** Names and their values. A row without a value is left out. */
export function facts(rows: readonly (readonly [string, Child])[]): HTMLElement {
  const shown = rows.filter(([, value]) => value !== undefined && value !== false && value !== "");
  return element(
    "dl",
    "facts",
    ...shown.flatMap(([name, value]) => [element("dt", {}, name), element("dd", {}, value)]),
  );
}
