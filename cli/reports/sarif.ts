import path from "node:path";
import { pathToFileURL } from "node:url";
import type {
  ArtifactLocation,
  Fix,
  Location,
  Log,
  Message,
  Region,
  ReportingDescriptor,
  Result,
  Run,
} from "sarif";
import { diagnosticEntries } from "#compiler/diagnostics/catalog";
import type { DiagnosticReport, FileReport, FixReport } from "#analysis/report";
import type { Place } from "#python/source";
import { shortPath } from "../terminal";
import { distinctDiagnostics } from "./distinct";

const LEVELS: Record<DiagnosticReport["severity"], Result.level> = {
  error: "error",
  warning: "warning",
  information: "note",
};
const BASE = "WORKDIR";

/** A SARIF 2.1.0 log, for code-scanning services. */
export function formatSarif(reports: readonly FileReport[], version: string): string {
  const diagnostics = distinctDiagnostics(reports);
  const codes = [...new Set(diagnostics.map(({ code }) => code))].sort();
  const run: Run = {
    tool: { driver: { name: "Sconce", version, rules: codes.map(rule) } },
    originalUriBaseIds: { [BASE]: { uri: pathToFileURL(process.cwd() + path.sep).href } },
    columnKind: "utf16CodeUnits",
    newlineSequences: ["\r\n", "\n", "\r"],
    results: diagnostics.map((diagnostic) => ({
      ruleId: diagnostic.code,
      ruleIndex: codes.indexOf(diagnostic.code),
      level: LEVELS[diagnostic.severity],
      message: message(diagnostic.message),
      locations: [location(diagnostic)],
      relatedLocations: diagnostic.related.map((place, id) => ({
        id,
        ...location(place),
        message: message(place.message),
      })),
      fixes: (diagnostic.fixes ?? []).map(fix),
    })),
  };
  const $schema = "https://json.schemastore.org/sarif-2.1.0.json";
  return `${JSON.stringify({ $schema, version: "2.1.0", runs: [run] } satisfies Log, null, 2)}\n`;
}

/** Single braces would be placeholders. */
const message = (text: string): Message & { text: string } => ({ text: text.replace(/[{}]/g, "$&$&") });

function rule(id: string): ReportingDescriptor {
  const entry = diagnosticEntries().find(({ code }) => code === id);
  return { id, fullDescription: entry && message(entry.explanation) };
}

function location(place: Place): Location {
  return { physicalLocation: { artifactLocation: artifact(place.path), region: region(place) } };
}

function artifact(file: string): ArtifactLocation {
  const short = shortPath(file);
  if (path.isAbsolute(short)) return { uri: pathToFileURL(short).href };
  return { uri: short.split(path.sep).map(encodeURIComponent).join("/"), uriBaseId: BASE };
}

function region({ line, column, endLine, endColumn }: Place): Region {
  return { startLine: line, startColumn: column, endLine, endColumn };
}

function fix({ title, edits }: FixReport): Fix {
  const files = [...new Set(edits.map((edit) => edit.path))];
  return {
    description: message(title),
    artifactChanges: files.map((file) => ({
      artifactLocation: artifact(file),
      replacements: edits
        .filter((edit) => edit.path === file)
        .map((edit) => ({ deletedRegion: region(edit), insertedContent: { text: edit.text } })),
    })),
  };
}
