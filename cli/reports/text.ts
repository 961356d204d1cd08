import type { DiagnosticReport, FileReport } from "#analysis/report";
import type { Place } from "#python/source";
import { counted } from "#python/text/words";
import { type Painter, printable, shortPath, type Style } from "../terminal";
import { distinctDiagnostics } from "./distinct";

/** The text of a 1-based line of a file, where it can be read. */
export type LineReader = (path: string, line: number) => string | undefined;

const SEVERITY_STYLES: Record<DiagnosticReport["severity"], Style> = {
  error: "red",
  warning: "yellow",
  information: "cyan",
};

export function formatText(reports: readonly FileReport[], readLine: LineReader, paint: Painter): string {
  const diagnostics = distinctDiagnostics(reports);
  const blocks = diagnostics.map((diagnostic) => describe(diagnostic, readLine, paint));
  return [...blocks, summarise(reports, diagnostics, paint)].join("\n\n") + "\n";
}

export function where({ path, line, column }: Place): string {
  return printable(`${shortPath(path)}:${line}:${column}`);
}

function describe(diagnostic: DiagnosticReport, readLine: LineReader, paint: Painter): string {
  const { severity, code, message, related, fixes = [] } = diagnostic;
  const style = SEVERITY_STYLES[severity];
  return [
    `${paint("bold", where(diagnostic))}: ${paint(style, severity)}: ${printable(message)} ${paint("dim", `[${code}]`)}`,
    ...excerpt(diagnostic, readLine, (text) => paint(style, text)),
    ...related.map((place) => paint("dim", `  ${where(place)}: ${printable(place.message)}`)),
    ...fixes.map((fix) => `  ${paint("green", "fix")}: ${printable(fix.title)}`),
  ].join("\n");
}

function excerpt(place: Place, readLine: LineReader, highlight: (text: string) => string): string[] {
  const text = readLine(place.path, place.line);
  if (text === undefined) return [];
  const end = place.endLine === place.line ? place.endColumn - 1 : text.length;
  // Tabs are kept, so the marks line up however wide the terminal draws them.
  const indent = text.slice(0, place.column - 1).replace(/[^\t]/gu, " ");
  const marks = "^".repeat(Math.max(1, [...text.slice(place.column - 1, end)].length));
  const number = String(place.line).padStart(5);
  return [`${number} | ${printable(text)}`, `${" ".repeat(number.length)} | ${indent}${highlight(marks)}`];
}

function summarise(
  reports: readonly FileReport[],
  diagnostics: readonly DiagnosticReport[],
  paint: Painter,
): string {
  const targets = reports.flatMap((report) => report.targets);
  const files = counted(reports.length, "file");
  const tally = (severity: DiagnosticReport["severity"]): number =>
    diagnostics.filter((diagnostic) => diagnostic.severity === severity).length;
  if (targets.length === 0 && diagnostics.length === 0) return `Nothing is scripted in ${files}.`;

  const undecided = targets.filter((target) => target.status === "unknown").length;
  const errors = tally("error");
  const findings = [
    errors > 0 ? paint("red", counted(errors, "error")) : paint("green", "no errors"),
    ...(tally("warning") > 0 ? [paint("yellow", counted(tally("warning"), "warning"))] : []),
    ...(undecided > 0 ? [paint("cyan", `${undecided} undecided`)] : []),
  ];
  return `Checked ${counted(targets.length, "target")} in ${files}: ${findings.join(", ")}.`;
}
