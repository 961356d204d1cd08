import { execFileSync, spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { tensorOf } from "#compiler/values/data";
import { printKernel } from "#runtime/plan/plan";
import { expectClose, numbersOf, random, record } from "./harness";

test.skipIf(spawnSync("c++", ["--version"]).status !== 0)(
  "a printed kernel compiles and gives the group's result",
  () => {
    const inputs = [random([5, 3]), random([5])];
    const { graph, expected } = record(inputs, (op, x, weight) =>
      op("softmax.int", op("relu", op("mul.Tensor", op("t", x), weight)), 1),
    );
    const folder = mkdtempSync(path.join(tmpdir(), "sconce-kernel-"));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const [source, program] = ["main.cc", "main"].map((name) => path.join(folder, name));
    writeFileSync(
      source,
      `#include <stdio.h>
    #include "isa/scalar.h"
    ${printKernel(graph)}
    int main() {
      float x[] = {${numbersOf(inputs[0])}}, weight[] = {${numbersOf(inputs[1])}}, result[15];
      Step0<Scalar>(x, weight, result);
      for (float value : result) printf("%.9g ", value);
    }`,
    );
    execFileSync("c++", ["-std=c++17", "-Inative/src", source, "-o", program]);
    const printed = execFileSync(program, { encoding: "utf8" }).trim().split(" ").map(Number);
    expectClose(tensorOf("float32", [3, 5], printed), expected[0], 1e-6, "printed kernel");
  },
);

test("a fixed kernel is described with its epilogue", () => {
  const { graph } = record([random([4, 8])], (op, x) => op("relu", op("linear", x, random([6, 8]))));
  expect(printKernel(graph)).toMatch(
    /matmul, by steps\/gemm\.cc\n.*input: input0\[4, 8\][^]*clamp\(0, Infinity\)/,
  );
});
