// The built command line, as a user calls it.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { makeWorkspace, SCONCE } from "../studio/processes";

const QUANTIZED = `import copy, torch
from torch import nn
from torch.ao import quantization as q
torch.manual_seed(0)
original = nn.Sequential(q.QuantStub(), nn.Conv2d(3, 64, 3), nn.ReLU(), nn.Conv2d(64, 64, 3), q.DeQuantStub()).eval()
small = q.fuse_modules(copy.deepcopy(original), [["1", "2"]])
small.qconfig = q.get_default_qconfig("fbgemm")
small = q.prepare(small)
small(torch.rand(4, 3, 8, 8))
small = q.convert(small)
`;
const workspace = makeWorkspace({
  "double.py": "import torch\n@torch.jit.script\ndef double(x):\n    return x * 2\n",
  "half-typed.py": "import torch\n@torch.jit.script\ndef f(x:\n",
  "fails.py": "print('before')\nraise KeyError('gone')\n",
  "checkpoint.py": "import torch\ntorch.save(torch.nn.Linear(2, 2).state_dict(), 'weights.pt')\n",
  "quantized.py": QUANTIZED,
});
afterAll(workspace.remove);

const withEnvironment =
  (variables) =>
  (...args) =>
    spawnSync(process.execPath, [SCONCE, ...args], {
      cwd: workspace.root,
      encoding: "utf8",
      env: { ...process.env, SCONCE_PYTHON: "none", ...variables },
    });
const sconce = withEnvironment({});
const DOUBLE = ["double.py:double", "--input", "torch.ones(2)"];

describe("check", () => {
  test("the working examples are clean", () => {
    const { status, stdout } = sconce(
      "check",
      "resnet.py",
      "activation.py",
      "recurrent.py",
      "--format",
      "json",
    );
    const { files } = JSON.parse(stdout);
    expect(files.flatMap(({ diagnostics }) => diagnostics)).toEqual([]);
    expect(new Set(files.flatMap(({ targets }) => targets.map((target) => target.status)))).toEqual(
      new Set(["ok"]),
    );
    expect(status).toBe(0);
  });

  test("every format names a mistake and its place", () => {
    const output = (format) => sconce("check", "mistakes.py", "--format", format);
    expect(output("text")).toMatchObject({ status: 1, stdout: expect.stringContaining("mistakes.py:12:") });
    expect(output("github").stdout).toMatch(/^::error file=mistakes.py,line=12,/m);
    const [first] = JSON.parse(output("sarif").stdout).runs[0].results;
    expect(first.locations[0].physicalLocation.region.startLine).toBe(12);
  });
});

describe("run", () => {
  test.each(["native", "portable"])("prints a model's result on the %s backend", (backend) => {
    expect(sconce("run", ...DOUBLE, "--backend", backend)).toMatchObject({
      status: 0,
      stdout: "tensor([2., 2.])\n",
    });
  });

  test("an uncaught exception ends stderr", () => {
    const stderr = expect.stringMatching(/KeyError: 'gone'\n$/);
    expect(sconce("run", "fails.py")).toMatchObject({ status: 1, stdout: "before\n", stderr });
  });
});

describe("bench", () => {
  test("times exactly the runs asked for, and fails against a baseline that it cannot meet", () => {
    const report = JSON.parse(
      sconce("bench", ...DOUBLE, "--runs", "7", "--threads", "1", "--format", "json").stdout,
    );
    expect(report.results).toMatchObject([{ threads: 1, runs: 7 }]);
    report.results[0].medianMs = 1e-12;
    writeFileSync(path.join(workspace.root, "baseline.json"), JSON.stringify(report));
    const later = sconce("bench", ...DOUBLE, "--runs", "7", "--threads", "1", "--baseline", "baseline.json");
    expect(later).toMatchObject({ status: 1, stderr: expect.stringContaining("a regression") });
  });

  test("writes a Chrome trace", () => {
    sconce("bench", ...DOUBLE, "--runs", "1", "--trace", "trace.json");
    const { traceEvents } = JSON.parse(readFileSync(path.join(workspace.root, "trace.json"), "utf8"));
    expect(traceEvents.filter(({ ph }) => ph === "X")).toMatchObject([
      { name: "double" },
      { dur: expect.any(Number) },
    ]);
  });

  test("compares a quantized model with its original", () => {
    const args = ["--against", "quantized.py:original", "--input", "torch.rand(1, 3, 8, 8)", "--runs", "2"];
    const { rival } = JSON.parse(sconce("bench", "quantized.py:small", ...args, "--format", "json").stdout);
    expect(rival.ownSavedBytes).toBeLessThan(rival.savedBytes / 2);
    expect(rival.difference).toBeGreaterThan(1e-4);
    expect(rival.difference).toBeLessThan(0.2);
  });
});

test("graph prints PyTorch's IR syntax, and code", () => {
  expect(sconce("graph", "double.py:double").stdout).toMatch(/= aten::mul\(%x/);
  expect(sconce("graph", "double.py:double", "--format", "code").stdout).toContain("return torch.mul(x, 2)");
});

describe("bad input", () => {
  const refuses = ({ status, stdout, stderr }, code, message) => {
    expect(stdout + stderr).toMatch(message);
    expect(stderr).not.toMatch(/^\s+at /m);
    expect(status).toBe(code);
  };

  test("a missing file", () => refuses(sconce("check", "absent.py"), 2, /absent\.py/));
  test("a half-typed file", () => refuses(sconce("check", "half-typed.py"), 1, /half-typed\.py:3/));

  test("a checkpoint in place of an archive", () => {
    sconce("run", "checkpoint.py");
    refuses(sconce("run", "weights.pt"), 2, /checkpoint|state dict/);
  });

  test("inputs of the wrong shape leave no output file", () => {
    const inputs = ["--input", "torch.ones(2, 3)", "--input", "torch.ones(4)"];
    refuses(
      sconce("run", "activation.py:bias_gelu", ...inputs, "--output", "out.pt"),
      1,
      /\[2, 3\][^]*\[4\]/,
    );
    expect(existsSync(path.join(workspace.root, "out.pt"))).toBe(false);
  });

  test("the pytorch backend without a Python", () => {
    const args = ["run", ...DOUBLE, "--backend", "pytorch"];
    refuses(sconce(...args), 2, /SCONCE_PYTHON=none forbids/);
    refuses(
      withEnvironment({ SCONCE_PYTHON: "no-such-python" })(...args),
      2,
      /'no-such-python' could not be started/,
    );
  });
});

test("check takes a call as the model, and run takes operators in JavaScript", () => {
  const { files } = JSON.parse(sconce("check", "resnet.py:ResNet18(3)", "--format", "json").stdout);
  expect(files[0].targets).toMatchObject([{ name: "ResNet18(3)", status: "ok" }]);
  writeFileSync(
    path.join(workspace.root, "clip.py"),
    "import torch\nprint(torch.ops.example.soft_clip(torch.ones(1), 1.0))",
  );
  expect(sconce("run", "clip.py", "--operators", "operators/soft_clip.mjs")).toMatchObject({
    stdout: "tensor([0.5000])\n",
    stderr: "",
  });
});
