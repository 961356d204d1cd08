import type { DiagnosticReport, FileReport } from "#analysis/report";
import { shortPath } from "../terminal";
import { distinctDiagnostics } from "./distinct";
import { where } from "./text";

const COMMANDS: Record<DiagnosticReport["severity"], string> = {
  error: "error",
  warning: "warning",
  information: "notice",
};

/** Workflow commands, which GitHub Actions shows as annotations on the lines of a pull request. */
export function formatGitHub(reports: readonly FileReport[]): string {
  return distinctDiagnostics(reports).map(annotation).join("");
}

function annotation(diagnostic: DiagnosticReport): string {
  const { path, line, endLine, column, endColumn, severity, code, message, related } = diagnostic;
  // GitHub takes columns only for a span within one line.
  const columns = line === endLine ? { col: column, endColumn } : {};
  const properties = Object.entries({ file: shortPath(path), line, endLine, ...columns, title: code })
    .map(([name, value]) => `${name}=${escaped(String(value), /[%\r\n:,]/g)}`)
    .join(",");
  const text = [message, ...related.map((place) => `${where(place)}: ${place.message}`)].join("\n");
  return `::${COMMANDS[severity]} ${properties}::${escaped(text, /[%\r\n]/g)}\n`;
}

function escaped(text: string, special: RegExp): string {
  return text.replace(special, encodeURIComponent);
}
