import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { tensorOf, toNumbers } from "#compiler/values/data";
import { ScriptTuple } from "#compiler/values/values";
import { addon } from "#native/addon";
import { placeOf } from "#python/source";
import { loadValue } from "#runtime/archive/load";
import { saveValue } from "#runtime/archive/save";
import { openBackend, prepare } from "#runtime/backends/prepare";
import { relativeDifference } from "#runtime/bench/difference";
import { outlineValue } from "#runtime/executor/outline";
import { Names, quoted } from "#runtime/export/standalone/code/cpp";
import { exportExecutable, exportLibrary } from "#runtime/export/standalone/exporters";
import { ISAS } from "#runtime/export/standalone/plans";
import { loadModel } from "#runtime/session/models";
import { noAddon, random } from "../plan/harness";

const MODELS = path.join(import.meta.dirname, "models.py");
const lacks = (command) => spawnSync(command, ["--version"]).status !== 0;
/** `npm run test:arm64` sets this. Such tests take too long for every run. */
const isThorough = process.env.SCONCE_TEST_TOOLCHAINS === "1";

const folder = mkdtempSync(path.join(tmpdir(), "sconce-standalone-"));
const at = (name) => path.join(folder, name);
// The addon's build has left the kernels there.
beforeAll(() => void vi.stubEnv("SCONCE_CACHE", path.resolve("node_modules/.cache/sconce-native")));
afterAll(() => {
  vi.unstubAllEnvs();
  rmSync(folder, { recursive: true });
});

async function sourceOf(expression, expressions, settings = {}, file = MODELS) {
  const backend = openBackend({ backend: "portable" });
  const loaded = await loadModel(
    { model: { kind: "expression", path: file, expression }, inputs: { kind: "expressions", expressions } },
    { backend, emit() {} },
  );
  return { ...loaded, backend, settings, progress() {} };
}

async function build(name, expression, inputs, settings = {}) {
  const source = await sourceOf(expression, inputs, settings);
  const converted = await exportExecutable(source);
  expect(converted.obstacles).toBeUndefined();
  await converted.write(at(name));
  const start = (...words) => spawnSync(at(name), words, { env: {}, encoding: "utf8" });
  const call = (args, ...words) => {
    saveValue(at("in.pt"), new ScriptTuple(args));
    return start("--inputs", at("in.pt"), "--output", at("out.pt"), ...words);
  };
  const original = prepare(source.model, { on: source.backend, optimise: false }).execute;
  const expectAgrees = (args, ...words) => {
    expect(call(args, ...words)).toMatchObject({ status: 0, stderr: "" });
    expectSame(loadValue(at("out.pt")), original(args));
  };
  return { args: source.args, converted, start, call, original, expectAgrees };
}

function expectSame(found, expected) {
  const items = (value) => value?.items ?? (value instanceof Map ? [...value].flat() : value);
  expect(outlineValue(found)).toBe(outlineValue(expected));
  if (!Array.isArray(items(expected))) return expect(relativeDifference(found, expected)).toBeLessThan(2e-5);
  items(expected).forEach((item, index) => expectSame(items(found)[index], item));
}

const LAYERS = [
  "Layers().eval()",
  ["torch.randn(1, 32, 13, 13)", "torch.randint(0, 11, (2, 4))", "{'rows': torch.randn(3, 5, 37)}"],
];

describe.skipIf(lacks("c++") || noAddon)("an executable", { timeout: 300_000 }, () => {
  let layers;
  beforeAll(async () => void (layers = await build("layers", ...LAYERS)), 300_000);

  test("is planned for the instruction sets that the addon has", () => {
    for (const isa of addon().isas.filter(({ name }) => name !== "scalar" || process.arch === "x64"))
      expect(ISAS[process.arch].find(({ name }) => name === isa.name)).toMatchObject(isa);
  });

  test("agrees with the model on each instruction set, with an empty environment", () => {
    const isas = addon().isas.filter((isa) => ISAS[process.arch].some((own) => own.name === isa.name));
    const usable = isas.filter(({ name, integerChannels }) => name !== "avx512" || integerChannels);
    for (const { name } of usable) layers.expectAgrees(layers.args, "--isa", name);
    layers.expectAgrees(layers.args.with(3, 0.25), "--threads", "3");
    layers.expectAgrees(layers.args.slice(0, 3));
  });

  test("keeps an infinity to the pixels that it reaches", () => {
    const values = Array.from(toNumbers(random([1, 32, 13, 13]))).with(0, Infinity);
    expect(layers.call(layers.args.with(0, tensorOf("float32", [1, 32, 13, 13], values))).status).toBe(0);
    const features = toNumbers(loadValue(at("out.pt")).items[0].get("features"));
    expect(Array.from(features).filter((value) => !Number.isFinite(value))).toHaveLength(32 * 4);
  });

  test("times its calls", () => {
    const [timing] = JSON.parse(layers.call(layers.args, "--runs", "3", "--format", "json").stdout).results;
    expect(timing).toMatchObject({ runs: 3, medianMs: expect.any(Number) });
  });

  test("refuses wrong inputs, and leaves the output as it was", () => {
    const { args, call, start } = layers;
    writeFileSync(at("out.pt"), "before");
    const refusals = [
      [
        args.with(0, random([2, 32])),
        2,
        "'image' was exported as float32[1, 32, 13, 13], but the file gives float32[2, 32]",
      ],
      [args.with(2, new Map([["cows", random([3, 5, 37])]])), 2, "a dict with other keys"],
      [args.slice(0, 1), 2, "the file gives 1 argument"],
      [
        args.with(1, tensorOf("int64", [2, 4], [0, 1, 2, 3, 4, 5, 6, 11])),
        1,
        "index 11 is out of range for a size of 11 (models.py, line",
      ],
    ];
    for (const [given, status, message] of refusals)
      expect(call(given)).toMatchObject({ status, stderr: expect.stringContaining(message) });
    const whole = readFileSync(at("in.pt"));
    for (const bytes of [whole.subarray(0, 500), Buffer.from(whole).fill(7, 1000, 1010), "text"]) {
      writeFileSync(at("bad.pt"), bytes);
      expect(start("--inputs", at("bad.pt"), "--output", at("out.pt"))).toMatchObject({
        status: 2,
        stderr: expect.stringMatching(/bad\.pt cannot be used: it is (damaged|not a zip file)/),
      });
    }
    expect(start("--runs", "0").stderr).toContain("--runs takes a whole number");
    expect(readFileSync(at("out.pt"), "utf8")).toBe("before");
  });

  test("indexes, writes, branches, loops and raises between its plans", async () => {
    const ids = "torch.tensor([[0, 3, 1], [2, 2, 0]])";
    const { args, call, expectAgrees } = await build("between", "between_plans", [
      "torch.randn(4, 5)",
      ids,
      "(torch.randn(5), None)",
      "5",
    ]);
    const filled = (value) =>
      tensorOf(
        "float32",
        [4, 5],
        Array.from({ length: 20 }, (_, i) => value + i / 99),
      );
    expectAgrees(args);
    expectAgrees(args.with(3, 0n));
    expectAgrees(args.with(0, filled(3)).with(3, 8n));
    expectAgrees(args.with(0, filled(-3)).with(3, 8n));
    expect(call(args.with(0, filled(-3)).with(3, 7n))).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("AssertionError: seven trips (models.py, line"),
    });
  });

  test.runIf(isThorough)("is cross-compiled for arm64", async () => {
    const { args, converted, original } = await build("arm64", ...LAYERS, { architecture: "arm64" });
    const trial = await converted.tryOut(at("arm64"), args);
    expect(trial.runner).toContain("qemu");
    expectSame(trial.result, original(args));
  });
});

describe("before anything is written", () => {
  const obstaclesOf = async (exporter, expression, inputs) =>
    (await exporter(await sourceOf(expression, inputs))).obstacles.map(({ what, reason, span }) => [
      what,
      reason,
      span?.file.lineText(placeOf(span).line - 1).trim(),
    ]);

  test("every obstacle is listed at its line", async () => {
    expect(await obstaclesOf(exportLibrary, "unsupported", ["torch.ones(4)"])).toEqual([
      ["aten::argsort", "It has no native kernel.", "order = x.sort().indices"],
      ["aten::rand_like", expect.stringContaining("random"), expect.stringContaining("rand_like")],
      ["aten::nonzero", "Its shape depends on the values of its input.", expect.stringContaining("nonzero")],
    ]);
    expect(await obstaclesOf(exportLibrary, "growing", ["torch.ones(2)"])).toEqual([
      ["prim::Loop", expect.stringContaining("float32[2] and float32[4]"), expect.stringContaining("while")],
    ]);
    const [[, reason]] = await obstaclesOf(exportLibrary, "writes_to_input", [
      "torch.ones(2)",
      "torch.ones(2)",
    ]);
    expect(reason).toContain("inputs are read-only");
    expect(await obstaclesOf(exportExecutable, "with_custom", ["torch.ones(2, 3)", "2.0"])).toEqual([
      ["example::scaled", expect.stringContaining("export a library"), expect.stringContaining("scaled")],
    ]);
  });

  test("a number that decides a shape is fixed, and the report says so", async () => {
    const { sections } = await exportLibrary(await sourceOf("sized_by_argument", ["torch.ones(6)", "2"]));
    expect(sections.map(({ lines }) => lines)).toEqual([["x: float32[6]", "rows: 2"], ["float32[3]"]]);
  });

  test("a missing compiler is named, with the cure", async () => {
    vi.stubEnv("CXX", at("no-compiler"));
    onTestFinished(() => void vi.stubEnv("CXX", undefined));
    const source = await sourceOf("sized_by_argument", ["torch.ones(6)", "2"]);
    await expect(exportExecutable(source)).rejects.toThrow(
      /No C\+\+ compiler .*no-compiler.* name one in CXX/,
    );
    const library = await exportLibrary(source);
    await library.write(at("unbuilt"));
    expect(existsSync(at("unbuilt/include/unbuilt.h"))).toBe(true);
    expect((await library.tryOut(at("unbuilt"), source.args)).skipped).toContain("No C++ compiler");
  });

  test("text from a model stays text", () => {
    expect(quoted('a"\\\n??/é1')).toBe('"a\\042\\134\\012\\077\\077/\\303\\2511"');
    const names = new Names();
    expect(["class", "x*/y", "X y", "3d", "日本"].map((name) => names.take(name))).toEqual([
      "class_2",
      "x_y",
      "x_y_2",
      "x3d",
      "value",
    ]);
  });
});

describe.runIf(isThorough)("a library", { timeout: 900_000 }, () => {
  const cmake = (project, ...options) => {
    execFileSync("cmake", ["-S", at(project), "-B", at(`${project}/build`), ...options]);
    execFileSync("cmake", ["--build", at(`${project}/build`), "--parallel", "2"]);
  };

  test("is cross-compiled by CMake, and calls a custom operator in C", async () => {
    const library = await exportLibrary(await sourceOf("with_custom", ["torch.ones(2, 3)", "2.0"]));
    await library.write(at("app/net"));
    writeFileSync(
      at("app/CMakeLists.txt"),
      `cmake_minimum_required(VERSION 3.16)
      project(app C CXX)
      add_subdirectory(net)
      add_executable(app main.c)
      target_link_libraries(app net)`,
    );
    writeFileSync(
      at("app/main.c"),
      `#include <net.h>
      #include <stdio.h>
      static int scaled(void* context, const sconce_tensor* x, double factor, const int64_t* shifts, int count,
                        const sconce_tensor* result) {
        for (int i = 0; i < result->shape[0] * result->shape[1]; ++i)
          ((float*)result->data)[i] = ((float*)x->data)[i] * factor + shifts[0] + shifts[count - 1];
        return factor == 0;
      }
      int main(void) {
        if (!net_create(NULL)) puts(net_error());
        net_model* model = net_create(&(net_options){.example_scaled = scaled});
        float x[NET_X_SIZE] = {1, 2, 3, 4, -50, 6}, y[NET_RESULT_SIZE];
        if (net_run(model, x, 3, y) == 0) printf("%g %g %g %g\\n", y[0], y[1], y[2], y[3]);
        if (net_run(model, x, 0, y) != 0) puts(net_error());
        net_destroy(model);
      }`,
    );
    cmake(
      "app",
      "-DCMAKE_SYSTEM_NAME=Linux",
      "-DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc",
      "-DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++",
    );
    const printed = execFileSync("qemu-aarch64", ["-L", "/usr/aarch64-linux-gnu", at("app/build/app")], {
      encoding: "utf8",
    });
    expect(printed).toMatch(
      /^the options lack the operator example::scaled\n36 45 39 0\nexample::scaled failed \(models.py, line \d+\)\n$/,
    );
  });

  test.skipIf(lacks("javac"))("serves the Android example's classes, on this machine's Java", async () => {
    cpSync("examples/android", at("android"), { recursive: true });
    const source = await sourceOf(
      "model",
      ["torch.ones(1, 3, 32, 32)"],
      {},
      path.resolve("examples/resnet.py"),
    );
    await (await exportLibrary(source)).write(at("android/cpp/classifier"));
    cmake("android/cpp");
    writeFileSync(
      at("android/Main.java"),
      `public class Main {
        public static void main(String[] words) {
          float[] image = new float[3 * 32 * 32];
          java.util.Arrays.fill(image, 1);
          try (var classifier = new com.example.classifier.Classifier(0)) {
            System.out.println(java.util.Arrays.toString(classifier.classify(image)));
          }
        }
      }`,
    );
    const options = { cwd: at("android"), encoding: "utf8" };
    execFileSync("javac", ["-d", ".", "Main.java", "java/com/example/classifier/Classifier.java"], options);
    const scores = JSON.parse(execFileSync("java", ["-Djava.library.path=cpp/build", "Main"], options));
    expectSame(tensorOf("float32", [1, scores.length], scores), prepare(source.model).execute(source.args));
  });
});
