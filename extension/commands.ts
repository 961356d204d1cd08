import * as vscode from "vscode";
import { type Action, ACTIONS, LENSES, type ModelId } from "#language-server/protocol";
import type { ModelViews } from "./model-views";
import type { Server } from "./server";

export interface Parts {
  readonly server: Server;
  readonly views: ModelViews;
  readonly context: vscode.ExtensionContext;
}

/** A lens or the tree passes a model, the explorer a file, and the palette nothing. */
type Subject = ModelId | vscode.Uri | undefined;
type Command = (parts: Parts, subject: Subject) => unknown;

async function chooseModel(
  { server, views }: Parts,
  subject: Subject,
  action: Action,
): Promise<ModelId | undefined> {
  if (subject && !(subject instanceof vscode.Uri)) return subject;
  const archive = subject ?? views.activeArchive();
  if (archive) return { uri: archive.toString() };
  const uri = vscode.window.activeTextEditor?.document.uri.toString() ?? "";
  const { targets: scripted = [], compiled = [] } = server.checks.get(uri) ?? {};
  const targets = [
    ...scripted.filter(({ kind }) => kind !== "class").map((target) => ({ ...target, isCompiled: false })),
    ...(action === "explain" ? compiled : []).map((target) => ({ ...target, isCompiled: true })),
  ];
  if (targets.length === 0) {
    void vscode.window.showInformationMessage(
      'Open an archive, or a Python file that scripts something. For any other function or module class, put the cursor in it and run "Sconce: Check as TorchScript".',
    );
    return undefined;
  }
  const choices = targets.map(({ name, line, isCompiled }) => ({
    isCompiled,
    label: name,
    description: `line ${line}`,
    target: { name, line },
  }));
  const choice =
    choices.length === 1
      ? choices[0]
      : await vscode.window.showQuickPick(choices, { placeHolder: "Which model?" });
  return choice && { uri, target: choice.target, isCompiled: choice.isCompiled };
}

const show =
  (action: Action): Command =>
  async (parts, subject) => {
    const model = await chooseModel(parts, subject, action);
    if (model) await parts.views.show(model, action);
  };

async function checkDefinition({ server }: Parts): Promise<void> {
  const editor = vscode.window.activeTextEditor;
  const target =
    editor &&
    (await server.checkDefinition({
      uri: editor.document.uri.toString(),
      line: editor.selection.active.line + 1,
    }));
  const verdicts = {
    ok: `TorchScript accepts ${target?.name}.`,
    error: `TorchScript rejects ${target?.name}. The errors are underlined.`,
    unknown: `${target?.name} could not be fully checked. ${target?.reason ?? ""}`,
  };
  const message = target
    ? verdicts[target.status]
    : "Put the cursor in a Python function or in a module's class.";
  void vscode.window.showInformationMessage(message);
}

async function openArchive({ views }: Parts, subject: Subject): Promise<void> {
  const uri =
    subject instanceof vscode.Uri
      ? subject
      : (await vscode.window.showOpenDialog({ openLabel: "Open as TorchScript" }))?.[0];
  if (uri) await views.show({ uri: uri.toString() }, "graph");
}

/** As an unsaved copy, so that the user can edit it freely. */
async function openExample({ context }: Parts): Promise<void> {
  const folder = vscode.Uri.joinPath(context.extensionUri, "examples");
  const names = (await vscode.workspace.fs.readDirectory(folder)).flatMap(([name]) =>
    name.endsWith(".py") ? [name] : [],
  );
  const name = await vscode.window.showQuickPick(names, { placeHolder: "Which example?" });
  if (!name) return;
  const content = Buffer.from(
    await vscode.workspace.fs.readFile(vscode.Uri.joinPath(folder, name)),
  ).toString();
  await vscode.window.showTextDocument(
    await vscode.workspace.openTextDocument({ language: "python", content }),
  );
}

export const COMMANDS: Readonly<Record<string, Command>> = {
  ...Object.fromEntries(ACTIONS.map((action) => [LENSES[action].command, show(action)])),
  "sconce.checkDefinition": checkDefinition,
  "sconce.openArchive": openArchive,
  "sconce.openExample": openExample,
  "sconce.showOutput": ({ server }) => server.output.show(),
  "sconce.restartServer": ({ server }) => server.stop().then(() => server.start()),
};
