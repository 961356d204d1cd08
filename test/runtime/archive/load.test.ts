import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, test } from "vitest";
import { tensorOf, tensorToNested, toScalars } from "#compiler/values/data";
import { Tensor } from "#compiler/values/tensor";
import { Complex, CPU } from "#compiler/values/values";
import { placeOf, textOf } from "#python/source";
import { Container } from "#runtime/archive/container";
import { openInput } from "#runtime/archive/input-file";
import { loadArchive, loadValue } from "#runtime/archive/load";
import { saveValue } from "#runtime/archive/save";
import { archiveOf, executorWith, fileOf, fixture, recordsOf, run, temporaryFolder } from "./helpers";

const matrix = (...values) => tensorOf("float32", [values.length / 2, 2], values);

describe("archives from torch.jit.save", () => {
  test("a scripted module runs, with its hooks, interface, enum and custom state", () => {
    expect(toScalars(run(fixture("sampler.pt"), matrix(0, 0.125, 1, 1)))).toEqual([23.5, 50]);
  });

  test("another method takes its defaults and keeps its state", () => {
    const { root } = loadArchive(fixture("sampler.pt"));
    const executor = executorWith();
    expect(executor.callMethod(root, "count", []).items).toEqual(["n°", 3298534883331n, Infinity]);
    expect(executor.callMethod(root, "count", ["m"]).items[1]).toBe(3298534883334n);
  });

  test.each(["frozen.pt", "traced.pt", "lite.ptl"])("%s runs", (name) => {
    expect(tensorToNested(run(fixture(name), matrix(1, 1)))).toEqual([[0, 1]]);
  });

  test("views share their storage, and roles and extra files are kept", () => {
    const { root, extraFiles } = loadArchive(fixture("sampler.pt"));
    const [weight, column] = [root.attributes.get("weight"), root.attributes.get("column")];
    expect(column.storage).toBe(weight.storage);
    expect(toScalars(column)).toEqual([1, 4]);
    expect(["weight", "column", "mode", "step"].map((name) => root.type.attributes.get(name).role)).toEqual([
      "parameter",
      "buffer",
      "attribute",
      "module",
    ]);
    expect(String(extraFiles.get("labels.txt"))).toBe("cat\ndog");
  });

  const script = readFileSync(path.join(import.meta.dirname, "../../../scripts/archive_fixtures.py"), "utf8");
  const productOf = (name) =>
    loadArchive(fixture(name))
      .root.type.methods.get("forward")
      .graph.allNodes()
      .find(({ kind }) => kind === "aten::mm").origin.span;

  test.each(["sampler.pt", "traced.pt"])("the nodes of %s point to the author's line", (name) => {
    const { path: file, line } = placeOf(productOf(name));
    expect(file).toBe("/archive_fixtures.py");
    expect(script.split("\n")[line - 1]).toContain("torch.mm(x, self.weight)");
  });

  test("a scripted node has the author's text", () => {
    expect(textOf(productOf("sampler.pt"))).toContain("torch.mm");
  });

  test("CUDA tensors load onto the CPU with one notice", () => {
    const records = recordsOf("sampler.pt");
    const onGpu = records["data.pkl"].toString("latin1").replace("\x03\0\0\0cpu", "\x06\0\0\0cuda:0");
    const notices = [];
    const file = fileOf({ ...records, "data.pkl": Buffer.from(onGpu, "latin1") });
    const { root } = loadArchive(file, { notice: (message) => notices.push(message) });
    expect(toScalars(root.attributes.get("column"))).toEqual([1, 4]);
    expect(notices).toEqual(["model.pt was saved on CUDA; it is loaded onto the CPU."]);
  });

  test("a CUDA device in the code becomes the CPU", () => {
    const file = archiveOf('def forward(self, d: Device=torch.device("cuda:0")) -> Device:\n  return d');
    expect(run(file)).toEqual(CPU);
  });

  test("octal escapes spell UTF-8", () => {
    expect(run(archiveOf('def forward(self) -> str:\n  return "na\\303\\257ve"'))).toBe("naïve");
  });
});

describe("older operators", () => {
  const integers = () => tensorOf("int64", [2], [7n, -7n]);
  const evaluate = (expression, version, x = integers()) =>
    run(archiveOf(`def forward(self, x: Tensor) -> Tensor:\n  return ${expression}`, { version }), x);

  test("div truncated integers before version 4", () => {
    expect(toScalars(evaluate("torch.div(x, 2)", 3))).toEqual([3n, -3n]);
    expect(toScalars(evaluate("torch.div_(x, torch.full_like(x, 2))", 3))).toEqual([3n, -3n]);
    expect(toScalars(evaluate("torch.div(x, 2.)", 3))).toEqual([3.5, -3.5]);
    expect(toScalars(evaluate("torch.div(x, 2)", 4))).toEqual([3.5, -3.5]);
  });

  test("full gave floats before version 5", () => {
    expect([4, 5].map((version) => evaluate("torch.full([1], 2)", version).dtype)).toEqual([
      "float32",
      "int64",
    ]);
  });

  test("linspace and logspace had 100 steps by default", () => {
    expect(evaluate("torch.linspace(0, 1)", 7).shape).toEqual([100]);
    expect(evaluate("torch.logspace(0, 1, None, 2.)", 8).shape).toEqual([100]);
    expect(toScalars(evaluate("torch.linspace(0, 1, 3)", 7))).toEqual([0, 0.5, 1]);
  });
});

describe("values from torch.save", () => {
  test.each(["values.pt", "values-legacy.pt"])("%s keeps views, dtypes and plain values", (name) => {
    const values = loadValue(fixture(name));
    expect(values.get("column").storage).toBe(values.get("grid").storage);
    expect(toScalars(values.get("column"))).toEqual([1, 4]);
    expect(values.get("dtypes").size).toBe(12);
    for (const [dtype, tensor] of values.get("dtypes")) {
      expect([tensor.dtype, ...toScalars(tensor).map((value) => Number(value.real ?? value))]).toEqual([
        dtype,
        0,
        1,
      ]);
    }
    expect(values.get("plain").items).toEqual([null, true, -(2n ** 63n), 0.5, "日本", [1n, 2n]]);
  });

  test("parameters, untyped storages, conjugate views and quantized tensors", () => {
    const values = loadValue(fixture("rarer-values.pt"));
    expect(values.get("state").get("weight").requiresGrad).toBe(true);
    expect([values.get("uint16").dtype, ...toScalars(values.get("uint16"))]).toEqual(["uint16", 7n]);
    expect(toScalars(values.get("conjugate"))).toEqual([new Complex(1, -2)]);
    expect(values.get("quantized").quantization).toEqual({
      scheme: "channel",
      scales: [0.5, 0.25],
      zeroPoints: [0, 2],
      axis: 0,
    });
    expect(values.get("plain").items).toEqual([[2n], 7n, new Complex(0, 1)]);
  });

  test("big-endian storages are swapped", () => {
    const file = path.join(temporaryFolder(), "big.pt");
    saveValue(file, tensorOf("int16", [1], [0x0102n]));
    writeFileSync(file, readFileSync(file, "latin1").replace("little", "big   "), "latin1");
    expect(toScalars(loadValue(file))).toEqual([0x0201n]);
  });

  test("records read ahead hold the file's bytes, and are handed out once", async () => {
    const file = path.join(temporaryFolder(), "large.pt");
    const weights = Tensor.zeros("uint8", [2 ** 21]);
    weights.storage.bytes.set([7, 8], 2 ** 21 - 2);
    saveValue(file, weights);
    const container = new Container(openInput(file));
    await container.readAhead("data/");
    const first = container.read("data/0");
    expect([...first.subarray(-3)]).toEqual([0, 7, 8]);
    first.fill(1);
    expect([...container.read("data/0").subarray(-3)]).toEqual([0, 7, 8]);
  });

  test("weights are read on first use, and a file that has changed by then is refused", () => {
    const file = path.join(temporaryFolder(), "large.pt");
    saveValue(file, [Tensor.zeros("uint8", [2 ** 21]), Tensor.zeros("uint8", [1])]);
    const [first, second] = loadValue(file);
    expect(first.storage.bytes.length).toBe(2 ** 21);
    copyFileSync(fixture("values.pt"), file);
    expect(() => second.storage.bytes).toThrow("changed while it was in use");
  });
});

test("a number that a trace saved as a float64 tensor still counts as a number", () => {
  const halves = run(fixture("traced-number.pt"), tensorOf("int64", [2], [1n, 4n]));
  expect([halves.dtype, ...toScalars(halves)]).toEqual(["float32", 0.5, 2]);
});
