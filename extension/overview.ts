// The state of the open files at a glance: a status item, and a tree of their scripted models.
import * as vscode from "vscode";
import type { ModelId, TargetReport } from "#language-server/protocol";
import type { Server } from "./server";

const LOOKS: Readonly<Record<TargetReport["status"], { icon: string; colour: string; words: string }>> = {
  error: { icon: "error", colour: "problemsErrorIcon.foreground", words: "rejected by TorchScript" },
  unknown: { icon: "question", colour: "problemsWarningIcon.foreground", words: "not fully checked" },
  ok: { icon: "check", colour: "testing.iconPassed", words: "accepted by TorchScript" },
};

/** It shows only for a file that scripts something. */
export function createStatusItem(server: Server): vscode.Disposable {
  const item = vscode.window.createStatusBarItem("sconce.status", vscode.StatusBarAlignment.Right, 99);
  item.name = "Sconce";
  const update = (): void => {
    const document = vscode.window.activeTextEditor?.document;
    const targets = server.checks.get(document?.uri.toString() ?? "")?.targets ?? [];
    const worst = Object.entries(LOOKS).find(([status]) =>
      targets.some((target) => target.status === status),
    )?.[1];
    if (!worst) return item.hide();
    if (server.isStopped) {
      item.text = "$(debug-disconnect) TorchScript";
      item.tooltip = "Sconce's language server has stopped. Click to restart it.";
      item.command = "sconce.restartServer";
    } else {
      item.text = `$(${worst.icon}) TorchScript`;
      item.tooltip = targets.map(({ name, status }) => `${name}: ${LOOKS[status].words}`).join("\n");
      item.command = worst === LOOKS.error ? "workbench.actions.view.problems" : "sconce.models.focus";
    }
    item.show();
  };
  return vscode.Disposable.from(
    item,
    server.onChanged(update),
    vscode.window.onDidChangeActiveTextEditor(update),
  );
}

type Row = ModelId & { readonly target: TargetReport };

export function createModelTree(server: Server): vscode.Disposable {
  const rows = (): Row[] =>
    [...server.checks.values()].flatMap(({ uri, targets }) => targets.map((target) => ({ uri, target })));
  const tree = vscode.window.registerTreeDataProvider<Row>("sconce.models", {
    onDidChangeTreeData: server.onChanged,
    getChildren: (parent) => (parent ? [] : rows()),
    getTreeItem: (row) => {
      const { name, line, kind, status, reason } = row.target;
      const uri = vscode.Uri.parse(row.uri);
      const { icon, colour, words } = LOOKS[status];
      const open = {
        command: "vscode.open",
        title: "Open",
        arguments: [uri, { selection: new vscode.Range(line - 1, 0, line - 1, 0) }],
      };
      return {
        label: name,
        description: `${vscode.workspace.asRelativePath(uri)}:${line}`,
        tooltip: reason ?? `${name} is ${words}`,
        iconPath: new vscode.ThemeIcon(icon, new vscode.ThemeColor(colour)),
        contextValue: kind === "class" ? "class" : "model",
        command: open,
      };
    },
  });
  const offer = (): unknown =>
    vscode.commands.executeCommand("setContext", "sconce.hasModels", rows().length > 0);
  return vscode.Disposable.from(tree, server.onChanged(offer));
}
