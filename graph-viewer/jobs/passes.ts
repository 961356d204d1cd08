// The Passes tab: what each pass took out of the graph and put in, and by which rules.
import type { DiffLine, PassDiff } from "#language-server/protocol";
import { button, type Child, element, fill, placeLink, type Reveal } from "../ui/dom";
import { masterAndDetail } from "../ui/master-detail";

const FIRST_LINES = 400;

const countOf = ({ lines }: PassDiff, change: DiffLine["change"]): number =>
  lines.filter((line) => line.change === change).length;

function details({ name, rules, lines }: PassDiff, reveal: Reveal): Child[] {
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
  const chips = rules.map(({ rule, count }) =>
    element("span", "chip", rule, element("span", "faint", ` ${count}`)),
  );
  return [
    element("h2", {}, name),
    chips.length > 0 && element("h3", {}, "Rules that fired"),
    element("div", "chips", ...chips),
    element("h3", {}, "Nodes removed and added"),
    diff,
  ];
}

export function passesReport(passes: readonly PassDiff[], reveal: Reveal): Child[] {
  if (passes.length === 0)
    return [element("p", "empty faint", "No pass finds anything to change in this graph.")];
  const tally = (pass: PassDiff, change: DiffLine["change"], sign: string): Child =>
    countOf(pass, change) > 0 && element("span", change, `${sign}${countOf(pass, change)}`);
  return [
    masterAndDetail(
      "Passes",
      passes.map((pass) => ({
        label: [element("span", "name", pass.name), tally(pass, "removed", "−"), tally(pass, "added", "+")],
        details: () => details(pass, reveal),
      })),
    ),
  ];
}
