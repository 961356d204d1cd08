import { existsSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { ARCHIVES } from "../../studio/processes";
import { code, inject, useWorkspace } from "./support";

const { root, call, program, shrink } = useWorkspace();

const body = (text: string) =>
  code(text)
    .replace(/^[^]*?def (model|forward).*\n|\n(inputs|model) = [^]*/g, "")
    .replace(/^ +/gm, "");

test.each([
  ["compile", "exception"],
  ["runtime", "exception"],
  ["accuracy", "wrong result"],
  ["nan", "NaN"],
])("an injected %s fault shrinks to the one operator", async (fault, kind) => {
  inject(`${fault}:relu`);
  const result = await shrink({
    model: {
      kind: "expression",
      path: path.join(root, "attention.py"),
      expression:
        "nn.Sequential(nn.Conv2d(3, 8, 3), nn.BatchNorm2d(8), nn.ReLU(True), nn.Conv2d(8, 8, 3)).eval()",
    },
    inputs: { kind: "expressions", expressions: ["torch.randn(2, 3, 8, 8)"] },
  });
  expect(result).toMatchObject({ kind, size: { before: 4, after: 1 } });
  expect(result.culprit).toBe("the pass 'fault injection', at aten::relu_");
  expect(code(result.repro.text)).toMatch(
    /return torch\.relu_\(\w+\)\ninputs = \(torch\.ones\(1, 1, 1, 1\),\)/,
  );
  expect(result.view?.problems).toMatchObject([{ nodeId: "2/aten::relu_#0" }]);
});

test("a fault in one operator of a transformer is found from the file's own call", async () => {
  inject("accuracy:softmax");
  const { repro, places, failure } = await shrink({
    model: { kind: "program", path: path.join(root, "attention.py") },
  });
  expect(body(repro.text)).toMatch(/^return torch\.softmax\(\w+, -1\)$/);
  expect(places[0].line).toBe(21);
  expect(failure).toMatch(/Against float64, scripted is off by 0 and optimised by 1\.0e\+0/);
});

test("an exception keeps its operator, and its shapes shrink", async () => {
  const { failure, repro } = await shrink(
    call(
      "def f(x, w):\n    y = (x + 1).tanh()\n    return torch.mm(y, w * 2).sum()",
      "torch.randn(30, 40)",
      "torch.randn(50, 60)",
    ),
  );
  expect(failure).toMatch(/^RuntimeError: /);
  expect(body(repro.text)).toMatch(/^return torch\.mm\(y, \w+\)$/);
  expect(repro.text).toMatch(/inputs = \(torch\.ones\(1, [12]\), torch\.ones\([12], 1\)\)/);
});

test("a failed assertion keeps its condition", async () => {
  const text =
    "def f(x):\n    y = x.relu()\n    assert y.dim() == 2 and y.size(1) == 7, 'seven columns'\n    return y";
  const { repro } = await shrink(call(text, "torch.randn(5, 6)"));
  expect(body(repro.text)).toBe('n = y.size(1)\nn0 = n == 7\nassert n0, "seven columns"');
});

test("a NaN is followed back to the infinity that led to it, and to one element", async () => {
  const text = "def f(x):\n    e = (x * 10).exp()\n    return (e / e).tanh().sum()";
  const { kind, culprit, repro } = await shrink(call(text, "torch.arange(12.)"));
  expect([kind, culprit]).toEqual(["NaN", "aten::div"]);
  expect(body(repro.text)).toMatch(/^e = torch\.exp\(\w+\)\nreturn torch\.div\(e, e\)$/);
  expect(repro.text).toMatch(/inputs = \(torch\.tensor\(\[\d+\.0\]\),\)/);
});

test("an infinity inside a mask is no failure, and one in the result is", async () => {
  const masked = "def f(x):\n    return x.masked_fill(x < 0, float('-inf')).softmax(-1)";
  await expect(shrink(call(masked, "torch.tensor([1., -1.])"))).rejects.toThrow(/f does not fail/);
  expect(
    await shrink(call("def f(x):\n    return (x - 1).log() + 1", "torch.tensor([3., 1.])")),
  ).toMatchObject({ kind: "infinity", culprit: "aten::log" });
});

test("a write through a view is kept, and values that do not shrink go into a file", async () => {
  const text = "def f(x):\n    y = x.clone()\n    y[0] = 0\n    return torch.linalg.inv(y)";
  const { repro, failure } = await shrink(call(text, "torch.randn(6, 6)"));
  expect(failure).toMatch(/singular/);
  expect(body(repro.text)).toMatch(/^return torch\.ops\.aten\.linalg_inv\(\w+\)$/);

  const sum = await shrink(
    call("def f(x):\n    assert (x * x.flip(0)).sum() != 9880, 'just so'\n    return x", "torch.arange(40.)"),
  );
  expect(sum.failure).toMatch(/just so/);
});

test("the call that ends a file is shrunk, from an archive too", async () => {
  const file = await shrink(
    program("@torch.jit.script\ndef f(x):\n    return x.relu().view(4)\nf(torch.ones(4))\nf(torch.ones(5))"),
  );
  expect(body(file.repro.text)).toMatch(/^return \w+\.view\(\[4\]\)$/);
  const archive = await shrink({
    model: { kind: "archive", path: path.join(ARCHIVES, "traced.pt") },
    inputs: { kind: "expressions", expressions: ["torch.ones(3, 5)"] },
  });
  expect(archive).toMatchObject({ culprit: "aten::mm", size: { after: 1 } });
  expect(existsSync(path.join(path.dirname(archive.repro.path), "inputs.pt"))).toBe(false);
});

test("a model that fails with only some seeds says so, and its repro sets one", async () => {
  const { remarks, repro } = await shrink(
    call("def f(x):\n    assert torch.rand(1) > 0.5\n    return x", "torch.ones(1)"),
  );
  expect(remarks[0]).toMatch(/^The model fails only sometimes: with [1-7] of 8 seeds/);
  expect(repro.text).toMatch(/torch\.manual_seed\(\d\)/);
});

test("two backends are compared by their names", async () => {
  inject("accuracy:tanh");
  const { kind, repro } = await shrink({
    ...call("def f(x):\n    return (x * 2).tanh() + 1", "torch.randn(9)"),
    ways: ["saved", "portable"],
  });
  expect(kind).toBe("wrong result");
  expect(repro.text).toContain("sconce run repro.py --backend portable --inject accuracy:tanh");
});
