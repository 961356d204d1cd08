// Processes are killed and jobs cancelled at bad moments. Nothing may be left behind, or shown as current that is not.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { CancellationTokenSource } from "vscode-jsonrpc";
import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { scripted, TestClient } from "../language-server/client";
import { isRunning } from "../processes";
import { makeWorkspace, SCONCE } from "../studio/processes";

const ENDLESS = scripted(
  "def spin(x):",
  "    while bool(x.sum() > 0):",
  "        x = x.abs()",
  "    return x",
);
const ONES = ["torch.ones(2)"];
const workspace = makeWorkspace({
  "endless.py": ENDLESS.replace("import torch\n", "import os, torch\nprint(os.getpid())\n"),
});
afterAll(workspace.remove);

const soon = (probe) => expect.poll(probe, { timeout: 20_000 });
const leftovers = () => readdirSync(workspace.root).filter((name) => /^\.sconce-|\.tmp$|^spin/.test(name));

async function started() {
  const client = await new TestClient(workspace.root).start();
  onTestFinished(() => client.stop());
  await client.write("endless.py");
  return client;
}

/** Resolves once the job is under way, with the id that its process has printed. */
function stuck(client, name, token?) {
  const job = { name, inputs: ONES, destination: { target: "torchscript", path: "spin.pt" } };
  const sign = { export: /^Running it/, run: /^Running/, bench: /^Timing/ }[name] ?? /./;
  return new Promise((resolve) => {
    let [pid, isUnderWay] = [0, false];
    const hear = (event) => {
      pid ||= event.kind === "output" ? parseInt(event.text) : 0;
      isUnderWay ||= event.kind === "progress" && sign.test(event.message);
      if (pid && isUnderWay) resolve({ pid, outcome });
    };
    const outcome = client.job(client.model("endless.py", "spin"), job, hear, token).catch(() => "no answer");
  });
}

test("a runtime that is killed in mid-export is reported, leaves no file, and the next job works", async () => {
  const client = await started();
  const { pid, outcome } = await stuck(client, "export");
  expect(leftovers()).toHaveLength(1);
  process.kill(pid, "SIGKILL");
  expect(await outcome).toMatchObject({ ok: false, failure: { cause: "crash" } });
  await soon(leftovers).toEqual([]);
  const { summary } = await client.result(client.model("endless.py", "spin"), {
    name: "run",
    inputs: ["torch.zeros(2)"],
  });
  expect(summary).toBe("float32[2]");
});

test("a server that is killed takes its jobs and their files with it", async () => {
  const client = await started();
  const { pid } = await stuck(client, "export");
  process.kill(client.pid, "SIGKILL");
  await soon(() => [isRunning(pid), leftovers()]).toEqual([false, []]);
});

test("every kind of job can be cancelled at once", async () => {
  const client = await started();
  const source = new CancellationTokenSource();
  const names = ["run", "bench", "values", "verify", "minify", "explain", "export"];
  const jobs = await Promise.all(names.map((name) => stuck(client, name, source.token)));
  source.cancel();
  const outcomes = await Promise.all(jobs.map(({ outcome }) => outcome));
  expect(outcomes.map(({ failure }) => failure?.cause)).toEqual(names.map(() => "cancelled"));
  await soon(() => [jobs.filter(({ pid }) => isRunning(pid)), leftovers()]).toEqual([[], []]);
});

test("a benchmark of text that has been edited since is not shown on the lens", async () => {
  const client = await started();
  const text = (factor) => scripted("def scale(x):", `    return x * ${factor}`);
  const notes = async () =>
    (await client.ask("codeLens", "scale.py")).filter(({ command }) => command.command === "");
  await client.write("scale.py", text(2));
  let edit;
  const bench = (onEvent?) =>
    client.job(client.model("scale.py", "scale"), { name: "bench", inputs: ONES }, onEvent);
  expect(await bench(() => (edit ??= client.write("scale.py", text(3))))).toMatchObject({ ok: true });
  expect(await notes()).toEqual([]);
  await bench();
  expect(await notes()).toHaveLength(1);
});

test("200 open files each get their own verdict", async () => {
  const client = await started();
  const numbers = Array.from({ length: 200 }, (_, at) => at);
  const found = await Promise.all(
    numbers.map((at) => client.write(`many${at}.py`, scripted("def f(x):", `    return x.missing${at}`))),
  );
  expect(found.map(([{ message }]) => /missing(\d+)/.exec(message)[1]).map(Number)).toEqual(numbers);
});

describe.skipIf(process.platform === "win32")("when the disk takes no more", () => {
  test.each(["torchscript", "mobile", "onnx", "library"])(
    "an export to %s says so, and leaves what was there",
    (target) => {
      const output = target === "library" ? "full_library" : "full.out";
      writeFileSync(path.join(workspace.root, "full.out"), "before");
      writeFileSync(path.join(workspace.root, "wide.py"), "import torch\nmodel = torch.nn.Linear(999, 999)");
      const words = [
        SCONCE,
        "export",
        "wide.py:model",
        "--input",
        "torch.ones(999)",
        "--to",
        target,
        "-o",
        output,
      ];
      // A cap on the size of files fails a write in mid-file, as a full disk does, and needs no privileges.
      const { status, stderr } = spawnSync(
        "sh",
        ["-c", 'ulimit -f 1000; exec "$@"', "sh", process.execPath, ...words],
        {
          cwd: workspace.root,
          encoding: "utf8",
        },
      );
      expect({ status, stderr }).toEqual({
        status: 2,
        stderr: `${output} cannot be written: there is no room for a file of its size.\n`,
      });
      expect(readFileSync(path.join(workspace.root, "full.out"), "utf8")).toBe("before");
      expect([...leftovers(), existsSync(path.join(workspace.root, "full_library"))]).toEqual([false]);
    },
  );
});
