// Runs inside VS Code's extension host, on `examples`. `npm run test:extension` starts it.
const assert = require("node:assert/strict");
const vscode = require("vscode");

const PATIENCE_MS = 60_000;

async function eventually(what, find) {
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline;) {
    const found = await find();
    if (found) return found;
    await new Promise((resolve) => setTimeout(resolve, 100));
  }
  assert.fail(`${what} never came.`);
}

async function open(name) {
  const uri = vscode.Uri.joinPath(vscode.workspace.workspaceFolders[0].uri, name);
  await vscode.window.showTextDocument(uri);
  return uri;
}

const TESTS = {
  async "mistakes are reported"() {
    const uri = await open("mistakes.py");
    const first = await eventually("A diagnostic", () =>
      vscode.languages.getDiagnostics(uri).find(({ source }) => source === "sconce"),
    );
    assert.deepEqual([first.code, first.range.start.line], ["optional-not-refined", 11]);
  },

  async "every command of the manifest exists"() {
    const known = await vscode.commands.getCommands();
    const { commands } = vscode.extensions.getExtension("sconce.sconce").packageJSON.contributes;
    assert.deepEqual(
      commands.filter(({ command }) => !known.includes(command)),
      [],
    );
  },

  async "the Graph lens opens a panel"() {
    const uri = await open("resnet.py");
    const { command } = await eventually("The lens", async () =>
      (await vscode.commands.executeCommand("vscode.executeCodeLensProvider", uri)).find(
        (lens) => lens.command?.title === "Graph",
      ),
    );
    await vscode.commands.executeCommand(command.command, ...command.arguments);
    const panel = await eventually("The panel", () =>
      vscode.window.tabGroups.all
        .flatMap(({ tabs }) => tabs)
        .find(({ input }) => input instanceof vscode.TabInputWebview),
    );
    assert.equal(panel.label, "ResNet18");
  },
};

exports.run = async () => {
  for (const [name, test] of Object.entries(TESTS)) {
    await test();
    console.log(`passed: ${name}`);
  }
};
