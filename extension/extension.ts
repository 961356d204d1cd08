import * as vscode from "vscode";
import { COMMANDS } from "./commands";
import { createModelTree } from "./model-tree";
import { ARCHIVE_EDITOR, ModelViews, PANEL_OPTIONS } from "./model-views";

import { Server } from "./server";
import { createStatusItem } from "./status";

let running: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const server = (running = new Server(context));
  const views = new ModelViews(server, context);
  context.subscriptions.push(
    server,
    createStatusItem(server),
    createModelTree(server),
    vscode.window.registerCustomEditorProvider(ARCHIVE_EDITOR, views, { webviewOptions: PANEL_OPTIONS }),
    ...Object.entries(COMMANDS).map(([name, command]) =>
      vscode.commands.registerCommand(name, (subject) => command({ server, views, context }, subject)),
    ),
  );
  void server.start();
}

export async function deactivate(): Promise<void> {
  await running?.stop();
}
