import * as vscode from "vscode";
import { LanguageClient, State, TransportKind } from "vscode-languageclient/node";
import {
  CHECK_DEFINITION_REQUEST,
  type CheckDefinitionParams,
  CHECKED_NOTIFICATION,
  type CheckedParams,
  JOB_EVENT_NOTIFICATION,
  JOB_REQUEST,
  type JobEventParams,
  type JobName,
  type JobOutcome,
  type JobParams,
  type Settings,
  type TargetReport,
} from "#language-server/protocol";
import { followPythonEnvironment } from "./python-environment";

/** The language server, as the rest of the extension sees it. Every call answers even when it is down. */
export class Server implements vscode.Disposable {
  readonly output = vscode.window.createOutputChannel("Sconce");
  /** The last check of each open file, by URI. */
  readonly checks = new Map<string, CheckedParams>();
  private readonly checked = new vscode.EventEmitter<CheckedParams>();
  private readonly changed = new vscode.EventEmitter<void>();
  private readonly jobEvent = new vscode.EventEmitter<JobEventParams>();
  readonly onChecked = this.checked.event;
  /** Fires when `checks` or `isStopped` changes. */
  readonly onChanged = this.changed.event;
  readonly onJobEvent = this.jobEvent.event;
  private readonly client: LanguageClient;
  private readonly subscriptions: vscode.Disposable[];
  private python: string | undefined;

  constructor(context: vscode.ExtensionContext) {
    // A `module` is run by VS Code's own Node.
    const command = {
      module: context.asAbsolutePath("dist/sconce.js"),
      args: ["lsp"],
      transport: TransportKind.stdio,
    };
    this.client = new LanguageClient("sconce", "Sconce", command, {
      documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "python" })),
      initializationOptions: () => this.settings(),
      outputChannel: this.output,
    });
    this.subscriptions = [
      this.output,
      this.client.onNotification(JOB_EVENT_NOTIFICATION, (params: JobEventParams) =>
        this.jobEvent.fire(params),
      ),
      this.client.onNotification(CHECKED_NOTIFICATION, (params: CheckedParams) => {
        this.checks.set(params.uri, params);
        this.checked.fire(params);
        this.changed.fire();
      }),
      this.client.onDidChangeState(() => this.changed.fire()),
      vscode.workspace.onDidCloseTextDocument(
        ({ uri }) => this.checks.delete(uri.toString()) && this.changed.fire(),
      ),
      vscode.workspace.onDidChangeConfiguration(
        (event) => event.affectsConfiguration("sconce") && this.configure(),
      ),
      vscode.workspace.onDidGrantWorkspaceTrust(() => this.configure()),
      followPythonEnvironment((python) => {
        this.python = python;
        this.configure();
      }),
    ];
  }

  get isStopped(): boolean {
    return this.client.state === State.Stopped;
  }

  /** The client tells the user itself when the server does not start. */
  async start(): Promise<void> {
    await this.client.start().catch(() => undefined);
  }

  async stop(): Promise<void> {
    await this.client.stop().catch(() => undefined);
  }

  async job(params: JobParams, token: vscode.CancellationToken): Promise<JobOutcome<JobName>> {
    try {
      return await this.client.sendRequest(JOB_REQUEST, params, token);
    } catch (error) {
      const reason = error instanceof Error ? error.message : String(error);
      const message = `Sconce's language server did not answer (${reason}). Try again, or run "Sconce: Restart Server".`;
      return { ok: false, failure: { cause: "crash", message, places: [] } };
    }
  }

  checkDefinition(params: CheckDefinitionParams): Promise<TargetReport | null> {
    return this.client.sendRequest(CHECK_DEFINITION_REQUEST, params);
  }

  dispose(): void {
    for (const subscription of this.subscriptions) subscription.dispose();
  }

  private settings(): Settings {
    const section = vscode.workspace.getConfiguration("sconce");
    return {
      searchPaths: section.get("searchPaths"),
      python: section.get<string>("python") || this.python,
      backend: section.get("backend"),
      ignore: section.get("ignore"),
      operators: section.get("operators"),
      threads: section.get("threads"),
      besidePython: vscode.extensions.getExtension("ms-python.vscode-pylance") !== undefined,
      trusted: vscode.workspace.isTrusted,
    };
  }

  private configure(): void {
    if (this.isStopped) return;
    const settings = { sconce: this.settings() };
    // A server that is down gets the settings when it starts again.
    this.client.sendNotification("workspace/didChangeConfiguration", { settings }).catch(() => undefined);
  }
}
