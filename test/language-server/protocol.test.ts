// What the Language Server Protocol asks of a server, whatever its client.
import { afterAll, expect, onTestFinished, test } from "vitest";
import { makeWorkspace } from "../studio/processes";
import { scripted, TestClient } from "./client";

const workspace = makeWorkspace();
afterAll(workspace.remove);
const TYPO = scripted("def f(x):", '    return "😀", x.sigmod()');

async function started(capabilities = {}, before = (_client) => {}) {
  const client = new TestClient(workspace.root);
  onTestFinished(() => client.stop());
  before(client);
  return client.start(capabilities);
}

test("positions are in UTF-16, the one encoding that every client has", async () => {
  const client = await started({ general: { positionEncodings: ["utf-8", "utf-16"] } });
  expect(client.offered.positionEncoding).toBe("utf-16");
  expect((await client.write("typo.py", TYPO))[0].range.start).toEqual({ line: 5, character: 19 });
});

test("an edit names the version that it is for, where the client can check that", async () => {
  const client = await started({ workspace: { workspaceEdit: { documentChanges: true } } });
  await client.write("typo.py", "");
  const [{ range }] = await client.write("typo.py", TYPO);
  const [{ edit }] = await client.ask("codeAction", "typo.py", { range, context: { diagnostics: [] } });
  expect(edit.documentChanges).toMatchObject([
    { textDocument: { version: 2 }, edits: [{ newText: "sigmoid" }] },
  ]);
});

test("only the kinds of action that are asked for are given", async () => {
  const client = await started();
  await client.write("plain.py", scripted("def f(x):", "    return x"));
  const range = { start: { line: 3, character: 0 }, end: { line: 3, character: 0 } };
  const titles = async (only) =>
    (await client.ask("codeAction", "plain.py", { range, context: { diagnostics: [], only } })).map(
      ({ title }) => title,
    );
  expect(await titles(["quickfix"])).toEqual([]);
  expect(await titles(["refactor"])).toEqual(["Replace torch.jit.script with torch.compile"]);
});

test("it asks to hear of changed files, since no client tells unasked", async () => {
  let asked;
  await started({ workspace: { didChangeWatchedFiles: { dynamicRegistration: true } } }, ({ connection }) =>
    connection.onRequest("client/registerCapability", ({ registrations }) => void (asked = registrations)),
  );
  await expect.poll(() => asked).toMatchObject([{ method: "workspace/didChangeWatchedFiles" }]);
});
