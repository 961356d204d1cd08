// The Passes tab: what each pass took out of the graph and put in, and by which rules.
import type { DiffLine, PassDiff } from "#language-server/protocol";
import { diffOf } from "../ui/diff";
import { type Child, element, type Reveal } from "../ui/dom";
import { masterAndDetail } from "../ui/master-detail";

const countOf = ({ lines }: PassDiff, change: DiffLine["change"]): number =>
  lines.filter((line) => line.change === change).length;

function details({ name, rules, lines }: PassDiff, reveal: Reveal): Child[] {
  const chips = rules.map(({ rule, count }) =>
    element("span", "chip", rule, element("span", "faint", ` ${count}`)),
  );
  return [
    element("h2", {}, name),
    chips.length > 0 && element("h3", {}, "Rules that fired"),
    element("div", "chips", ...chips),
    element("h3", {}, "Nodes removed and added"),
    diffOf(lines, reveal),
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
