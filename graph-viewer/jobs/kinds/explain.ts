import type { ExplainResult, GraphReport, MigrationReport } from "#language-server/protocol";
import { counted } from "../../format";
import { type Child, element, placeLink, type Reveal } from "../../ui/dom";
import { note } from "../../ui/messages";
import type { JobKind } from "../job-tab";
import { figure } from "../results";

export const EXPLAIN: JobKind = {
  purpose: "Explain shows what torch.compile would capture: its graphs, their guards, and each break.",
  failureHeading: "It could not be captured",
  async start(tab, { inputs }) {
    const outcome = await tab.perform({ name: "explain", inputs });
    if (outcome?.ok) tab.show(...explanation(outcome.result, tab.viewer.reveal));
  },
};

const code = (text: string): HTMLElement => element("pre", { tabindex: "0" }, text.trimEnd());

function folded(title: string, text: string, isOpen = false): HTMLElement {
  return element("details", isOpen ? { open: "" } : {}, element("summary", {}, title), code(text));
}

function graphCard(graph: GraphReport, number: number, reveal: Reveal): HTMLElement {
  const { name, place, ops, guards, failedGuards, resume, kernels = [] } = graph;
  return element(
    "section",
    "graph-card",
    element(
      "h3",
      {},
      `Graph ${number}`,
      element(
        "span",
        "faint",
        ` ${name}${place ? (resume ? ", after " : ", at ") : ""}`,
        place && placeLink(place, reveal),
      ),
    ),
    failedGuards &&
      note(
        "warning",
        element("strong", {}, "Compiled again"),
        ...failedGuards.map((text) => element("p", {}, text)),
      ),
    resume !== undefined && folded("The Python that it resumes", resume, true),
    folded(counted(ops, "operator"), graph.code, true),
    folded(counted(guards.length, "guard"), guards.join("\n")),
    kernels.length > 0 && folded(counted(kernels.length, "kernel"), kernels.join("\n")),
  );
}

function migrationList(found: readonly MigrationReport[], reveal: Reveal): HTMLElement {
  const rows = found.flatMap((one) => [
    element("dt", {}, element("code", {}, one.construct), " ", placeLink(one, reveal)),
    element("dd", {}, one.advice, one.fix && " A quick fix is on its line."),
  ]);
  return element(
    "section",
    "graph-card",
    element("h3", {}, "TorchScript that must go"),
    element("dl", "listing", ...rows),
  );
}

function explanation({ graphs, breaks, migration }: ExplainResult, reveal: Reveal): Child[] {
  const again = graphs.filter(({ failedGuards }) => failedGuards).length;
  return [
    figure(
      `${counted(graphs.length, "graph")}, ${breaks.length > 0 ? counted(breaks.length, "break") : "no break"}`,
      `as Sconce predicts torch.compile's capture${again > 0 ? `, with ${counted(again, "recompilation")}` : ""}`,
    ),
    ...breaks.map((one) =>
      note(
        "warning",
        element("strong", {}, one.reason),
        element("p", {}, one.cure),
        element(
          "p",
          "trail",
          ...[one, ...one.callers].flatMap((place, at) => [
            at === 0 ? "at " : " from ",
            placeLink(place, reveal),
          ]),
        ),
      ),
    ),
    migration.length > 0 && migrationList(migration, reveal),
    ...graphs.map((graph, at) => graphCard(graph, at + 1, reveal)),
  ];
}
