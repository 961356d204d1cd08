// Where a benchmark's time went, by kernel or by module.
import type { Profile, ProfileStep } from "#language-server/protocol";
import { formatDuration, formatShare, withPrefix } from "../format";
import { Choices } from "../ui/choices";
import { button, element, fill } from "../ui/dom";
import { type Column, sortableTable, withBar } from "../ui/table";

interface Row {
  readonly name: string;
  readonly detail: string;
  readonly milliseconds: number;
  readonly flops: number;
  /** Its place in the profile, where it is one step that some node stands for. */
  readonly step?: number;
}

const moduleOf = ({ nodes }: ProfileStep): string => nodes.at(0)?.modulePath ?? "";

/** The trips of an unrolled loop are steps of their own, and share a row. */
function kernelRows(steps: readonly ProfileStep[]): Row[] {
  const rows = new Map<string, Row>();
  steps.forEach((step, at) => {
    const { nodes, kernel } = step;
    const names = nodes.map(({ kind }) => kind.replace(/^\w+::/, ""));
    const name = names.length > 4 ? `${names.length} fused operators` : names.join(" + ") || kernel;
    const detail = [moduleOf(step), step.native && names.length > 0 && kernel !== "fused" && kernel]
      .filter(Boolean)
      .join(" · ");
    const key = JSON.stringify([kernel, nodes]);
    const row = rows.get(key) ?? {
      name,
      detail,
      milliseconds: 0,
      flops: 0,
      step: nodes.length > 0 ? at : undefined,
    };
    rows.set(key, {
      ...row,
      milliseconds: row.milliseconds + step.milliseconds,
      flops: row.flops + step.flops,
    });
  });
  return [...rows.values()];
}

/** A module's time includes that of the modules inside it. */
function moduleRows(steps: readonly ProfileStep[]): Row[] {
  const rows = new Map<string, Row>();
  for (const step of steps) {
    const parts = moduleOf(step).split(".");
    for (const name of parts.map(
      (_, depth) => parts.slice(0, depth + 1).join(".") || "outside any submodule",
    )) {
      const { milliseconds = 0, flops = 0 } = rows.get(name) ?? {};
      rows.set(name, {
        name,
        detail: "",
        milliseconds: milliseconds + step.milliseconds,
        flops: flops + step.flops,
      });
    }
  }
  return [...rows.values()];
}

const GROUPINGS = { kernels: kernelRows, modules: moduleRows };

/** `showHeat` turns to the graph, at a step if one is given. */
export function profileTable({ steps }: Profile, showHeat: (step?: number) => void): HTMLElement {
  const total = steps.reduce((sum, { milliseconds }) => sum + milliseconds, Number.MIN_VALUE);
  const speed = ({ flops, milliseconds }: Row): number =>
    milliseconds > 0 ? (1000 * flops) / milliseconds : 0;
  const frame = element("div");
  const show = (grouping: keyof typeof GROUPINGS): void => {
    const rows = GROUPINGS[grouping](steps);
    const slowest = rows.reduce((most, { milliseconds }) => Math.max(most, milliseconds), Number.MIN_VALUE);
    const columns: Column<Row>[] = [
      {
        title: grouping === "kernels" ? "Kernel" : "Module",
        key: ({ name, detail }) => `${detail} ${name}`,
        cell: ({ name, detail, step }) =>
          element(
            "span",
            {},
            step === undefined ? name : button("link", () => showHeat(step), name),
            " ",
            element("span", "faint", detail),
          ),
      },
      { title: "Time", key: (row) => row.milliseconds, cell: (row) => formatDuration(row.milliseconds) },
      {
        title: "Share",
        key: (row) => row.milliseconds,
        cell: (row) => withBar(formatShare(row.milliseconds / total), row.milliseconds / slowest),
      },
      { title: "FLOP/s", key: speed, cell: (row) => (speed(row) > 0 ? withPrefix(speed(row)) : "") },
    ];
    choices.show(grouping);
    fill(frame, sortableTable(columns, rows, columns[1]));
  };
  const choices = new Choices(
    "segments",
    "Grouping",
    [
      ["kernels", { label: "Kernels" }],
      ["modules", { label: "Modules" }],
    ] as const,
    show,
  );
  show("kernels");
  return element(
    "section",
    "profile",
    element("h3", {}, "Where the time goes"),
    element(
      "div",
      "actions",
      choices.root,
      button("secondary", () => showHeat(), "Show on the graph"),
    ),
    frame,
  );
}
