import * as vscode from "vscode";
import type { TargetReport } from "#language-server/protocol";
import type { Server } from "./server";

export const LOOKS: Readonly<
  Record<TargetReport["status"], { icon: string; colour: string; words: string }>
> = {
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
