import { counted } from "#python/text/words";
import type { ExplainResult, GraphReport } from "#runtime/explain/report";
import { PERFORMERS } from "#runtime/session/perform";
import { EventPrinter } from "../events";
import { EXIT } from "../failure";
import type { ModelOptions } from "../options";
import { modelOrProgram } from "../requests";
import { type Painter, painterFor, printable, shortPath } from "../terminal";

interface ExplainOptions extends ModelOptions {
  readonly maxBreaks?: number;
  readonly verbose?: boolean;
  readonly format: "text" | "json";
}

export async function explain(argument: string, options: ExplainOptions): Promise<void> {
  const { maxBreaks = Infinity, verbose = false, format } = options;
  const request = { ...modelOrProgram(argument, options), withKernels: verbose };
  const result = await new EventPrinter(true).watch((emit) => PERFORMERS.explain(request, emit));
  const text =
    format === "json"
      ? JSON.stringify(result, null, 2)
      : formatText(result, verbose, painterFor(process.stdout));
  process.stdout.write(`${text}\n`);
  if (result.breaks.length <= maxBreaks) return;
  process.stderr.write(
    `There ${result.breaks.length === 1 ? "is" : "are"} ${counted(result.breaks.length, "break")}, and --max-breaks allows ${maxBreaks}.\n`,
  );
  process.exitCode = EXIT.programFault;
}

const where = ({ path, line }: { path: string; line: number }): string =>
  printable(`${shortPath(path)}:${line}`);
const indented = (text: string): string => printable(text.trimEnd()).replace(/^/gm, "  ");

function formatGraph(graph: GraphReport, number: number, verbose: boolean, paint: Painter): string {
  const { name, place, ops, code, guards, failedGuards, resume, kernels = [] } = graph;
  const origin = [printable(name), place && `${resume ? "after" : "at"} ${where(place)}`]
    .filter(Boolean)
    .join(" ");
  return [
    `${paint("bold", `Graph ${number}`)}: ${origin}, ${counted(ops, "operator")}`,
    ...(failedGuards ? [paint("yellow", indented(`Compiled again: ${failedGuards[0]}`))] : []),
    ...(verbose ? [resume, code, guards.join("\n"), ...kernels] : []).flatMap((part) =>
      part ? `${indented(part)}\n` : [],
    ),
  ].join("\n");
}

function formatText({ graphs, breaks, migration }: ExplainResult, verbose: boolean, paint: Painter): string {
  const again = graphs.filter(({ failedGuards }) => failedGuards).length;
  return [
    graphs.map((graph, at) => formatGraph(graph, at + 1, verbose, paint)).join("\n"),
    ...breaks.map(
      (one) => `${where(one)}: ${paint("yellow", "break")}: ${printable(one.reason)}\n  ${one.cure}`,
    ),
    migration.map((one) => `${where(one)}: ${paint("cyan", one.construct)}: ${one.advice}`).join("\n"),
    `${counted(graphs.length, "graph")}, ${counted(breaks.length, "break")}, ${counted(again, "recompilation")}.`,
  ]
    .filter(Boolean)
    .join("\n\n");
}
