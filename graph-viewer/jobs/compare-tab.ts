import type { CheckedParams, Comparison, ModelId, WeightDifference } from "#language-server/protocol";
import { counted, fileName, formatNumber } from "../format";
import { diffOf } from "../ui/diff";
import { button, type Child, element, fill, type Reveal } from "../ui/dom";
import { sortableTable } from "../ui/table";
import type { JobChannel } from "./job-channel";
import { ReportTab } from "./report-tab";

export interface OtherModel {
  readonly id: ModelId;
  readonly title: string;
}

interface Choosing {
  /** Has the host ask for an archive. */
  browse(): void;
  pick(other: OtherModel): void;
}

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

/** The Compare tab: this model against an archive, or against a model of an open file. */
export class CompareTab {
  private readonly caption = element(
    "span",
    "faint",
    "See which operators and weights differ in another model.",
  );
  private readonly models = element("select", { "aria-label": "A model of an open file", hidden: "" });
  private readonly result: ReportTab<"compare">;
  readonly root: HTMLElement;
  private other: ModelId | undefined;

  constructor(
    jobs: JobChannel,
    reveal: Reveal,
    private readonly choosing: Choosing,
  ) {
    this.result = new ReportTab(jobs, reveal, (comparison) => report(comparison, reveal));
    const browse = button("primary", choosing.browse, "Choose an archive…");
    const actions = element("div", "actions", browse, this.models, this.caption);
    this.root = element("div", "compare-tab", actions, this.result.root);
  }

  offer(checks: readonly CheckedParams[], own: ModelId): void {
    const others = checks.flatMap(({ uri, targets }) =>
      targets
        .filter(({ kind, status }) => kind !== "class" && status === "ok")
        .filter(({ name }) => uri !== own.uri || name !== own.target?.name)
        .map(({ name, line }) => ({
          id: { uri, target: { name, line } },
          title: `${name} in ${fileName(decodeURIComponent(uri))}`,
        })),
    );
    const titles = ["Or a model of an open file…", ...others.map(({ title }) => title)];
    fill(this.models, ...titles.map((title) => element("option", {}, title)));
    this.models.hidden = others.length === 0;
    this.models.selectedIndex =
      1 +
      others.findIndex(({ id }) => id.uri === this.other?.uri && id.target.name === this.other.target?.name);
    this.models.onchange = () => {
      if (this.models.selectedIndex > 0) this.choosing.pick(others[this.models.selectedIndex - 1]);
    };
  }

  choose({ id, title }: OtherModel): void {
    this.other = id;
    this.caption.textContent = `Compared with ${title}`;
    this.result.forget();
  }

  load(revision: number): void {
    if (this.other) void this.result.load({ name: "compare", other: this.other }, revision);
  }
}
