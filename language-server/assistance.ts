// Hover, inlay hints, completion, signature help and definition, as LSP has them.
import {
  CompletionItemKind,
  type Connection,
  InlayHintKind,
  MarkupKind,
  type Position,
  type ServerCapabilities,
  type TextDocumentIdentifier,
} from "vscode-languageserver";
import { accessBefore, callAround } from "#analysis/editing/half-typed";
import type { HoverReport } from "#analysis/editing/hover";
import type { Member } from "#analysis/editing/members";
import type { Answers, Question } from "#analysis/editing/questions";
import type { CheckThread } from "./check-thread";
import type { OpenFiles } from "./open-files";
import { pathOf, rangeOf, type Workspace } from "./workspace";

export const ASSISTANCE: ServerCapabilities = {
  hoverProvider: true,
  inlayHintProvider: true,
  definitionProvider: true,
  completionProvider: { triggerCharacters: ["."] },
  signatureHelpProvider: { triggerCharacters: ["(", ","] },
};

const KINDS: Readonly<Record<Member["kind"], CompletionItemKind>> = {
  namespace: CompletionItemKind.Module,
  operator: CompletionItemKind.Function,
  method: CompletionItemKind.Method,
  attribute: CompletionItemKind.Field,
};
const LISTED_OUTLINES = 8;

/** No run of backticks inside can end the fence, so the text stays text. */
function fenced(lines: readonly string[]): string {
  const text = lines.join("\n");
  const fence = "`".repeat(Math.max(2, ...Array.from(text.matchAll(/`+/g), ([run]) => run.length)) + 1);
  return `${fence}python\n${text}\n${fence}`;
}

const listed = (outlines: readonly string[]): string[] =>
  outlines.length > LISTED_OUTLINES ? [...outlines.slice(0, LISTED_OUTLINES), "…"] : [...outlines];

function hoverText({ types, outlines, schemas }: HoverReport): string {
  return [
    fenced([`(TorchScript) ${types.join(" | ")}`]),
    ...(outlines.length > 0 ? ["In this file's example call:", fenced(listed(outlines))] : []),
    ...(schemas.length > 0 ? ["Calls:", fenced(schemas)] : []),
  ].join("\n\n");
}

interface Where {
  readonly textDocument: TextDocumentIdentifier;
  readonly position?: Position;
}

export function offerAssistance(
  connection: Connection,
  files: OpenFiles,
  thread: CheckThread,
  workspace: Workspace,
): void {
  /** A Python language server knows every name but those of operators. */
  const isLeftToPython = (question: Question, text: string, offset: number): boolean => {
    if (!workspace.settings.besidePython || (question !== "completions" && question !== "signatures"))
      return false;
    const access = question === "completions" ? accessBefore(text, offset) : callAround(text, offset)?.callee;
    return !access?.receiver.startsWith("torch.ops");
  };

  async function ask<Asked extends Question>(
    question: Asked,
    { textDocument: { uri }, position }: Where,
  ): Promise<Answers<Asked> | []> {
    await files.report(uri);
    const path = pathOf(uri);
    const document = files.at(path)?.document;
    const root = question === "declarations" ? path : files.scripterOf(path);
    if (!document || root === undefined) return [];
    const [text, offset] = [document.getText(), position ? document.offsetAt(position) : 0];
    if (isLeftToPython(question, text, offset)) return [];
    return thread.ask(question, { root, path, text, offset }, workspace.searchPathsFor(root));
  }

  connection.onHover(async (where) => {
    const [found] = await ask("hover", where);
    return found
      ? { range: rangeOf(found.place), contents: { kind: MarkupKind.Markdown, value: hoverText(found) } }
      : null;
  });
  connection.languages.inlayHint.on(async ({ textDocument, range }) =>
    (await ask("hints", { textDocument }))
      .filter(({ position: { line } }) => range.start.line <= line && line <= range.end.line)
      .map(({ position, outlines: [first, ...others] }) => ({
        position,
        label: others.length > 0 ? `${first} and ${others.length} more` : first,
        tooltip: others.length > 0 ? listed([first, ...others]).join("\n") : undefined,
        kind: InlayHintKind.Type,
        paddingLeft: true,
      })),
  );
  connection.onCompletion(async (where) =>
    (await ask("completions", where)).map(({ name, kind, detail }) => ({
      label: name,
      kind: KINDS[kind],
      detail,
    })),
  );
  connection.onSignatureHelp(async (where) => {
    const found = await ask("signatures", where);
    if (found.length === 0) return null;
    const activeSignature = Math.max(
      found.findIndex(({ active }) => active !== undefined),
      0,
    );
    const signatures = found.map(({ label, parameters, active = parameters.length }) => ({
      label,
      parameters: parameters.map((parameter) => ({ label: parameter })),
      activeParameter: active,
    }));
    return { signatures, activeSignature, activeParameter: signatures[activeSignature].activeParameter };
  });
  connection.onDefinition(async (where) =>
    (await ask("declarations", where)).map((place) => ({
      uri: files.uriOf(place.path),
      range: rangeOf(place),
    })),
  );
}
