import { createEditor, monaco } from "#graph-viewer/monaco/monaco";
import "monaco-editor/features/bracketMatching/register";
import "monaco-editor/features/clipboard/register";
import "monaco-editor/features/codeAction/register";
import "monaco-editor/features/codelens/register";
import "monaco-editor/features/comment/register";
import "monaco-editor/features/gotoError/register";

import "monaco-editor/features/linesOperations/register";
import "monaco-editor/features/multicursor/register";
import "monaco-editor/features/toggleTabFocusMode/register";
import "monaco-editor/features/wordOperations/register";
import "monaco-editor/languages/definitions/python/register";
import { counted, fileName } from "#graph-viewer/format";
import { button, element, fill } from "#graph-viewer/ui/dom";
import type { Place } from "#language-server/protocol";
import type { LanguageClient } from "./language-client";
import { readFile, writeFile } from "./requests";

interface Document {
  readonly path: string;
  readonly model: monaco.editor.ITextModel;
  /** The version on disk that the text came from, and Monaco's version of that text. */
  saved: { readonly onDisk: string; readonly inEditor: number };
  viewState?: monaco.editor.ICodeEditorViewState | null;
}

export interface SourceEvents {
  cursor(path: string, line: number): void;
  unsavedChanged(): void;
  complain(error: unknown): void;
}

const isUnsaved = ({ model, saved }: Document): boolean => model.getAlternativeVersionId() !== saved.inEditor;

/** The editor, with the problems of its file underneath. Files stay open, and keep their unsaved text. */
export class SourcePane {
  private readonly name = element("h1");
  private readonly verdict = element("span", { class: "verdict", role: "status" });
  private readonly saveButton = button({ class: "secondary", title: "Ctrl+S" }, () => this.save(), "Save");
  private readonly frame = element("div", "editor");
  private readonly problems = element("div", { class: "problems", role: "list", "aria-label": "Problems" });
  readonly root = element(
    "div",
    "source-pane",
    element("header", {}, this.name, this.verdict, element("div", "tools", this.saveButton)),
    this.frame,
    this.problems,
  );
  private editor: monaco.editor.IStandaloneCodeEditor | undefined;
  private readonly documents = new Map<string, Document>();
  private readonly verdicts = new Map<string, string>();
  private current: Document | undefined;
  private wanted = "";

  constructor(
    private readonly client: LanguageClient,
    private readonly events: SourceEvents,
  ) {
    monaco.editor.onDidChangeMarkers(() => this.showState());
    client.checked.event(({ uri, targets, compiled, errors }) => {
      const undecided = targets.some(({ status }) => status === "unknown");
      const calm =
        targets.length === 0 && !compiled ? "Scripts nothing" : undecided ? "Not fully checked" : "No errors";
      this.verdicts.set(uri, errors > 0 ? counted(errors, "error") : calm);
      this.showState();
    });
  }

  unsavedPaths(): string[] {
    return [...this.documents.values()].filter(isUnsaved).map(({ path }) => path);
  }

  async open(path: string): Promise<void> {
    this.wanted = path;
    const document = await this.load(path);
    if (this.wanted !== path || document === this.current) return;
    const editor = (this.editor ??= this.createEditor());
    if (this.current) this.current.viewState = editor.saveViewState();
    this.current = document;
    editor.setModel(document.model);
    editor.restoreViewState(document.viewState ?? null);
    this.showState();
  }

  select({ line, column, endLine, endColumn }: Omit<Place, "path">): void {
    const range = new monaco.Range(line, column, endLine, endColumn);
    this.editor?.setSelection(range);
    this.editor?.revealRangeInCenterIfOutsideViewport(range);
  }

  save(): void {
    const document = this.current;
    if (!document || !isUnsaved(document)) return;
    const inEditor = document.model.getAlternativeVersionId();
    const text = document.model.getValue(monaco.editor.EndOfLinePreference.TextDefined, true);
    writeFile(document.path, { text, version: document.saved.onDisk }).then((onDisk) => {
      document.saved = { onDisk, inEditor };
      this.showState();
    }, this.events.complain);
  }

  /** Takes a file's new text from the disk, unless that would lose the user's edits. */
  async reload(path: string): Promise<void> {
    const document = this.documents.get(path);
    if (!document) return;
    const { text, version } = await readFile(path);
    if (isUnsaved(document) || version === document.saved.onDisk) return;
    document.model.setValue(text);
    document.saved = { onDisk: version, inEditor: document.model.getAlternativeVersionId() };
    this.showState();
  }

  private async load(path: string): Promise<Document> {
    const content = this.documents.has(path) ? undefined : await readFile(path);
    const known = this.documents.get(path);
    if (known) return known;
    const model = monaco.editor.createModel(content?.text ?? "", "python", monaco.Uri.file(path));
    const document = {
      path,
      model,
      saved: { onDisk: content?.version ?? "", inEditor: model.getAlternativeVersionId() },
    };
    this.documents.set(path, document);
    this.client.open(model);
    model.onDidChangeContent(() => this.showState());
    return document;
  }

  private createEditor(): monaco.editor.IStandaloneCodeEditor {
    const options = {
      model: null,
      fontSize: 13,
      lineNumbersMinChars: 4,
      fixedOverflowWidgets: true,
      codeLensFontSize: 12,
      wordBasedSuggestions: "off" as const,
      inlayHints: { fontSize: 11, padding: true },
    };
    const editor = createEditor(this.frame, {
      ...options,
      codeLensFontFamily: getComputedStyle(this.root).fontFamily,
    });
    editor.onDidChangeCursorPosition(({ position, source }) => {
      if (this.current && source !== "api") this.events.cursor(this.current.path, position.lineNumber);
    });
    return editor;
  }

  private showState(): void {
    this.events.unsavedChanged();
    if (!this.current) return;
    const { path, model } = this.current;
    this.name.textContent = fileName(path);
    this.verdict.textContent = this.verdicts.get(model.uri.toString()) ?? "Checking…";
    this.saveButton.hidden = !isUnsaved(this.current);
    const markers = monaco.editor.getModelMarkers({ resource: model.uri });
    fill(
      this.problems,
      ...markers
        .sort((a, b) => a.startLineNumber - b.startLineNumber)
        .map((marker) => this.problemRow(marker)),
    );
  }

  private problemRow(marker: monaco.editor.IMarker): HTMLElement {
    const {
      startLineNumber: line,
      startColumn: column,
      endLineNumber: endLine,
      endColumn,
      message,
      severity,
    } = marker;
    const go = (): void => {
      this.select({ line, column, endLine, endColumn });
      this.editor?.focus();
    };
    const attributes = { role: "listitem", class: monaco.MarkerSeverity[severity].toLowerCase() };
    return button(
      attributes,
      go,
      element("span", "place", `${line}:${column}`),
      element("span", {}, message),
    );
  }
}
