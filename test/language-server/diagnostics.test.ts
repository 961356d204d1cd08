import type { CodeAction, CodeLens, Diagnostic } from "vscode-languageserver";
import { TextDocument } from "vscode-languageserver-textdocument";
import { afterAll, beforeAll, expect, test } from "vitest";
import { CHECK_DEFINITION_REQUEST } from "#language-server/protocol";
import { makeWorkspace } from "../studio/processes";
import { scripted, TestClient } from "./client";

const workspace = makeWorkspace({ "helper.py": "def twice(x):\n    return x + x\n" });
let client: TestClient;
beforeAll(async () => void (client = await new TestClient(workspace.root).start()));
afterAll(() => client.stop().then(workspace.remove));

const brief = (diagnostics: Diagnostic[]) =>
  diagnostics.map(({ range, code }) => `${range.start.line + 1} ${code}`);

test("every mistake in a file is reported at its line", async () => {
  expect(brief(await client.write("mistakes.py"))).toEqual([
    "12 optional-not-refined",
    "20 untyped-empty-container",
    "27 argument-type",
    "35 possibly-undefined",
    "45 lost-attribute",
    "48 unknown-attribute",
  ]);
});

test("a file that scripts nothing has no diagnostics and no lenses", async () => {
  expect(await client.write("plain.py", "def f(:\n")).toEqual([]);
  expect(await client.ask("codeLens", "plain.py")).toEqual([]);
});

test("half-typed text is a syntax error, which goes when it is finished", async () => {
  const [fault] = await client.write("typing_.py", scripted("def f(x):", "    return x +"));
  expect([fault.range.start.line, fault.severity]).toEqual([5, 1]);
  expect(await client.write("typing_.py", scripted("def f(x):", "    return x + 1"))).toEqual([]);
});

test("a quick fix mends its error", async () => {
  const text = scripted("def f(x):", "    return torch.sigmod(x)");
  const [{ range }] = await client.write("fix.py", text);
  const [action] = await client.ask<CodeAction[]>("codeAction", "fix.py", {
    range,
    context: { diagnostics: [] },
  });
  const edits = action.edit?.changes?.[client.uri("fix.py")] ?? [];
  const mended = TextDocument.applyEdits(TextDocument.create("", "python", 1, text), edits);
  expect(mended).toContain("torch.sigmoid(x)");
  expect(await client.write("fix.py", mended)).toEqual([]);
});

test("each scripted function has lenses that name it", async () => {
  await client.write("activation.py");
  const lenses = await client.ask<CodeLens[]>("codeLens", "activation.py");
  expect(lenses.map(({ command }) => `${command?.title} ${command?.arguments?.[0].target.name}`)).toEqual(
    ["bias_gelu", "gate"].flatMap((name) =>
      ["Run", "Benchmark", "Graph", "Verify", "Explain", "Export"].map((title) => `${title} ${name}`),
    ),
  );
});

test("an unsaved edit of an imported file shows in the file that scripts it", async () => {
  expect(
    await client.write(
      "user.py",
      `from helper import twice\n${scripted("def f(x):", "    return twice(x)")}`,
    ),
  ).toEqual([]);
  await client.write("helper.py");
  const echoed = client.diagnostics("user.py", ({ diagnostics }) => diagnostics.length > 0);
  await client.write("helper.py", "def twice(x):\n    return x + y\n");
  const [{ message, range }] = await echoed;
  expect(message).toMatch(/^In helper\.py:2: .*'y'/);
  expect(range.start.line).toBe(6);
});

test("a definition that nothing scripts is checked on request", async () => {
  await client.write("loose.py", "import torch\n\ndef f(x):\n    return x.nothing()\n");
  const target = await client.connection.sendRequest(CHECK_DEFINITION_REQUEST, {
    uri: client.uri("loose.py"),
    line: 4,
  });
  expect(target).toMatchObject({ name: "f", status: "error" });
});

test("the ignore setting hides a warning, and never an error", async () => {
  const text = scripted(
    "def f(x):",
    "    return x @ x",
    "f(torch.ones(2, 3))",
    "@torch.jit.script",
    "def g():",
    "    return y",
  );
  expect(brief(await client.write("warned.py", text))).toEqual(["6 shape-mismatch", "10 undefined-name"]);
  const fewer = client.diagnostics("warned.py", ({ diagnostics }) => diagnostics.length < 2);
  await client.configure({ ignore: ["shape-mismatch", "undefined-name"] });
  expect(brief(await fewer)).toEqual(["10 undefined-name"]);
});
