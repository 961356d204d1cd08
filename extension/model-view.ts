import path from "node:path";
import * as vscode from "vscode";
import {
  type Action,
  ACTIONS,
  type HostMessage,
  type JobSpec,
  LENSES,
  type ModelId,
  type Place,
  type RememberedInputs,
  type ViewerMessage,
} from "#language-server/protocol";
import type { Server } from "./server";

export const keyOf = ({ uri, target, isCompiled }: ModelId): string =>
  `${uri}#${target?.name ?? ""}${isCompiled ? " compiled" : ""}`;
export const titleOf = ({ uri, target }: ModelId): string =>
  target?.name ?? path.basename(vscode.Uri.parse(uri).path);

const VERBS: Readonly<Record<string, string | undefined>> = {
  ...Object.fromEntries(ACTIONS.map((action) => [action, LENSES[action].doing])),
  values: LENSES.run.doing,
};

/** Monaco writes style elements of its own. Scripts come from the extension's files alone. */
function page(webview: vscode.Webview, folder: vscode.Uri): string {
  const own = webview.cspSource;
  const file = (name: string): string => webview.asWebviewUri(vscode.Uri.joinPath(folder, name)).toString();
  const policy = `default-src 'none'; script-src ${own}; style-src ${own} 'unsafe-inline'; font-src ${own}; connect-src ${own}; img-src blob: data:; worker-src blob:`;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<link rel="stylesheet" href="${file("webview.css")}">
</head>
<body><script type="module" src="${file("webview.js")}"></script></body>
</html>`;
}

/** Joins the viewer in one panel to the language server and to the text editors, until the panel closes. */
export class ModelView {
  private readonly jobs = new Map<string, vscode.CancellationTokenSource>();
  /** What to do once the page has loaded. */
  private opening: Action | undefined;

  constructor(
    readonly panel: vscode.WebviewPanel,
    private model: ModelId,
    action: Action,
    private readonly server: Server,
    private readonly context: vscode.ExtensionContext,
  ) {
    this.opening = action;
    const folder = vscode.Uri.joinPath(context.extensionUri, "dist", "web");
    const subscriptions = [
      panel.webview.onDidReceiveMessage((message: ViewerMessage) => this.receive(message)),
      server.onJobEvent((params) => this.jobs.has(params.id) && this.post({ kind: "jobEvent", ...params })),
      ...(model.target ? this.followSource() : this.followArchive()),
    ];
    panel.onDidDispose(() => {
      for (const subscription of subscriptions) subscription.dispose();
      this.cancelJobs();
    });
    panel.webview.options = { enableScripts: true, localResourceRoots: [folder] };
    panel.webview.html = page(panel.webview, folder);
  }

  act(model: ModelId, action: Action): void {
    this.model = model;
    this.panel.reveal(undefined, true);
    if (this.opening) this.opening = action;
    else this.post({ kind: "act", action });
  }

  private followSource(): vscode.Disposable[] {
    return [
      this.server.onChecked(
        ({ uri, edited }) => edited && uri === this.model.uri && this.post({ kind: "sourceChanged" }),
      ),
      vscode.window.onDidChangeTextEditorSelection(({ textEditor, selections, kind }) => {
        // The selection that `reveal` sets is no move of the user's.
        if (kind === undefined || kind === vscode.TextEditorSelectionChangeKind.Command) return;
        this.post({
          kind: "cursor",
          path: textEditor.document.uri.fsPath,
          line: selections[0].active.line + 1,
        });
      }),
    ];
  }

  private followArchive(): vscode.Disposable[] {
    const uri = vscode.Uri.parse(this.model.uri);
    const watcher = vscode.workspace.createFileSystemWatcher(
      new vscode.RelativePattern(vscode.Uri.joinPath(uri, ".."), "*"),
    );
    const changed = ({ fsPath }: vscode.Uri): unknown =>
      fsPath === uri.fsPath && this.post({ kind: "sourceChanged" });
    return [watcher, watcher.onDidChange(changed), watcher.onDidCreate(changed)];
  }

  private post(message: HostMessage): void {
    void this.panel.webview.postMessage(message);
  }

  private async receive(message: ViewerMessage): Promise<void> {
    const memory = `inputs ${keyOf(this.model)}`;
    switch (message.kind) {
      case "ready": {
        // The page loads again when its panel moves to another window.
        this.cancelJobs();
        const inputs = this.context.workspaceState.get<RememberedInputs>(memory, {});
        this.post({
          kind: "open",
          title: titleOf(this.model),
          action: this.opening ?? "graph",
          isArchive: !this.model.target,
          isCompiled: this.model.isCompiled,
          inputs,
        });
        this.opening = undefined;
        return;
      }
      case "startJob":
        return this.startJob(message.id, message.job);
      case "cancelJob":
        return this.jobs.get(message.id)?.cancel();
      case "chooseArchive":
        return this.chooseArchive();
      case "listModels":
        return this.post({ kind: "models", checks: [...this.server.checks.values()], own: this.model });
      case "remember":
        return this.context.workspaceState.update(memory, message.inputs);
      case "reveal":
        return this.reveal(message.place);
      case "openFile":
        return this.show(vscode.Uri.file(message.path), { preview: false });
      case "save":
        return this.save(message.name, Buffer.from(message.base64, "base64"));
    }
  }

  private async chooseArchive(): Promise<void> {
    const defaultUri = vscode.Uri.joinPath(vscode.Uri.parse(this.model.uri), "..");
    const uri = (await vscode.window.showOpenDialog({ openLabel: "Compare", defaultUri }))?.at(0)?.toString();
    if (uri) this.post({ kind: "archiveChosen", uri, title: titleOf({ uri }) });
  }

  private cancelJobs(): void {
    for (const job of this.jobs.values()) job.cancel();
    this.jobs.clear();
  }

  private async startJob(id: string, job: JobSpec): Promise<void> {
    const cancellation = new vscode.CancellationTokenSource();
    this.jobs.set(id, cancellation);
    const work = this.server.job({ ...job, id, model: this.model }, cancellation.token);
    const verb = VERBS[job.name];
    if (verb) {
      const title = `${verb} ${titleOf(this.model)}`;
      void vscode.window.withProgress({ location: vscode.ProgressLocation.Window, title }, () => work);
    }
    const outcome = await work;
    if (this.jobs.delete(id)) this.post({ kind: "jobEnded", id, outcome });
  }

  /** Shows the place beside the panel, and leaves the keyboard with the graph. */
  private async reveal({ path: file, line, column, endLine, endColumn }: Place): Promise<void> {
    const home = vscode.Uri.parse(this.model.uri);
    const uri = home.scheme === "untitled" && file.endsWith(".unsaved.py") ? home : vscode.Uri.file(file);
    const selection = new vscode.Range(line - 1, column - 1, endLine - 1, endColumn - 1);
    await this.show(uri, { preserveFocus: true, selection });
  }

  private async show(uri: vscode.Uri, options: vscode.TextDocumentShowOptions): Promise<void> {
    const editors = vscode.window.visibleTextEditors.filter(({ viewColumn }) => viewColumn !== undefined);
    const editor = editors.find(({ document }) => document.uri.fsPath === uri.fsPath) ?? editors[0];
    const elsewhere =
      this.panel.viewColumn === vscode.ViewColumn.One ? vscode.ViewColumn.Two : vscode.ViewColumn.One;
    try {
      const document = await vscode.workspace.openTextDocument(uri);
      await vscode.window.showTextDocument(document, {
        ...options,
        viewColumn: editor?.viewColumn ?? elsewhere,
      });
    } catch {
      vscode.window.setStatusBarMessage(`Sconce: ${uri.fsPath} is not on this machine`, 5000);
    }
  }

  private async save(name: string, content: Uint8Array): Promise<void> {
    const defaultUri = vscode.Uri.joinPath(vscode.Uri.parse(this.model.uri), "..", path.basename(name));
    const uri = await vscode.window.showSaveDialog({ defaultUri });
    if (!uri) return;
    try {
      await vscode.workspace.fs.writeFile(uri, content);
    } catch (error) {
      void vscode.window.showErrorMessage(`${uri.fsPath} could not be written: ${String(error)}`);
    }
  }
}
