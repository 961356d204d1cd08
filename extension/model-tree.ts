// The workspace's archives and scripting files. A file is checked only once it is open or unfolded.
import * as vscode from "vscode";
import type { ModelId, TargetReport } from "#language-server/protocol";
import { ARCHIVE_EDITOR } from "./model-views";
import type { Server } from "./server";
import { LOOKS } from "./status";

/** A file, or something that it scripts. */
type Row = ModelId & { readonly target?: TargetReport; readonly isArchive?: boolean };

const ARCHIVE = /\.(pt|ptl|jit|torchscript)$/;
const ELSEWHERE = /^(\.|node_modules$|site-packages$|__pycache__$)/;
const MOST_FOLDERS = 1000;
const SCRIPTS = /\bjit\.script\b|from torch\.jit import/;

/** The shallowest folders first, so that a huge tree of data is what the limit cuts off. */
async function findRows(): Promise<Row[]> {
  const { fs, workspaceFolders = [] } = vscode.workspace;
  const scripts = (uri: vscode.Uri): Thenable<boolean> =>
    fs.readFile(uri).then(
      (bytes) => SCRIPTS.test(Buffer.from(bytes).toString()),
      () => false,
    );
  const folders = workspaceFolders.map(({ uri }) => uri);
  const rows: Row[] = [];
  for (const folder of folders) {
    for (const [name, type] of await fs.readDirectory(folder).then(undefined, () => [])) {
      const uri = vscode.Uri.joinPath(folder, name);
      if (type === vscode.FileType.Directory) {
        if (!ELSEWHERE.test(name) && folders.length < MOST_FOLDERS) folders.push(uri);
      } else if (ARCHIVE.test(name)) rows.push({ uri: uri.toString(), isArchive: true });
      else if (name.endsWith(".py") && (await scripts(uri))) rows.push({ uri: uri.toString() });
    }
  }
  return rows;
}

function targetItem(uri: vscode.Uri, { name, line, kind, status, reason }: TargetReport): vscode.TreeItem {
  const { icon, colour, words } = LOOKS[status];
  return {
    label: name,
    description: `line ${line}`,
    tooltip: reason ?? `${name} is ${words}`,
    iconPath: new vscode.ThemeIcon(icon, new vscode.ThemeColor(colour)),
    contextValue: kind === "class" ? "class" : "model",
    command: {
      command: "vscode.open",
      title: "Open",
      arguments: [uri, { selection: new vscode.Range(line - 1, 0, line - 1, 0) }],
    },
  };
}

function itemOf({ uri: address, target, isArchive }: Row): vscode.TreeItem {
  const uri = vscode.Uri.parse(address);
  if (target) return targetItem(uri, target);
  const file = { id: address, resourceUri: uri, description: true, iconPath: vscode.ThemeIcon.File };
  return isArchive
    ? {
        ...file,
        contextValue: "model",
        command: { command: "vscode.openWith", title: "Open", arguments: [uri, ARCHIVE_EDITOR] },
      }
    : { ...file, collapsibleState: vscode.TreeItemCollapsibleState.Collapsed };
}

export function createModelTree(server: Server): vscode.Disposable {
  const changed = new vscode.EventEmitter<void>();
  // The workspace is searched only while the tree is in view, and again only after files come or go.
  let found: Promise<Row[]> | undefined;
  const forget = (): void => {
    found = undefined;
    changed.fire();
  };
  const watcher = vscode.workspace.createFileSystemWatcher("**/*.{py,pt,ptl,jit,torchscript}", false, true);
  const scripting = (): Row[] =>
    [...server.checks.values()].flatMap(({ uri, targets }) => (targets.length > 0 ? [{ uri }] : []));

  const tree = vscode.window.registerTreeDataProvider<Row>("sconce.models", {
    onDidChangeTreeData: changed.event,
    getTreeItem: itemOf,
    async getChildren(parent) {
      if (parent) {
        // Opening a document has it checked, and the tree is asked again after that.
        const { uri } = parent;
        await vscode.workspace.openTextDocument(vscode.Uri.parse(uri));
        return server.checks.get(uri)?.targets.map((target) => ({ uri, target }));
      }
      const rows = [...(await (found ??= findRows())), ...scripting()];
      return [...new Map(rows.map((row) => [row.uri, row])).values()].sort((a, b) =>
        a.uri.localeCompare(b.uri),
      );
    },
  });
  const update = (): void => {
    if (scripting().length > 0) void vscode.commands.executeCommand("setContext", "sconce.hasModels", true);
    changed.fire();
  };
  return vscode.Disposable.from(
    tree,
    changed,
    watcher,
    watcher.onDidCreate(forget),
    watcher.onDidDelete(forget),
    server.onChanged(update),
  );
}
