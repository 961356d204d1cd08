import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { loadOperators } from "#runtime/custom/modules";
import { exportModel } from "#runtime/export/export";
import { PERFORMERS } from "#runtime/session/perform";
import { runProgram } from "#runtime/session/program";
import { operators, tensor, values } from "../../compiler/operators/support";
import { temporaryFolder } from "../archive/helpers";

const example = (name) => path.resolve("examples/operators", name);
const quiet = () => undefined;
const model = { kind: "expression", path: example("model.py"), expression: "squash" };
const inputs = { kind: "expressions", expressions: ["torch.tensor([-2.0, 0.0, 6.0])"] };
const CLIPPED = "tensor([-2.,  0.,  3.])";

function written(name, text) {
  const file = path.join(temporaryFolder(), name);
  writeFileSync(file, text);
  return file;
}

async function printedBy(file, files) {
  let text = "";
  await runProgram(
    { path: file, argv: [], backend: "portable", operators: files },
    (event) => (text += event.text ?? ""),
  );
  return text;
}

describe.each(["soft_clip.py", "soft_clip.mjs"])("with %s", (name) => {
  const files = [example(name)];

  test("a program calls the operator, scripted and eagerly", async () => {
    expect(await printedBy(example("model.py"), files)).toBe(`${CLIPPED}\n`);
    const eager = written("eager.py", "import torch\nprint(torch.ops.example.soft_clip(torch.ones(1), 1.0))");
    expect(await printedBy(eager, files)).toBe("tensor([0.5000])\n");
  });

  test("an exported archive runs with it, and names it without", async () => {
    const archive = { kind: "archive", path: path.join(temporaryFolder(), "model.pt") };
    await exportModel({ model, operators: files, target: "torchscript", output: archive.path }, quiet);
    const request = { model: archive, inputs, backend: "portable" };
    expect((await PERFORMERS.run({ ...request, operators: files }, quiet)).text).toBe(CLIPPED);
    await expect(PERFORMERS.run(request, quiet)).rejects.toThrow(/example::soft_clip.*--operators/);
  });
});

const canCompile = process.platform === "linux" && spawnSync("c++", ["--version"]).status === 0;

test.runIf(canCompile)("the example addon builds and gives the same answer", async () => {
  const addon = path.join(temporaryFolder(), "soft_clip.node");
  const includes = ["-Inode_modules/node-addon-api", "-Inode_modules/node-api-headers/include"];
  expect(
    spawnSync("c++", ["-std=c++17", "-shared", "-fPIC", ...includes, example("soft_clip.cc"), "-o", addon])
      .status,
  ).toBe(0);
  expect(await printedBy(example("model.py"), [addon])).toBe(`${CLIPPED}\n`);
});

test("viewing a model loads no operator file", async () => {
  const files = [
    written("loud.mjs", "throw new Error('loaded')"),
    written("loud.py", "raise Exception('loaded')"),
  ];
  const plain = { kind: "expression", path: written("plain.py", "def f(x):\n    return x"), expression: "f" };
  expect((await PERFORMERS.describe({ model: plain, operators: files }, quiet)).name).toBe("f");
  for (const file of files)
    await expect(PERFORMERS.run({ model: plain, inputs, operators: [file] }, quiet)).rejects.toThrow(
      "loaded",
    );
});

const only = async (member) =>
  (await loadOperators(written("one.mjs", `export default { ${member} };`)))[0].run;

test("what an operator writes reaches a strided tensor", async () => {
  const double = await only(
    `"my::double_(Tensor(a!) x) -> Tensor(a!)": ({ data }) => data.forEach((v, i) => (data[i] = 2 * v))`,
  );
  const grid = tensor([
    [1, 2],
    [3, 4],
  ]);
  const column = operators()("select.int", grid, 1, 0);
  expect(double([column])).toBe(column);
  expect(values(grid)).toEqual([2, 2, 6, 4]);
});

test("defaults are filled in and several results come back as a tuple", async () => {
  const measure = await only(
    `"my::measure(Tensor x, int more=2) -> (int, float[]?)": (x, more) => [x.shape[0] + more, null]`,
  );
  expect(measure([tensor([1])]).items).toEqual([3n, null]);
});

test.each([
  [`"my::f() -> Tensor": () => 1`, /result of my::f must be of type Tensor/],
  [
    `"my::f() -> Tensor": () => ({ dtype: "float32", shape: [1], data: new Int32Array(1) })`,
    /must be a Float32Array/,
  ],
  [`"my::f() -> Tensor": () => ({ dtype: "float32", shape: [2], data: new Float32Array(1) })`, /shape \[2\]/],
  [`"my::f() -> int": () => { throw new Error("no luck"); }`, /my::f failed: no luck/],
  [`"my::f() -> int": 3`, /my::f is not a function/],
  [`"my::f(": () => 1`, /is not an operator's schema/],
  [`"f() -> int": () => 1`, /needs a namespace/],
  ["", /exports no operators/],
  ["(", /cannot be loaded as operators/],
])("the fault in { %s } is named", async (member, message) => {
  await expect(only(member).then((run) => run([]))).rejects.toThrow(message);
});
