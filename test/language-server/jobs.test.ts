import { cpSync, existsSync, readFileSync } from "node:fs";
import path from "node:path";
import { CancellationTokenSource } from "vscode-jsonrpc";
import type { CodeLens } from "vscode-languageserver";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import type { JobEvent } from "#language-server/protocol";
import { ARCHIVES, makeWorkspace, SCONCE } from "../studio/processes";
import { scripted, TestClient } from "./client";

const workspace = makeWorkspace({
  "traced.pt": readFileSync(path.join(ARCHIVES, "traced.pt")),
  "checkpoint.pt": readFileSync(path.join(ARCHIVES, "values.pt")),
});
const DOUBLE = scripted("def double(x: Tensor):", "    return torch.relu(x * 2)");
let client: TestClient;
beforeAll(async () => {
  client = await new TestClient(workspace.root).start();
  await client.write("double.py", DOUBLE);
});
afterAll(() => client.stop().then(workspace.remove));

test("Run works on unsaved text, and its lens then shows the result", async () => {
  const result = await client.result(client.model("double.py", "double"), {
    name: "run",
    inputs: ["torch.tensor([-1., 3.])"],
  });
  expect(result.text).toBe("tensor([0., 6.])");
  const lenses = await client.ask<CodeLens[]>("codeLens", "double.py");
  expect(lenses.at(-1)?.command?.title).toBe("→ float32[2]");
});

test("an example that is left as it is stands for the file's own argument", async () => {
  await client.write("called.py", `${DOUBLE}double(torch.tensor([4., 5.]))\n`);
  const model = client.model("called.py", "double");
  const [{ example }] = (await client.result(model, { name: "describe" })).parameters;
  expect((await client.result(model, { name: "run", inputs: [example] })).text).toBe("tensor([ 8., 10.])");
  expect((await client.result(model, { name: "run", inputs: ["torch.ones(2)"] })).text).toBe(
    "tensor([2., 2.])",
  );
});

test("a graph without shapes still has its fusion groups, only without their kernels", async () => {
  const { body } = await client.result(client.model("traced.pt"), { name: "graph", stage: "fused" });
  expect(body.nodes.map(({ label, fusion }) => [label, fusion?.kernel])).toEqual([
    ["mm", undefined],
    ["sub + relu", undefined],
  ]);
});

test("an archive is drawn alike each time, and anew once its file is replaced", async () => {
  const draw = async (stage: "script" | "fused") =>
    (await client.result(client.model("replaced.pt"), { name: "graph", stage })).text;
  const copy = (name: string) => cpSync(path.join(ARCHIVES, name), path.join(workspace.root, "replaced.pt"));
  copy("traced.pt");
  const first = await draw("script");
  expect(await draw("fused")).toContain("prim::FusionGroup");
  expect(await draw("script")).toBe(first);
  copy("frozen.pt");
  expect(await draw("script")).not.toBe(first);
});

test("an archive runs", async () => {
  const result = await client.result(client.model("traced.pt"), {
    name: "run",
    inputs: ["torch.ones(3, 2)"],
  });
  expect(result.summary).toBe("float32[3, 2]");
});

test.each([
  ["checkpoint.pt", [], /checkpoint written by torch\.save, not TorchScript/],
  ["absent.pt", [], /absent\.pt does not exist/],
  ["traced.pt", ["torch.ones(3, 5)"], /3, 5|3x5/],
  ["traced.pt", ["torch.ones("], /For 'x', torch\.ones\( fails/],
])("bad input is named: %s %j", async (file, inputs, message) => {
  expect((await client.failure(client.model(file), { name: "run", inputs })).message).toMatch(message);
});

test("an endless run is cancelled, and the server goes on", async () => {
  await client.write(
    "endless.py",
    scripted("def spin(n: int):", "    while n > 0:", "        n = n % 7 + 1", "    return n"),
  );
  const source = new CancellationTokenSource();
  const cancelOnceRunning = (event: JobEvent) =>
    event.kind === "progress" && event.message === "Running" && source.cancel();
  const model = client.model("endless.py", "spin");
  expect(
    await client.job(model, { name: "run", inputs: ["1"] }, cancelOnceRunning, source.token),
  ).toMatchObject({ failure: { cause: "cancelled" } });
  expect((await client.result(model, { name: "run", inputs: ["0"] })).text).toBe("0");
});

test("an untrusted workspace is drawn but never run", async () => {
  const mark = path.join(workspace.root, "mark");
  await client.configure({ trusted: false });
  onTestFinished(() => client.configure({}));
  await client.write("writer.py", `${DOUBLE}open(${JSON.stringify(mark)}, "w").write("x")\n`);
  const model = client.model("writer.py", "double");
  expect((await client.result(model, { name: "graph" })).text).toContain("aten::relu");
  expect((await client.failure(model, { name: "run", inputs: ["torch.ones(1)"] })).message).toMatch(
    /not trusted/,
  );
  expect(existsSync(mark)).toBe(false);
});

test("without the addon, the portable backend answers and says so", async () => {
  const entry = path.join(workspace.parent, "bare", "sconce.js");
  cpSync(path.dirname(SCONCE), path.dirname(entry), {
    recursive: true,
    filter: (file) => !/(\.node|\.map|web)$/.test(file),
  });
  const bare = await new TestClient(workspace.root, entry).start();
  onTestFinished(() => bare.stop());
  await bare.write("double.py", DOUBLE);
  const notices: string[] = [];
  const outcome = await bare.job(
    bare.model("double.py", "double"),
    { name: "run", inputs: ["torch.ones(1)"] },
    (event) => event.kind === "notice" && notices.push(event.message),
  );
  expect(outcome).toMatchObject({ result: { backend: "portable", text: "tensor([2.])" } });
  expect(notices).toEqual([expect.stringMatching(/^Using the portable backend/)]);
});
