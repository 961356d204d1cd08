import { readFileSync } from "node:fs";
import path from "node:path";
import { CancellationTokenSource } from "vscode-jsonrpc";
import type { CodeAction } from "vscode-languageserver";
import { afterAll, beforeAll, expect, test } from "vitest";
import { makeWorkspace } from "../studio/processes";
import { scripted, TestClient } from "./client";

const workspace = makeWorkspace({ "helper.py": "def twice(x):\n    y = x * 2\n    return y.sigmod()\n" });
let client: TestClient;
beforeAll(async () => void (client = await new TestClient(workspace.root).start()));
afterAll(() => client.stop().then(workspace.remove));

async function quickFix(name: string, text: string) {
  const [{ range }] = await client.write(name, text);
  const actions = await client.ask<CodeAction[]>("codeAction", name, { range, context: { diagnostics: [] } });
  return actions.at(-1)?.command;
}

test("the quick fix on an error from another file shrinks that error, in unsaved text", async () => {
  const text = `from helper import twice\n${scripted("def g(x):", "    return y", "@torch.jit.script", "def f(x):", "    return twice(x)")}`;
  const command = await quickFix("user.py", text);
  expect(command).toMatchObject({ command: "sconce.minify", arguments: [{ target: { name: "f" } }] });
  const { repro } = await client.result(command.arguments[0], { name: "minify" });
  expect(repro.path).toBe(path.join(workspace.root, "repro-f", "repro.py"));
  expect(readFileSync(repro.path, "utf8")).toMatch(/def twice\(y\):\n {4}return y\.sigmod\(\)\n/);
});

test("a cancelled job answers with the best so far", async () => {
  const lines = Array.from({ length: 150 }, (_, at) => `    x = x.add(${at}).sigmod() if x.dim() else x`);
  const command = await quickFix("long.py", scripted("def long(x):", ...lines, "    return x"));
  const source = new CancellationTokenSource();
  const outcome = await client.job(
    command.arguments[0],
    { name: "minify" },
    (event) => event.keepsWork && source.cancel(),
    source.token,
  );
  expect(outcome).toMatchObject({
    ok: true,
    result: { stopped: true, failure: expect.stringMatching(/sigmod/) },
  });
});
