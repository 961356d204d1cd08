import {
  type CodeAction,
  CodeActionKind,
  type CodeActionParams,
  type TextEdit,
  type WorkspaceEdit,
} from "vscode-languageserver";
import type { DiagnosticReport, FixReport } from "#analysis/report";
import type { Place } from "#python/source";
import { currentDiagnostics, toDiagnostic } from "./diagnostics";
import { migrationFixes } from "./migration";
import type { OpenFiles } from "./open-files";
import { LENSES, type ModelId } from "./protocol";
import { pathOf, rangeOf } from "./workspace";

export const FIX_ALL = `${CodeActionKind.SourceFixAll}.sconce`;

type Edit = FixReport["edits"][number];

function workspaceEdit(edits: readonly Edit[], files: OpenFiles): WorkspaceEdit {
  const changes: Record<string, TextEdit[]> = {};
  for (const edit of edits) {
    (changes[files.uriOf(edit.path)] ??= []).push({ range: rangeOf(edit), newText: edit.text });
  }
  return { changes };
}

const endsBefore = (a: Place, b: Place): boolean => (a.endLine - b.line || a.endColumn - b.column) <= 0;
const overlap = (a: Place, b: Place): boolean => a.path === b.path && !endsBefore(a, b) && !endsBefore(b, a);

/** The edits of as many fixes as go together. One that several fixes share, such as an import, is made once. */
export function combinedEdits(fixes: readonly FixReport[]): Edit[] {
  const taken = new Map<string, Edit>();
  const keyOf = (edit: Edit): string => JSON.stringify([edit.path, rangeOf(edit), edit.text]);
  for (const { edits } of fixes) {
    const fresh = edits.filter((edit) => !taken.has(keyOf(edit)));
    if (fresh.some((edit) => [...taken.values()].some((other) => overlap(edit, other)))) continue;
    for (const edit of fresh) taken.set(keyOf(edit), edit);
  }
  return [...taken.values()];
}

/** The target that leads to an error, which may lie in another file than the one that scripts it. */
function failingModel(shown: DiagnosticReport, files: OpenFiles): ModelId | undefined {
  const isShown = ({ code, message }: DiagnosticReport): boolean =>
    code === shown.code && shown.message.endsWith(message);
  const isAtShown = ({ path, line, column }: Place): boolean =>
    path === shown.path && line === shown.line && column === shown.column;
  for (const { document, checked } of files.all()) {
    const alike = checked?.report.diagnostics.filter(isShown) ?? [];
    const fault = alike.find(isAtShown) ?? alike.find(() => checked?.report.path === shown.path);
    const failing = checked?.report.targets.filter(({ status }) => status === "error") ?? [];
    const places = fault ? [fault, ...fault.related].filter(({ path }) => path === checked?.report.path) : [];
    const target =
      failing.find(({ line }) => places.some((place) => place.line === line)) ??
      failing.findLast(({ line }) => line <= (places.at(-1)?.line ?? 0)) ??
      failing.at(0);
    if (!fault || !target) continue;
    const { path, line, column } = fault;
    return {
      uri: document.uri,
      target: { name: target.name, line: target.line },
      fault: { path, line, column },
    };
  }
  return undefined;
}

function minifyActions(diagnostics: readonly DiagnosticReport[], files: OpenFiles): CodeAction[] {
  const errors = diagnostics.filter(({ severity }) => severity === "error");
  return errors.flatMap((error) => {
    const model = failingModel(error, files);
    const title = `Minify: shrink this error${errors.length > 1 ? ` (${error.code})` : ""} to a repro.py`;
    const command = { title, command: LENSES.minify.command, arguments: [model] };
    return model
      ? { title, kind: CodeActionKind.QuickFix, diagnostics: [toDiagnostic(error, files)], command }
      : [];
  });
}

function migrationActions({ textDocument, range }: CodeActionParams, files: OpenFiles): CodeAction[] {
  const file = files.at(pathOf(textDocument.uri));
  const { here = [], all = [] } = file ? migrationFixes(file, range) : {};
  const whole = { title: "Move the whole file to torch.compile", edits: combinedEdits(all) };
  return [...here, ...(all.length > 1 ? [whole] : [])].map(({ title, edits }) => ({
    title,
    kind: CodeActionKind.RefactorRewrite,
    edit: workspaceEdit(edits, files),
  }));
}

export async function codeActions(params: CodeActionParams, files: OpenFiles): Promise<CodeAction[]> {
  const { textDocument, range, context } = params;
  await files.report(textDocument.uri);
  const diagnostics = currentDiagnostics(files).get(pathOf(textDocument.uri)) ?? [];
  const isSafe = ({ safety }: FixReport): boolean => safety === "safe";

  const isWanted = ({ kind }: Pick<CodeAction, "kind">): boolean =>
    context.only?.some((wanted) => `${kind}.`.startsWith(`${wanted}.`)) ?? true;

  if (context.only && isWanted({ kind: FIX_ALL })) {
    const edits = combinedEdits(diagnostics.flatMap(({ fixes }) => fixes?.find(isSafe) ?? []));
    const title = "Apply all safe TorchScript fixes";
    return edits.length > 0 ? [{ title, kind: FIX_ALL, edit: workspaceEdit(edits, files) }] : [];
  }
  const here = diagnostics.filter(
    ({ line, endLine }) => line - 1 <= range.end.line && range.start.line <= endLine - 1,
  );
  const fixes = here.flatMap((diagnostic) =>
    (diagnostic.fixes ?? []).map((fix) => ({
      title: fix.title,
      kind: CodeActionKind.QuickFix,
      diagnostics: [toDiagnostic(diagnostic, files)],
      isPreferred: isSafe(fix),
      edit: workspaceEdit(fix.edits, files),
    })),
  );
  const moves = here.length > 0 ? [] : migrationActions(params, files);
  return [...fixes, ...minifyActions(here, files), ...moves].filter(isWanted);
}

/** The client then refuses an edit of text that has changed since. */
export function withVersions(action: CodeAction, files: OpenFiles): CodeAction {
  if (!action.edit) return action;
  const documentChanges = Object.entries(action.edit.changes ?? {}).map(([uri, edits]) => ({
    textDocument: { uri, version: files.at(pathOf(uri))?.document.version ?? null },
    edits,
  }));
  return { ...action, edit: { documentChanges } };
}
