import type { Comparison, ModelId, WeightDifference } from "#language-server/protocol";
import { counted, formatNumber } from "../format";
import { diffOf } from "../ui/diff";
import { button, type Child, element, type Reveal } from "../ui/dom";
import { sortableTable } from "../ui/table";
import type { JobChannel } from "./job-channel";
import { ReportTab } from "./report-tab";

function gapText({ before, after, largestGap }: WeightDifference): string {
  if (largestGap === undefined) return before === after ? "values not known" : "";
  return largestGap === Number.MAX_VALUE ? "not finite" : formatNumber(largestGap);
}

function report({ lines, isRewired, weights, equalWeights }: Comparison, reveal: Reveal): Child[] {
  const type = (text: string | undefined): Child =>
    text ? element("code", {}, text) : element("span", "faint", "absent");
  const table = sortableTable<WeightDifference>(
    [
      { title: "Name", key: ({ name }) => name },
      { title: "Here", key: ({ before = "" }) => before, cell: ({ before }) => type(before) },
      { title: "There", key: ({ after = "" }) => after, cell: ({ after }) => type(after) },
      { title: "Largest difference", key: ({ largestGap = -1 }) => largestGap, cell: gapText },
    ],
    weights,
  );
  const same = isRewired
    ? "Both have the same operators, but in another order or connected differently."
    : "Both have the same graph.";
  return [
    element("h3", {}, "Operators"),
    element("p", {}, lines.length > 0 ? "Those only here have a minus, and those only there a plus." : same),
    diffOf(lines, reveal),
    element("h3", {}, "Weights"),
    element(
      "p",
      {},
      `Equal in both: ${counted(equalWeights, "tensor")} of ${equalWeights + weights.length}.`,
    ),
    weights.length > 0 && table,
  ];
}

/** The Compare tab: this model against an archive that the host lets the user choose. */
export class CompareTab {
  private readonly caption = element(
    "span",
    "faint",
    "See which operators and weights differ in another model.",
  );
  private readonly result: ReportTab<"compare">;
  readonly root: HTMLElement;
  private other: ModelId | undefined;

  constructor(jobs: JobChannel, reveal: Reveal, choose: () => void) {
    this.result = new ReportTab(jobs, reveal, (comparison) => report(comparison, reveal));
    const actions = element("div", "actions", button("primary", choose, "Choose an archive…"), this.caption);
    this.root = element("div", "compare-tab", actions, this.result.root);
  }

  choose(other: ModelId, title: string): void {
    this.other = other;
    this.caption.textContent = `Compared with ${title}`;
    this.result.forget();
  }

  load(revision: number): void {
    if (this.other) void this.result.load({ name: "compare", other: this.other }, revision);
  }
}
