// Joins Monaco's Python documents to the language server: diagnostics, lenses and quick fixes.
import type { CancellationToken, MessageConnection } from "vscode-jsonrpc/browser";
import type {
  CodeAction,
  CodeLens,
  Command,
  Diagnostic,
  PublishDiagnosticsParams,
} from "vscode-languageserver";
import { monaco } from "#graph-viewer/monaco/monaco";
import {
  CHECKED_NOTIFICATION,
  type CheckedParams,
  JOB_EVENT_NOTIFICATION,
  JOB_REQUEST,
  type JobEventParams,
  type JobName,
  type JobOutcome,
  type JobParams,
} from "#language-server/protocol";
import { type Ask, registerAssistance, toMonacoRange } from "./assistance";
import { connect } from "./connection";

type TextModel = monaco.editor.ITextModel;

const { Error: ERROR, Warning, Info } = monaco.MarkerSeverity;
const SEVERITIES = { 1: ERROR, 2: Warning, 3: Info, 4: Info };

function toMarker({
  range,
  severity = 1,
  message,
  code,
  relatedInformation = [],
}: Diagnostic): monaco.editor.IMarkerData {
  return {
    ...toMonacoRange(range),
    severity: SEVERITIES[severity],
    message,
    code: String(code),
    relatedInformation: relatedInformation.map(({ location, message }) => ({
      ...toMonacoRange(location.range),
      resource: monaco.Uri.parse(location.uri),
      message,
    })),
  };
}

const toMonacoCommand = ({ command: id, ...rest }: Command): monaco.languages.Command => ({ id, ...rest });

function toMonacoAction({
  title,
  kind,
  isPreferred,
  edit,
  command,
}: CodeAction): monaco.languages.CodeAction {
  const edits = Object.entries(edit?.changes ?? {}).flatMap(([uri, changes]) =>
    changes.map(({ range, newText }) => ({
      resource: monaco.Uri.parse(uri),
      versionId: undefined,
      textEdit: { range: toMonacoRange(range), text: newText },
    })),
  );
  return { title, kind, isPreferred, edit: edit && { edits }, command: command && toMonacoCommand(command) };
}

/** A server that stops is replaced at the next request, and is told of the open documents again. */
export class LanguageClient {
  readonly checked = new monaco.Emitter<CheckedParams>();
  readonly jobEvent = new monaco.Emitter<JobEventParams>();
  private readonly lensesChanged = new monaco.Emitter<monaco.languages.CodeLensProvider>();
  private readonly documents = new Set<TextModel>();
  private connection: Promise<MessageConnection> | undefined;
  private readonly lenses: monaco.languages.CodeLensProvider = {
    onDidChange: this.lensesChanged.event,
    provideCodeLenses: async (model) => {
      const found = (await this.ask<CodeLens[]>("codeLens", model, {})) ?? [];
      const lenses = found.map(({ range, command }) => ({
        range: toMonacoRange(range),
        command: command && toMonacoCommand(command),
      }));
      return { lenses };
    },
  };

  constructor(private readonly complain: (error: unknown) => void) {
    registerAssistance(this.ask, this.checked.event);
    monaco.languages.registerCodeLensProvider("python", this.lenses);
    monaco.languages.registerCodeActionProvider("python", {
      provideCodeActions: async (model, { startLineNumber, endLineNumber }) => {
        const range = {
          start: { line: startLineNumber - 1, character: 0 },
          end: { line: endLineNumber - 1, character: 0 },
        };
        const actions =
          (await this.ask<CodeAction[]>("codeAction", model, { range, context: { diagnostics: [] } })) ?? [];
        return { actions: actions.map(toMonacoAction), dispose: () => undefined };
      },
    });
  }

  open(model: TextModel): void {
    // A new connection opens all the documents itself.
    if (this.connection) this.notify("textDocument/didOpen", openParams(model));
    else this.connected().catch(this.complain);
    this.documents.add(model);
    model.onDidChangeContent(() =>
      this.notify("textDocument/didChange", {
        textDocument: { uri: model.uri.toString(), version: model.getVersionId() },
        contentChanges: [{ text: model.getValue() }],
      }),
    );
  }

  changedOnDisk(paths: readonly string[]): void {
    const changes = paths.map((path) => ({ uri: monaco.Uri.file(path).toString(), type: 2 }));
    if (changes.length > 0) this.notify("workspace/didChangeWatchedFiles", { changes });
  }

  async job(params: JobParams, token: CancellationToken): Promise<JobOutcome<JobName>> {
    try {
      return await (await this.connected()).sendRequest(JOB_REQUEST, params, token);
    } catch (error) {
      const message = `The language server did not answer: ${error instanceof Error ? error.message : String(error)}`;
      return { ok: false, failure: { cause: "crash", message, places: [] } };
    }
  }

  private notify(method: string, params: object): void {
    this.connected()
      .then((connection) => connection.sendNotification(method, params))
      .catch(this.complain);
  }

  /** Monaco asks again by itself, so a request that is lost counts as finding nothing. */
  private readonly ask: Ask = <Found>(method: string, { uri }: TextModel, params: object) =>
    this.connected()
      .then((connection) =>
        connection.sendRequest<Found>(`textDocument/${method}`, {
          textDocument: { uri: uri.toString() },
          ...params,
        }),
      )
      .catch(() => null);

  private connected(): Promise<MessageConnection> {
    if (this.connection) return this.connection;
    const forget = (): void => (this.connection = undefined);
    this.connection = connect().then(async (connection) => {
      connection.onClose(forget);
      connection.onNotification("textDocument/publishDiagnostics", showDiagnostics);
      connection.onNotification(CHECKED_NOTIFICATION, (params: CheckedParams) => this.checked.fire(params));
      connection.onNotification(JOB_EVENT_NOTIFICATION, (params: JobEventParams) =>
        this.jobEvent.fire(params),
      );
      connection.onRequest("workspace/codeLens/refresh", () => this.lensesChanged.fire(this.lenses));
      for (const model of this.documents)
        await connection.sendNotification("textDocument/didOpen", openParams(model));
      return connection;
    });
    this.connection.catch(forget);
    return this.connection;
  }
}

function openParams(model: TextModel): object {
  return {
    textDocument: {
      uri: model.uri.toString(),
      languageId: "python",
      version: model.getVersionId(),
      text: model.getValue(),
    },
  };
}

function showDiagnostics({ uri, version, diagnostics }: PublishDiagnosticsParams): void {
  const model = monaco.editor.getModel(monaco.Uri.parse(uri));
  if (!model || (version !== undefined && version !== model.getVersionId())) return;
  monaco.editor.setModelMarkers(model, "sconce", diagnostics.map(toMarker));
}
