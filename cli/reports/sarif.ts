import path from "node:path";
import { pathToFileURL } from "node:url";
import type { DiagnosticReport, FileReport, FixReport } from "#analysis/report";
import type { Place } from "#python/source";
import { shortPath } from "../terminal";
import { distinctDiagnostics } from "./distinct";

const LEVELS: Record<DiagnosticReport["severity"], string> = {
  error: "error",
  warning: "warning",
  information: "note",
};
const BASE = "WORKDIR";

/** A SARIF 2.1.0 log, for code-scanning services. */
export function formatSarif(reports: readonly FileReport[], version: string): string {
  const diagnostics = distinctDiagnostics(reports);
  const codes = [...new Set(diagnostics.map(({ code }) => code))].sort();
  const run = {
    tool: { driver: { name: "Sconce", version, rules: codes.map((id) => ({ id })) } },
    originalUriBaseIds: { [BASE]: { uri: pathToFileURL(process.cwd() + path.sep).href } },
    columnKind: "utf16CodeUnits",
    results: diagnostics.map((diagnostic) => ({
      ruleId: diagnostic.code,
      ruleIndex: codes.indexOf(diagnostic.code),
      level: LEVELS[diagnostic.severity],
      message: { text: diagnostic.message },
      locations: [location(diagnostic)],
      relatedLocations: diagnostic.related.map((place, id) => ({
        id,
        ...location(place),
        message: { text: place.message },
      })),
      fixes: (diagnostic.fixes ?? []).map(fix),
    })),
  };
  const $schema = "https://json.schemastore.org/sarif-2.1.0.json";
  return `${JSON.stringify({ $schema, version: "2.1.0", runs: [run] }, null, 2)}\n`;
}

function location(place: Place): object {
  return { physicalLocation: { artifactLocation: artifact(place.path), region: region(place) } };
}

function artifact(file: string): object {
  const short = shortPath(file);
  if (path.isAbsolute(short)) return { uri: pathToFileURL(short).href };
  return { uri: short.split(path.sep).map(encodeURIComponent).join("/"), uriBaseId: BASE };
}

function region({ line, column, endLine, endColumn }: Place): object {
  return { startLine: line, startColumn: column, endLine, endColumn };
}

function fix({ title, edits }: FixReport): object {
  const files = [...new Set(edits.map((edit) => edit.path))];
  return {
    description: { text: title },
    artifactChanges: files.map((file) => ({
      artifactLocation: artifact(file),
      replacements: edits
        .filter((edit) => edit.path === file)
        .map((edit) => ({ deletedRegion: region(edit), insertedContent: { text: edit.text } })),
    })),
  };
}
