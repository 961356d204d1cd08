import * as vscode from "vscode";
import type { Action, ModelId } from "#language-server/protocol";
import { keyOf, ModelView, titleOf } from "./model-view";
import type { Server } from "./server";

export const ARCHIVE_EDITOR = "sconce.archive";
/** A hidden panel keeps its results, its folding and its running job. */
export const PANEL_OPTIONS = { retainContextWhenHidden: true };

/** One view for each model: a panel beside the source for a target, a read-only editor for an archive. */
export class ModelViews implements vscode.CustomReadonlyEditorProvider {
  private readonly views = new Map<string, ModelView>();
  private readonly wanted = new Map<string, Action>();

  constructor(
    private readonly server: Server,
    private readonly context: vscode.ExtensionContext,
  ) {}

  async show(model: ModelId, action: Action): Promise<void> {
    const open = this.views.get(keyOf(model));
    if (open) return open.act(model, action);
    if (!model.target) {
      this.wanted.set(keyOf(model), action);
      return vscode.commands.executeCommand("vscode.openWith", vscode.Uri.parse(model.uri), ARCHIVE_EDITOR);
    }
    const place = { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true };
    const panel = vscode.window.createWebviewPanel("sconce.model", titleOf(model), place, PANEL_OPTIONS);
    panel.iconPath = vscode.Uri.joinPath(this.context.extensionUri, "extension", "media", "icon.png");
    this.attach(panel, model, action);
  }

  openCustomDocument(uri: vscode.Uri): vscode.CustomDocument {
    return { uri, dispose: () => undefined };
  }

  resolveCustomEditor({ uri }: vscode.CustomDocument, panel: vscode.WebviewPanel): void {
    const model = { uri: uri.toString() };
    this.attach(panel, model, this.wanted.get(keyOf(model)) ?? "graph");
    this.wanted.delete(keyOf(model));
  }

  /** The archive whose editor has the focus. */
  activeArchive(): vscode.Uri | undefined {
    const input = vscode.window.tabGroups.activeTabGroup.activeTab?.input;
    return input instanceof vscode.TabInputCustom && input.viewType === ARCHIVE_EDITOR
      ? input.uri
      : undefined;
  }

  private attach(panel: vscode.WebviewPanel, model: ModelId, action: Action): void {
    this.views.set(keyOf(model), new ModelView(panel, model, action, this.server, this.context));
    panel.onDidDispose(() => this.views.delete(keyOf(model)));
  }
}
