import type { DiffLine } from "#language-server/protocol";
import { button, element, fill, placeLink, type Reveal } from "./dom";

const FIRST_LINES = 400;

export function diffOf(lines: readonly DiffLine[], reveal: Reveal): HTMLElement {
  const row = ({ change, text, modulePath, source }: DiffLine): HTMLElement =>
    element(
      "div",
      `line ${change}`,
      element(change === "added" ? "ins" : "del", {}, text),
      element("span", "faint", modulePath, " ", source && placeLink(source, reveal)),
    );
  const diff = element("div", "diff", ...lines.slice(0, FIRST_LINES).map(row));
  if (lines.length > FIRST_LINES)
    diff.append(button("link", () => fill(diff, ...lines.map(row)), `Show all ${lines.length} lines`));
  return diff;
}
