import type { DiagnosticReport, FileReport } from "#analysis/report";

/** Every diagnostic once, though several of the files import the one that it lies in. */
export function distinctDiagnostics(reports: readonly FileReport[]): DiagnosticReport[] {
  const found = new Map<string, DiagnosticReport>();
  for (const diagnostic of reports.flatMap((report) => report.diagnostics)) {
    const { path, line, column, code, message } = diagnostic;
    const key = JSON.stringify([path, line, column, code, message]);
    if (!found.has(key)) found.set(key, diagnostic);
  }
  return [...found.values()];
}
