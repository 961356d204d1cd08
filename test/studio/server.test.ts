import { once } from "node:events";
import { readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import path from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { URI } from "vscode-uri";
import { WebSocket } from "ws";
import { makeWorkspace, startStudio } from "./processes";

const workspace = makeWorkspace({ "a.py": "x = 1\n" });
const outside = path.join(workspace.parent, "outside.py");
let studio: Awaited<ReturnType<typeof startStudio>>;
beforeAll(async () => {
  writeFileSync(outside, "y = 2\n");
  symlinkSync(outside, path.join(workspace.root, "link.py"));
  studio = await startStudio(workspace.root);
});
afterAll(() => studio.stop().then(workspace.remove));

const statusOf = (route: string, headers = {}) =>
  new Promise((resolve) =>
    get(new URL(route, studio.address), { headers }, (response) => resolve(response.resume().statusCode)),
  );

test("it answers only its own page, at the printed address", async () => {
  expect(await statusOf("files")).toBe(200);
  expect(await statusOf("/files")).toBe(403);
  expect(await statusOf("files", { host: "other.invalid" })).toBe(403);
  expect(await statusOf("files", { origin: "http://other.invalid" })).toBe(403);
});

test.each(["../outside.py", "link.py"])("%s lies outside the folder", async (name) => {
  expect(await statusOf(`file?name=${name}`)).toBe(403);
});

test("the language server is not told of files outside the folder", async () => {
  const socket = new WebSocket(`${studio.address.replace("http", "ws")}lsp`);
  await once(socket, "open");
  const params = { id: "1", name: "describe", model: { uri: URI.file(outside).toString() } };
  socket.send(JSON.stringify({ jsonrpc: "2.0", id: 1, method: "sconce/job", params }));
  const [reply] = await once(socket, "message");
  socket.close();
  expect(JSON.parse(String(reply)).error.message).toMatch(/outside the studio's folder/);
});

test("a save never replaces a file that changed on disk", async () => {
  const address = `${studio.address}file?name=a.py`;
  const { version } = await (await fetch(address)).json();
  const save = async (text: string) =>
    (await fetch(address, { method: "PUT", body: JSON.stringify({ text, version }) })).status;
  expect(await save("x = 2\n")).toBe(200);
  expect(await save("x = 3\n")).toBe(409);
  expect(readFileSync(path.join(workspace.root, "a.py"), "utf8")).toBe("x = 2\n");
});
