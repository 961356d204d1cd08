import { describe, expect, test } from "vitest";
import { tensorOf } from "#compiler/values/data";
import { Tensor } from "#compiler/values/tensor";
import { recycle } from "#runtime/plan/memory";
import { compilePlan, whyNotPlannable } from "#runtime/plan/plan";
import { expectClose, floats, noAddon, numbersOf, type Program, random, record } from "./harness";

const planOf = (inputs: Tensor[], program: Program, options = {}) =>
  compilePlan(record(inputs, program).graph, { threads: 2, ...options });

test.each([
  ["there are no native kernels for int64", (op, x) => op("add.Tensor", x, tensorOf("int64", [2], [1n, 2n]))],
  ["plans do not know this operator", (op, x) => op("cumsum", x, 0)],
  ["it rounds its quotient", (op, x) => op("div.Tensor_mode", x, x, "floor")],
  ["its result is bool", (op, x) => op("add.Tensor", op("gt.Scalar", x, 0), op("gt.Scalar", x, 1))],
  ["one of its tensors is empty", (op, x) => op("slice.Tensor", x, 0, 2)],
] as [string, Program][])("a node is refused when %s", (reason, program) => {
  const node = record([floats(1, 2)], program).graph.outputs[0].node;
  expect(whyNotPlannable(node)).toContain(reason);
});

describe.skipIf(noAddon)("a plan", () => {
  test("takes inputs with any strides", () => {
    const { storage } = random([200]);
    const program: Program = (op, x) => op("exp", x);
    const plan = planOf([random([3, 4])], program);
    for (const strides of [
      [4, 1],
      [1, 3],
      [0, 2],
      [20, 5],
      [1, 1],
    ]) {
      const input = new Tensor(storage, "float32", [3, 4], strides, 7);
      expectClose(plan.run([input])[0], record([input], program).expected[0], 1e-6, strides.join());
    }
  });

  test("writes results with the strides that are asked for", () => {
    const input = tensorOf("float32", [2, 2], [1, 2, 3, 4]);
    const [result] = planOf([input], (op, x) => op("neg", x), { outputStrides: [[1, 2]] }).run([input]);
    expect([result.strides, numbersOf(result)]).toEqual([
      [1, 2],
      [-1, -2, -3, -4],
    ]);
  });

  test("refuses inputs of another shape", () => {
    expect(() => planOf([floats(1, 2)], (op, x) => op("neg", x)).run([floats(1)])).toThrow(
      "A plan for (float32[2]) was given (float32[1]).",
    );
  });

  test("leaves a result alone until it is recycled", () => {
    const [a, b] = [random([4000]), random([4000])];
    const plan = planOf([a], (op, x) => op("neg", x));
    const [first] = plan.run([a]);
    plan.run([b]);
    expect(numbersOf(first)).toEqual(numbersOf(a).map((x) => -x));
    const { bytes } = first.storage;
    recycle(first);
    recycle(b);
    expect(plan.run([b])[0].storage.bytes === bytes).toBe(true);
  });

  test("packs shared weights once, reuses memory, and accounts for each step", () => {
    const [input, weight] = [random([16, 64]), random([64, 64])];
    const plan = planOf([input], (op, x) =>
      [1, 2, 3, 4, 5].reduce((y) => op("relu", op("linear", y, weight)), x),
    );
    expect([plan.weightBytes, plan.arenaBytes]).toEqual([64 * 64 * 4, 2 * 16 * 64 * 4]);
    expect(plan.steps[0].nodes.map(({ kind }) => kind)).toEqual(["aten::linear", "aten::relu"]);
    expect(plan.steps[0].flops).toBe(2 * 16 * 64 * 64);
    expect(plan.profile([input], 3)).toHaveLength(5);
  });
});
