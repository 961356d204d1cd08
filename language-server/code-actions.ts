import {
  type CodeAction,
  CodeActionKind,
  type CodeActionParams,
  type TextEdit,
  type WorkspaceEdit,
} from "vscode-languageserver";
import type { FixReport } from "#analysis/report";
import type { Place } from "#python/source";
import { currentDiagnostics, toDiagnostic } from "./diagnostics";
import type { OpenFiles } from "./open-files";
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

export async function codeActions(params: CodeActionParams, files: OpenFiles): Promise<CodeAction[]> {
  const { textDocument, range, context } = params;
  await files.report(textDocument.uri);
  const diagnostics = currentDiagnostics(files).get(pathOf(textDocument.uri)) ?? [];
  const isSafe = ({ safety }: FixReport): boolean => safety === "safe";

  if (context.only?.some((kind) => `${FIX_ALL}.`.startsWith(`${kind}.`))) {
    const edits = combinedEdits(diagnostics.flatMap(({ fixes }) => fixes?.find(isSafe) ?? []));
    const title = "Apply all safe TorchScript fixes";
    return edits.length > 0 ? [{ title, kind: FIX_ALL, edit: workspaceEdit(edits, files) }] : [];
  }
  return diagnostics
    .filter(({ line, endLine }) => line - 1 <= range.end.line && range.start.line <= endLine - 1)
    .flatMap((diagnostic) =>
      (diagnostic.fixes ?? []).map((fix) => ({
        title: fix.title,
        kind: CodeActionKind.QuickFix,
        diagnostics: [toDiagnostic(diagnostic, files)],
        isPreferred: isSafe(fix),
        edit: workspaceEdit(fix.edits, files),
      })),
    );
}
