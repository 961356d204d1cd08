import styles from "embedded:graph-viewer/drawing/styles";
import type { Scene } from "../drawing/scene";
import { boxShape, edgeShape, type Shape, shape } from "../drawing/shapes";

/** Also drops the control characters that XML has no way to write. */
export function escapeMarkup(text: string): string {
  return text
    .replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`)
    .replace(/[^\P{Cc}\t\n\r]/gu, "");
}

function markup(element: Shape | string): string {
  if (typeof element === "string") return escapeMarkup(element);
  const { tag, attributes, children } = element;
  const written = Object.entries(attributes).map(
    ([name, value]) => ` ${name}="${escapeMarkup(String(value))}"`,
  );
  return `<${tag}${written.join("")}>${children.map(markup).join("")}</${tag}>${tag === "g" ? "\n" : ""}`;
}

/** The light theme's value of a custom property. Programs that read SVG seldom know `var()`. */
function lightValue(name: string): string {
  const declared =
    new RegExp(`${name}:([^;]+);`).exec(styles["theme.css"])?.[1].replace(/\s+/g, " ").trim() ?? "";
  return /light-dark\((#\w+)/.exec(declared)?.[1] ?? declared.replace(/^var\([^,]+, (.*?) ?\)$/, "$1");
}

/** A scene as a standalone SVG file. */
export function sceneToSvg({ width, height, boxes, edges }: Scene, title: string): string {
  const css = styles["picture.css"].replace(/var\((--[\w-]+)\)/g, (_, name: string) => lightValue(name));
  const picture = shape(
    "svg",
    { xmlns: "http://www.w3.org/2000/svg", width, height, viewBox: `0 0 ${width} ${height}` },
    shape("title", {}, title),
    shape("style", {}, css),
    shape("rect", { width, height, fill: lightValue("--background") }),
  );
  const layers = [
    ...boxes.filter(({ open }) => open).map(boxShape),
    ...edges.map(edgeShape),
    ...boxes.filter(({ open }) => !open).map(boxShape),
  ];
  return `${markup({ ...picture, children: [...picture.children, ...layers] })}\n`;
}
