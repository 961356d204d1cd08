import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, test, vi } from "vitest";
import { code, useWorkspace } from "./support";

const { root, write, folder, program, shrink } = useWorkspace();

write("site-packages/layers/__init__.py", "from .blocks import Block\n");
write("site-packages/layers/maths.py", "SCALE = 2\n\ndef rescale(x, by: int):\n    return x * by\n");
write(
  "site-packages/layers/blocks.py",
  `import torch.nn.functional as F
from torch import nn
from . import maths

class Block(nn.Module):
    """A block."""

    def __init__(self, width, token):
        super().__init__()
        self.token = token
        self.linear = nn.Linear(width, width)
        self.factor = width / 4

    def forward(self, x):
        y = F.relu(self.linear(x)) * maths.SCALE
        if self.training:
            y = F.dropout(y, 0.1)
        return maths.rescale(y, self.factor) + x
`,
);
const IN_A_PACKAGE = `from layers import Block
torch.jit.script(nn.Sequential(nn.Linear(3, 8), Block(8, "hunter2"), nn.Tanh()))`;
const searchPaths = [path.join(root, "site-packages")];
const TYPO = "def f(x):\n    y = x + 1\n    return y.sigmod()\ntorch.jit.script(f)";

test("an error inside a package comes out as one short file, with nothing that it does not need", async () => {
  vi.stubEnv("API_TOKEN", "hunter3");
  vi.stubEnv("OMP_NUM_THREADS", "3");
  const { failure, places, repro, report, size } = await shrink({ ...program(IN_A_PACKAGE), searchPaths });
  expect(failure).toMatch(/^'rescale' takes int for 'by', but this is float/);
  expect(`${path.basename(places[0].path)}:${places[0].line}`).toBe("blocks.py:18");
  expect(code(repro.text)).toBe(`import torch
def rescale(x, by: int):
    return x
class Block(torch.nn.Module):
    def forward(self, y):
        return rescale(y, 1.0)
torch.jit.script(Block())
`);
  expect(size.after).toBe(7);
  expect(readFileSync(report.path, "utf8")).toContain("OMP_NUM_THREADS=3");
  expect(repro.text + report.text).not.toMatch(/hunter/);
});

test("it never slips to another error, and takes the one that was chosen", async () => {
  const request = program(`def f(x, n: int):
    a = x.sigmod()
    b = x.view(n / 2)
    return a, b
torch.jit.script(f)`);
  expect(code((await shrink(request)).repro.text)).toMatch(/sigmod(?![^]*view)/);
  const fault = { path: request.model.path, line: 5, column: 16 };
  expect(code((await shrink({ ...request, fault })).repro.text)).toMatch(/^(?![^]*sigmod)[^]*view\(1\.0\)/);
});

test("a use of an untyped parameter is kept, since PyTorch fails there before it checks the default", async () => {
  const text = `def g(x, flag: bool):
    return x
def f(x, flag=False):
    return g(x, flag)
torch.jit.script(f)`;
  expect(code((await shrink(program(text))).repro.text)).toMatch(/g\(\w+, flag\)/);
});

test("an import that only an annotation needs is kept, since Python reads it at once", async () => {
  const text =
    "from typing import Optional\ndef f(x, n: Optional[int]):\n    return x.size(n) + 1\ntorch.jit.script(f)";
  expect(code((await shrink(program(text))).repro.text)).toMatch(
    /^from typing import Optional\n[^]*n: Optional\[int\]/,
  );
});

test("an exception outside scripted code is shrunk in the sandbox", async () => {
  const { kind, repro } = await shrink(
    program("sizes = {'a': 1}\nlayer = nn.Linear(2, 2)\nprint(sizes['b'])"),
  );
  expect([kind, code(repro.text)]).toEqual(["exception", "{}['b']\n"]);
});

test("a cancelled search keeps the best so far, which still fails alike", async () => {
  const abort = new AbortController();
  const messages: string[] = [];
  const hear = ({ message, keepsWork }) => keepsWork && messages.push(message) === 3 && abort.abort();
  const { stopped, size, repro } = await shrink(
    { ...program(IN_A_PACKAGE), searchPaths },
    hear,
    abort.signal,
  );
  expect(messages[0]).toMatch(/^Shrinking: \d+ lines after 0 attempts$/);
  expect([stopped, size.after > 7]).toEqual([true, true]);
  expect((await shrink({ model: { kind: "program", path: repro.path } })).failure).toMatch(
    /^'rescale' takes int/,
  );
});

test("its own files are replaced, and nobody else's", async () => {
  const request = { ...program(TYPO), folder: folder() };
  await shrink(request);
  const { repro } = await shrink(request);
  writeFileSync(repro.path, "edited");
  await expect(shrink(request)).rejects.toThrow(/repro\.py was not written by Sconce, or has been edited/);
  expect((await shrink({ ...request, mayRenumber: true })).repro.path).toBe(
    path.join(`${request.folder}-2`, "repro.py"),
  );
  expect(readFileSync(repro.path, "utf8")).toBe("edited");

  const other = folder();
  mkdirSync(other);
  writeFileSync(path.join(other, "report.md"), "mine");
  await expect(shrink({ ...request, folder: other })).rejects.toThrow(/report\.md was not written by Sconce/);
  expect(existsSync(path.join(other, "repro.py"))).toBe(false);
});

test("a file that does not fail, or does not parse, is reported as such", async () => {
  await expect(shrink(program("torch.jit.script(nn.ReLU())"))).rejects.toThrow(/does not fail/);
  await expect(shrink(program("def f(:"))).rejects.toThrow(/:3:6: This is not valid Python/);
});

const command = (script: string) => `"${process.execPath}" "${write("judge.cjs", script)}"`;

test("the user's test decides what is kept", async () => {
  const judge = command(`const text = require("fs").readFileSync(process.argv[2], "utf8");
if (text.includes("b = 2")) { console.error(text.includes("c = 3") ? "Error: both" : "Error: one"); process.exit(3); }`);
  const { repro, failure } = await shrink({ ...program("a = 1\nb = 2\nc = 3"), test: judge });
  expect([failure, code(repro.text)]).toEqual(["The test exits with 3: Error: both", "b = 2\nc = 3\n"]);
});

test("a test that passes, or fails only sometimes, is reported as such", async () => {
  await expect(shrink({ ...program("a = 1"), test: command("") })).rejects.toThrow(
    /does not fail on the original/,
  );
  const alternating = command(`const fs = require("fs");
fs.appendFileSync(__filename + ".runs", "x");
process.exit(fs.statSync(__filename + ".runs").size % 2);`);
  await expect(shrink({ ...program("a = 1"), test: alternating })).rejects.toThrow(
    /only sometimes: alike in 2 of 3/,
  );
});
