import path from "node:path";
import { type Checker, UnreadableSource } from "#analysis/checker";
import { type FileReport, withoutCodes } from "#analysis/report";
import { diskFiles } from "#python/api";
import { SourceFile } from "#python/source";
import { createChecker } from "#runtime/session/checker";
import { CommandFailure, EXIT } from "../failure";
import type { SearchOptions } from "../options";
import { pythonFilesOf } from "../python-files";
import { formatGitHub } from "../reports/github";
import { formatSarif } from "../reports/sarif";
import { formatText, type LineReader } from "../reports/text";
import { searchPathsFor, splitName } from "../requests";
import { painterFor } from "../terminal";

interface CheckOptions extends SearchOptions {
  readonly format: keyof typeof FORMATS;
  readonly ignore?: readonly string[];
}

const FORMATS = {
  text: (reports) => formatText(reports, lineReader(), painterFor(process.stdout)),
  json: (reports) => `${JSON.stringify({ files: reports }, null, 2)}\n`,
  sarif: formatSarif,
  github: formatGitHub,
} satisfies Record<string, (reports: readonly FileReport[], version: string) => string>;

export function check(words: readonly string[], options: CheckOptions, version: string): void {
  const checkerFor = checkers(options);
  const given = words.map(splitName);
  const named = new Set(given.map(({ file }) => path.resolve(file)));
  const files = pythonFilesOf(given.flatMap(({ file, name }) => (name === undefined ? [file] : [])));
  const checkDefinition = (file: string, name: string): FileReport => {
    const report = checkerFor(file).checkDefinition(file, name);
    if (report.targets.length + report.diagnostics.length > 0) return report;
    throw new CommandFailure(`${file} has no function or class '${name}' at its top level.`);
  };
  try {
    const reports = [
      ...files.map((file) => checkerFor(file).check(file, { alwaysParse: named.has(file) })),
      ...given.flatMap(({ file, name }) =>
        name === undefined ? [] : [checkDefinition(path.resolve(file), name)],
      ),
    ].map((report) => withoutCodes(report, options.ignore ?? []));
    process.stdout.write(FORMATS[options.format](reports, version));
    const hasErrors = reports.some(({ diagnostics }) =>
      diagnostics.some(({ severity }) => severity === "error"),
    );
    process.exitCode = hasErrors ? EXIT.programFault : EXIT.success;
  } catch (error) {
    throw error instanceof UnreadableSource ? new CommandFailure(`${error.message}.`) : error;
  }
}

/** Files that import from the same places share a checker, and so the libraries that it has read. */
function checkers(options: SearchOptions): (file: string) => Checker {
  const byFolder = new Map<string, Checker>();
  const byPaths = new Map<string, Checker>();
  return (file) => {
    const known = byFolder.get(path.dirname(file));
    if (known) return known;
    const searchPaths = searchPathsFor(file, options);
    const key = searchPaths.join(path.delimiter);
    const checker = byPaths.get(key) ?? createChecker({ searchPaths });
    byPaths.set(key, checker);
    byFolder.set(path.dirname(file), checker);
    return checker;
  };
}

function lineReader(): LineReader {
  const sources = new Map<string, SourceFile>();
  return (file, line) => {
    const source = sources.get(file) ?? new SourceFile(file, diskFiles.readSource(file) ?? "");
    sources.set(file, source);
    return source.text === "" ? undefined : source.lineText(line - 1);
  };
}
