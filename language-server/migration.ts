// The edits that move a file from TorchScript to `torch.compile`. They are offered, and never reported as faults.
import type { Range } from "vscode-languageserver";
import { migrationOf } from "#analysis/migration";
import type { FixReport } from "#analysis/report";
import { SourceFile } from "#python/source";
import { parse } from "#python/syntax/parse";
import type { OpenFile } from "./open-files";

/** Those on the given lines, and all in the file. There are none unless the lines have one. */
export function migrationFixes(
  { path, document }: OpenFile,
  { start, end }: Range,
): Record<"here" | "all", FixReport[]> {
  const text = document.getText();
  const { module, errors } = /\bjit\b/.test(text)
    ? parse(new SourceFile(path, text))
    : { module: undefined, errors: [] };
  const found = module && errors.length === 0 ? migrationOf(module) : [];
  const here = found.flatMap(
    ({ line, endLine, fix }) => (line - 1 <= end.line && start.line <= endLine - 1 && fix) || [],
  );
  return { here, all: here.length > 0 ? found.flatMap(({ fix }) => fix ?? []) : [] };
}
