// Monaco's hover, inlay hints, completion and signature help, answered by the language server.
import "monaco-editor/features/hover/register";
import "monaco-editor/features/inlayHints/register";
import "monaco-editor/features/parameterHints/register";
import "monaco-editor/features/snippet/register";
// The feature called `suggest` leaves out the list of suggestions itself.
import "monaco-editor/editor/contrib/suggest/browser/suggestController";
import type {
  CompletionItem,
  InlayHint,
  MarkupContent,
  Position,
  Range,
  SignatureHelp,
} from "vscode-languageserver";
import { monaco } from "#graph-viewer/monaco/monaco";

export type Ask = <Found>(
  method: string,
  model: monaco.editor.ITextModel,
  params: object,
) => Promise<Found | null>;

export const toMonacoRange = ({ start, end }: Range): monaco.IRange => ({
  startLineNumber: start.line + 1,
  startColumn: start.character + 1,
  endLineNumber: end.line + 1,
  endColumn: end.character + 1,
});
const toLsp = ({ lineNumber, column }: monaco.IPosition): Position => ({
  line: lineNumber - 1,
  character: column - 1,
});

const { Method, Function: Operator, Field, Module } = monaco.languages.CompletionItemKind;
/** By LSP's numbers. */
const KINDS: Readonly<Record<number, monaco.languages.CompletionItemKind>> = {
  2: Method,
  3: Operator,
  5: Field,
  9: Module,
};
const dispose = (): void => undefined;

export function registerAssistance(ask: Ask, onChecked: monaco.IEvent<unknown>): void {
  monaco.languages.registerHoverProvider("python", {
    async provideHover(model, position) {
      const found = await ask<{ range: Range; contents: MarkupContent }>("hover", model, {
        position: toLsp(position),
      });
      return found && { range: toMonacoRange(found.range), contents: [{ value: found.contents.value }] };
    },
  });
  monaco.languages.registerInlayHintsProvider("python", {
    onDidChangeInlayHints: (listener) => onChecked(() => listener()),
    async provideInlayHints(model, shown) {
      const range = { start: toLsp(shown.getStartPosition()), end: toLsp(shown.getEndPosition()) };
      const found = await ask<(InlayHint & { label: string; tooltip?: string })[]>("inlayHint", model, {
        range,
      });
      const hints = (found ?? []).map(({ position: { line, character }, label, tooltip }) => ({
        position: { lineNumber: line + 1, column: character + 1 },
        label,
        tooltip,
        paddingLeft: true,
      }));
      return { hints, dispose };
    },
  });
  monaco.languages.registerCompletionItemProvider("python", {
    triggerCharacters: ["."],
    async provideCompletionItems(model, position) {
      const { startColumn, endColumn } = model.getWordUntilPosition(position);
      const range = new monaco.Range(position.lineNumber, startColumn, position.lineNumber, endColumn);
      const found = await ask<CompletionItem[]>("completion", model, { position: toLsp(position) });
      return {
        suggestions: (found ?? []).map(({ label, kind = 5, detail }) => ({
          label,
          insertText: label,
          kind: KINDS[kind],
          detail,
          range,
        })),
      };
    },
  });
  monaco.languages.registerSignatureHelpProvider("python", {
    signatureHelpTriggerCharacters: ["(", ","],
    async provideSignatureHelp(model, position) {
      const found = await ask<SignatureHelp>("signatureHelp", model, { position: toLsp(position) });
      if (!found) return null;
      const { activeSignature = 0, activeParameter = 0 } = found;
      const signatures = found.signatures.map(({ label, parameters = [], activeParameter }) => ({
        label,
        parameters,
        activeParameter,
      }));
      return { value: { signatures, activeSignature, activeParameter }, dispose };
    },
  });
}
