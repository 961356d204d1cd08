import path from "node:path";
import { type Connection, type Diagnostic, DiagnosticSeverity } from "vscode-languageserver";
import type { DiagnosticReport, FileReport } from "#analysis/report";
import { BUILT_IN_ROOT, type Place } from "#python/source";
import type { OpenFiles } from "./open-files";
import { rangeOf } from "./workspace";

const SEVERITIES = {
  error: DiagnosticSeverity.Error,
  warning: DiagnosticSeverity.Warning,
  information: DiagnosticSeverity.Information,
} as const;

const canBeOpened = (place: Place): boolean => !place.path.startsWith(BUILT_IN_ROOT);

/** A fault in another file also shows in the checked one, at the nearest line that leads to it. */
function withEcho(diagnostic: DiagnosticReport, report: FileReport): DiagnosticReport[] {
  if (diagnostic.path === report.path) return [diagnostic];
  const line = report.targets.find(({ status }) => status !== "ok")?.line ?? 1;
  const here = diagnostic.related.find((place) => place.path === report.path) ?? {
    path: report.path,
    line,
    column: 1,
    endLine: line + 1,
    endColumn: 1,
  };
  const { severity, code, message } = diagnostic;
  const where = canBeOpened(diagnostic) ? `In ${path.basename(diagnostic.path)}:${diagnostic.line}: ` : "";
  const related = [{ ...diagnostic, message: "the fault is here" }];
  return [diagnostic, { ...here, severity, code, message: where + message, related }];
}

/** What the checks of all open files say, by the file that it lies in. Text edited since a check is left out. */
export function currentDiagnostics(files: OpenFiles): Map<string, DiagnosticReport[]> {
  const unique = new Map<string, DiagnosticReport>();
  for (const { checked } of files.all()) {
    if (!checked) continue;
    for (const diagnostic of checked.report.diagnostics.flatMap((each) => withEcho(each, checked.report))) {
      const { path: file, line, column, code, message } = diagnostic;
      if (!canBeOpened(diagnostic) || (files.at(file)?.editedAt ?? 0) > checked.at) continue;
      unique.set(JSON.stringify([file, line, column, code, message]), diagnostic);
    }
  }
  const byPath = new Map<string, DiagnosticReport[]>();
  for (const diagnostic of unique.values()) {
    byPath.set(diagnostic.path, [...(byPath.get(diagnostic.path) ?? []), diagnostic]);
  }
  return byPath;
}

export function toDiagnostic(diagnostic: DiagnosticReport, files: OpenFiles): Diagnostic {
  return {
    range: rangeOf(diagnostic),
    severity: SEVERITIES[diagnostic.severity],
    source: "sconce",
    code: diagnostic.code,
    message: diagnostic.message,
    relatedInformation: diagnostic.related.filter(canBeOpened).map((place) => ({
      location: { uri: files.uriOf(place.path), range: rangeOf(place) },
      message: place.message,
    })),
  };
}

/** Pushes diagnostics to the client, and takes them back when no open file leads to them any more. */
export class DiagnosticPublisher {
  private readonly published = new Map<string, { readonly uri: string; readonly json: string }>();

  constructor(
    private readonly connection: Connection,
    private readonly files: OpenFiles,
  ) {}

  /** Sends what has changed, and always answers for the file that was just checked. */
  publish(checkedPath?: string): void {
    const byPath = currentDiagnostics(this.files);
    for (const file of new Set([...byPath.keys(), ...this.published.keys(), checkedPath])) {
      if (file === undefined) continue;
      const open = this.files.at(file);
      // Its own check is on the way. Until then the editor moves the old underlines with the text.
      if (open && open.editedAt > (open.checked?.at ?? -1)) continue;
      const diagnostics = (byPath.get(file) ?? []).map((each) => toDiagnostic(each, this.files));
      const json = JSON.stringify(diagnostics);
      const before = this.published.get(file);
      if (file !== checkedPath && json === before?.json) continue;
      const uri = open?.document.uri ?? before?.uri ?? this.files.uriOf(file);
      if (diagnostics.length > 0) this.published.set(file, { uri, json });
      else this.published.delete(file);
      void this.connection.sendDiagnostics({ uri, version: open?.document.version, diagnostics });
    }
  }
}
