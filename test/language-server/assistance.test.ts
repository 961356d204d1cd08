import type { CompletionItem, Hover, InlayHint, Location, SignatureHelp } from "vscode-languageserver";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { makeWorkspace } from "../studio/processes";
import { scripted, TestClient } from "./client";

const workspace = makeWorkspace({
  "ops.cpp":
    'TORCH_LIBRARY(other, m) { m.def("warp", f); }\nTORCH_LIBRARY(mine, m) {\n  m.def("warp(Tensor x) -> Tensor");\n}\n',
  "layers.py": "def widen(x):\n    return x.repeat(1, 2)\n",
});
let client: TestClient;
beforeAll(async () => void (client = await new TestClient(workspace.root).start()));
afterAll(() => client.stop().then(workspace.remove));

/** Asks at the `‸` in the text. */
async function askAt<Result>(method: string, marked: string, name = "marked.py") {
  const before = marked.slice(0, marked.indexOf("‸")).split("\n");
  await client.write(name, marked.replace("‸", ""));
  return client.ask<Result>(method, name, {
    position: { line: before.length - 1, character: before.at(-1)?.length },
  });
}

async function hover(marked: string, name?: string) {
  const found = await askAt<Hover | null>("hover", marked, name);
  return (
    found &&
    (found.contents as { value: string }).value.split("\n").filter((line) => !/^(```|$)|:$/.test(line))
  );
}

const body = (...lines: string[]) =>
  scripted("def f(x: Tensor, n: int):", ...lines.map((line) => `    ${line}`), "f(torch.ones(2, 3), 4)");
const TENSOR = "(TorchScript) Tensor";

test.each([
  [["return x.su‸m(1)"], [TENSOR, "float32[2]", expect.stringMatching(/^aten::sum\.dim_IntList\(/)]],
  [
    ["x = ‸x.t()", "return x"],
    [TENSOR, "float32[2, 3]"],
  ],
  [
    ["‸x = x.t()", "return x"],
    [TENSOR, "float32[3, 2]"],
  ],
  [
    ["a, ‸b = x.shape", "return a + b"],
    ["(TorchScript) int", "3"],
  ],
  [["if n > 9:", "    x = ‸x.t()", "return x"], [TENSOR]],
  [["y = x.nothing()", "return ‸n / 2"], ["(TorchScript) int"]],
  [["return x.sum(‸dim=1)"], null],
  [["‸ys = []", "ys.append(x)", "return torch.cat(ys)"], ["(TorchScript) List[Tensor]"]],
])("hover in %j", async (lines, expected) => {
  expect(await hover(body(...lines))).toEqual(expected);
});

test("hover works in a file that another scripts, and says nothing of plain Python", async () => {
  expect(await hover("def widen(x):\n    return x.re‸peat(1, 2)\n", "layers.py")).toBeNull();
  await client.write("user.py", `from layers import widen\n${body("return widen(x)")}`);
  expect(await hover("def widen(x):\n    return x.re‸peat(1, 2)\n", "layers.py")).toContain("float32[2, 6]");
});

test("hints give the shapes of ResNet-18, and count those that differ between its blocks", async () => {
  await client.write("resnet.py");
  const range = { start: { line: 0, character: 0 }, end: { line: 99, character: 0 } };
  const hints = await client.ask<InlayHint[]>("inlayHint", "resnet.py", { range });
  expect(Object.fromEntries(hints.map(({ position, label }) => [position.line + 1, label]))).toEqual({
    23: "float32[1, 64, 56, 56] and 3 more",
    25: "float32[1, 128, 28, 28] and 2 more",
    26: "float32[1, 64, 56, 56] and 3 more",
    44: "float32[1, 64, 56, 56]",
    45: "float32[1, 512, 1, 1]",
    46: "float32[1, 1000]",
  });
});

const labels = async (marked: string) =>
  (await askAt<CompletionItem[]>("completion", marked)).map(({ label }) => label);
const CUSTOM = 'torch.library.define("own::shift", "(Tensor x, float by) -> Tensor")\n';

test.each([
  [body("return x.t().‸"), "softmax", "append"],
  [body("y = torch.add(x, x.shape.ap‸", "return x"), "append", "softmax"],
  [body("if x.‸", "    n = 1", "return n"), "dim", "append"],
  [body("return torch.‸"), "conv2d", "cudnn_convolution"],
  [`${body("return x")}${CUSTOM}torch.ops.‸`, "own", "conv2d"],
  [`${body("return x")}${CUSTOM}torch.ops.own.‸`, "shift", "conv2d"],
  [body("return torch.ops.mine.‸"), "warp", "conv2d"],
])("completion %#", async (marked, offered, absent) => {
  const found = await labels(marked);
  expect(found).toContain(offered);
  expect(found).not.toContain(absent);
});

test("completion knows the attributes of a module's instance", async () => {
  const module = [
    "import torch",
    "class M(torch.nn.Module):",
    "    def __init__(self):",
    "        super().__init__()",
    "        self.fc = torch.nn.Linear(2, 2)",
    "    def forward(self, x):",
    "        return self.fc.‸",
    "torch.jit.script(M())",
  ];
  expect(await labels(module.join("\n"))).toEqual(expect.arrayContaining(["weight", "in_features"]));
});

test("completion stays out of comments, numbers and plain Python", async () => {
  for (const marked of [body("return x  # x.‸"), body("return 1.‸"), `${body("return x")}torch.‸`])
    expect(await labels(marked)).toEqual([]);
});

test("beside a Python server, only operators are completed", async () => {
  await client.configure({ besidePython: true });
  onTestFinished(() => client.configure({}));
  expect(await labels(body("return x.‸"))).toEqual([]);
  expect(await labels(body("return torch.ops.aten.‸"))).toContain("relu");
});

test.each([
  [body("return x.transpose(max(0, 1), ‸"), "int dim1"],
  [body("return torch.conv2d(x, x, stride=[1, ‸])"), expect.stringMatching(/ stride=/)],
  [`${body("return x")}${CUSTOM}torch.ops.own.shift(x, ‸)`, "float by"],
])("signature help %#", async (marked, parameter) => {
  const {
    signatures,
    activeSignature = 0,
    activeParameter = 0,
  } = await askAt<SignatureHelp>("signatureHelp", marked);
  expect(signatures[activeSignature].parameters?.[activeParameter].label).toEqual(parameter);
});

test("a custom operator's definition is its line of C++", async () => {
  const found = await askAt<Location[]>("definition", "import torch\ntorch.ops.mine.wa‸rp(x)\n");
  expect(found.map(({ uri, range }) => [uri, range.start])).toEqual([
    [client.uri("ops.cpp"), { line: 2, character: 8 }],
  ]);
});
