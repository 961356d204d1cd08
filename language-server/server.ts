import { TextDocument } from "vscode-languageserver-textdocument";
import {
  type CancellationToken,
  type ClientCapabilities,
  CodeActionKind,
  CodeLensRefreshRequest,
  type Connection,
  createConnection,
  DidChangeWatchedFilesNotification,
  PositionEncodingKind,
  type ServerCapabilities,
  TextDocuments,
  TextDocumentSyncKind,
} from "vscode-languageserver/node";
import { ASSISTANCE, offerAssistance } from "./assistance";
import { CheckThread } from "./check-thread";
import { codeActions, FIX_ALL, withVersions } from "./code-actions";
import { DiagnosticPublisher } from "./diagnostics";
import { JobRunner } from "./jobs";
import { compiledLenses, lensesOf } from "./lenses";
import { type OpenFile, OpenFiles } from "./open-files";
import {
  ACTIONS,
  CHECK_DEFINITION_REQUEST,
  type CheckDefinitionParams,
  CHECKED_NOTIFICATION,
  type CheckedParams,
  JOB_EVENT_NOTIFICATION,
  JOB_REQUEST,
  type JobEventParams,
  type JobParams,
} from "./protocol";
import { pathOf, Workspace } from "./workspace";

export interface ServerOptions {
  readonly searchPaths: readonly string[];
  /** The path of the built `sconce.js`, which the checker's thread and the runtime's processes run. */
  readonly entry: string;
}

/** C++ files may declare custom operators. */
const SOURCE_FILES = "**/*.{py,cc,cpp,cu}";

const CAPABILITIES: ServerCapabilities = {
  ...ASSISTANCE,
  positionEncoding: PositionEncodingKind.UTF16,
  textDocumentSync: TextDocumentSyncKind.Incremental,
  codeLensProvider: {},
  codeActionProvider: { codeActionKinds: [CodeActionKind.QuickFix, CodeActionKind.RefactorRewrite, FIX_ALL] },
  workspace: { workspaceFolders: { supported: true, changeNotifications: true } },
};

class Server {
  private readonly workspace: Workspace;
  private readonly files: OpenFiles;
  private readonly publisher: DiagnosticPublisher;
  private readonly jobs: JobRunner;
  private client: ClientCapabilities = {};

  constructor(
    private readonly connection: Connection,
    { searchPaths, entry }: ServerOptions,
  ) {
    this.workspace = new Workspace(searchPaths);
    const thread = new CheckThread(entry);
    this.files = new OpenFiles(thread, this.workspace, (file, edited) => this.announce(file, edited));
    this.publisher = new DiagnosticPublisher(connection, this.files);
    this.jobs = new JobRunner(entry, this.files, this.workspace);
    offerAssistance(connection, this.files, thread, this.workspace);
  }

  listen(): void {
    this.followWorkspace();
    this.followDocuments();
    this.answerRequests();
    this.connection.onShutdown(() => this.dispose());
    process.on("exit", () => this.dispose());
    process.on("SIGTERM", () => process.exit());
    this.connection.listen();
  }

  private followWorkspace(): void {
    const { connection, workspace, files } = this;
    const urisOf = (folders: readonly { uri: string }[]): string[] => folders.map(({ uri }) => uri);
    connection.onInitialize(({ capabilities, workspaceFolders, rootUri, initializationOptions }) => {
      this.client = capabilities;
      workspace.changeFolders(workspaceFolders ? urisOf(workspaceFolders) : rootUri ? [rootUri] : []);
      workspace.configure(initializationOptions);
      return { capabilities: CAPABILITIES, serverInfo: { name: "sconce" } };
    });
    connection.onInitialized(() => {
      if (this.client.workspace?.didChangeWatchedFiles?.dynamicRegistration) {
        const watchers = [{ globPattern: SOURCE_FILES }];
        connection.client
          .register(DidChangeWatchedFilesNotification.type, { watchers })
          .catch(() => undefined);
      }
      if (!this.client.workspace?.workspaceFolders) return;
      connection.workspace.onDidChangeWorkspaceFolders(({ added, removed }) => {
        workspace.changeFolders(urisOf(added), urisOf(removed));
        files.recheckAll();
      });
    });
    connection.onDidChangeConfiguration(({ settings }) => {
      if (!settings?.sconce) return;
      workspace.configure(settings.sconce);
      files.recheckAll();
    });
    connection.onDidChangeWatchedFiles(({ changes }) => files.changedOnDisk(urisOf(changes).map(pathOf)));
  }

  private followDocuments(): void {
    const documents = new TextDocuments(TextDocument);
    documents.onDidChangeContent(({ document }) => this.files.edit(document));
    documents.onDidClose(({ document }) => {
      this.files.close(document.uri);
      this.publisher.publish();
    });
    documents.listen(this.connection);
  }

  private answerRequests(): void {
    const { connection, files, jobs } = this;
    connection.onCodeLens(async ({ textDocument: { uri } }) => {
      const { targets = [], compiled = [] } = (await files.report(uri)) ?? {};
      return [
        ...targets.flatMap((target) => lensesOf(uri, target, jobs.lastResult(target))),
        ...compiled.flatMap((target) => compiledLenses(uri, target, jobs.lastResult(target))),
      ];
    });
    connection.onCodeAction(async (params) => {
      const actions = await codeActions(params, files);
      return this.client.workspace?.workspaceEdit?.documentChanges
        ? actions.map((action) => withVersions(action, files))
        : actions;
    });
    connection.onRequest(CHECK_DEFINITION_REQUEST, async ({ uri, line }: CheckDefinitionParams) => {
      const target = await files.checkDefinition(uri, line);
      this.refresh();
      return target ?? null;
    });
    connection.onRequest(JOB_REQUEST, async (params: JobParams, token: CancellationToken) => {
      const outcome = await jobs.run(params, token, (event) => {
        const notification: JobEventParams = { id: params.id, event };
        void connection.sendNotification(JOB_EVENT_NOTIFICATION, notification);
      });
      if (ACTIONS.some((action) => action === params.name && action !== "graph")) this.refresh();
      return outcome;
    });
  }

  private announce({ path, document, checked, editedAt }: OpenFile, edited: boolean): void {
    if (!checked) return;
    this.publisher.publish(path);
    const { targets, compiled, diagnostics } = checked.report;
    const errors = diagnostics.filter(({ severity }) => severity === "error").length;
    const params: CheckedParams = { uri: document.uri, targets, compiled, errors, edited };
    void this.connection.sendNotification(CHECKED_NOTIFICATION, params);
    // After an edit of the file itself, the client asks for lenses and hints anyway.
    if ((targets.length > 0 || compiled) && editedAt !== checked.at) this.refresh();
  }

  /** A client that is closing may refuse, and has nothing to show. */
  private refresh(): void {
    const { codeLens, inlayHint } = this.client.workspace ?? {};
    if (codeLens?.refreshSupport)
      this.connection.sendRequest(CodeLensRefreshRequest.type).catch(() => undefined);
    if (inlayHint?.refreshSupport) this.connection.languages.inlayHint.refresh().catch(() => undefined);
  }

  private dispose(): void {
    this.files.dispose();
    this.jobs.dispose();
  }
}

/** Serves LSP on the process's stdin and stdout, until the client ends it. */
export function startLanguageServer(options: ServerOptions): void {
  new Server(createConnection(process.stdin, process.stdout), options).listen();
}
