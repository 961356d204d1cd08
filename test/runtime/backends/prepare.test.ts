import { describe, expect, test } from "vitest";
import { insertConstant } from "#compiler/ir/constants";
import { TENSOR } from "#compiler/types/types";
import { tensorOf } from "#compiler/values/data";
import { ScriptTuple } from "#compiler/values/values";
import { NativeDispatcher } from "#runtime/backends/native-dispatcher";
import { prepare } from "#runtime/backends/prepare";
import { relativeDifference } from "#runtime/bench/difference";
import { floats, noAddon, portable, random } from "../plan/harness";
import { kindsOf, modelOf, plainly } from "./support";

describe("the fusion strategy", () => {
  const model = modelOf("x: Tensor", "return torch.relu(x) * x.size(0)");
  /** Whether each call ran a graph for its exact shape, one for any shape, or the graph as it was compiled. */
  function paths(strategy, shapes) {
    const prepared = prepare(model, { strategy, threads: 1 });
    return shapes.map((shape) => {
      const args = [random(shape)];
      expect(relativeDifference(prepared.execute(args), plainly(model, args))).toBeLessThan(1e-6);
      if (!prepared.latest) return "fallback";
      return prepared.latest.graph.inputs.at(-1).type.shape ? "exact" : "general";
    });
  }

  test("static entries are used up by shapes", () => {
    expect(paths([["STATIC", 2]], [[1], [2], [3], [1]])).toEqual(["exact", "exact", "fallback", "exact"]);
  });

  test("dynamic entries are used up by ranks, and specialise a shape that comes back", () => {
    const strategy = [
      ["STATIC", 1],
      ["DYNAMIC", 1],
    ];
    expect(paths(strategy, [[1], [2], [3], [2, 2], [3]])).toEqual([
      "exact",
      "general",
      "general",
      "fallback",
      "exact",
    ]);
  });

  test("with no depth, nothing is specialised", () => {
    expect(paths([["STATIC", 0]], [[1]])).toEqual(["fallback"]);
  });
});

describe.skipIf(noAddon)("operators made of others", () => {
  const lstm = "torch.lstm(x, [h, h], [w, u], False, 1, 0.0, False, False, False)";
  test.each([
    [
      "lstm",
      "x: Tensor, h: Tensor, w: Tensor, u: Tensor",
      lstm,
      [
        [5, 2, 3],
        [1, 2, 4],
        [16, 3],
        [16, 4],
      ],
    ],
    [
      "einsum",
      "a: Tensor, b: Tensor",
      "torch.einsum('bij,bkj->bik', [a, b])",
      [
        [2, 3, 4],
        [2, 5, 4],
      ],
    ],
  ])("%s is planned natively", (name, signature, call, shapes) => {
    const model = modelOf(signature, `return ${call}`);
    const args = shapes.map((shape) => random(shape));
    const prepared = prepare(model, { threads: 1 });
    expect(relativeDifference(prepared.execute(args), plainly(model, args))).toBeLessThan(1e-5);
    expect(kindsOf(prepared)).toContain("prim::Plan");
    expect(kindsOf(prepared)).not.toContain(`aten::${name}`);
  });

  test("large single operators give the portable answers, in the same layout", () => {
    const x = portable.call("aten::t", [random([200, 200])]);
    const calls = [
      ["aten::tanh", [x]],
      ["aten::mul.Scalar", [x, 2.5]],
      ["aten::softmax.int", [x, 0n, null]],
    ];
    for (const [id, args] of calls) {
      const [found, expected] = [new NativeDispatcher(1), portable].map((on) => on.call(id, args));
      expect(relativeDifference(found, expected)).toBeLessThan(1e-5);
      expect(found.strides).toEqual(expected.strides);
    }
  });
});

test("a difference is relative to the largest expected value, and infinite where results cannot be compared", () => {
  const pair = (tensor) => new ScriptTuple([tensor, "text"]);
  expect(relativeDifference(pair(floats(1, 3, NaN)), pair(floats(1, 4, NaN)))).toBe(0.25);
  expect(relativeDifference(floats(1, NaN), floats(1, 2))).toBe(Infinity);
  expect(relativeDifference(floats(1), tensorOf("float32", [], [1]))).toBe(Infinity);
  expect(relativeDifference([floats(1)], pair(floats(1)))).toBe(Infinity);
});

test("a question about the gradient mode is folded, and asked again when the mode changes", () => {
  const gradMode = { enabled: false };
  const prepared = prepare(modelOf("x: int", "return x + 1 if torch.is_grad_enabled() else x"), { gradMode });
  expect(prepared.execute([1n])).toBe(1n);
  expect(kindsOf(prepared)).not.toContain("aten::is_grad_enabled");
  gradMode.enabled = true;
  expect(prepared.execute([1n])).toBe(2n);
});

test("`is` between tensors is folded only where the graph decides it", () => {
  const body = "y = x + 1\nreturn [torch.__is__(y, y), torch.__is__(y, x), torch.__is__(x, other)]";
  const prepared = prepare(modelOf("x: Tensor, other: Tensor", body));
  const x = random([2]);
  expect(prepared.execute([x, x])).toEqual([true, false, true]);
  expect(prepared.execute([x, random([2])])).toEqual([true, false, false]);
  expect(kindsOf(prepared).filter((kind) => kind === "aten::__is__")).toHaveLength(1);
});

test.skipIf(noAddon)("one call of a large frozen archive runs as a plan", () => {
  const model = modelOf("x: Tensor", "return torch.linear(x, x)");
  const linear = model.function.graph.nodes().find(({ kind }) => kind === "aten::linear");
  const weight = insertConstant(linear, random([400, 400]));
  // An archive's code does not say what shape a constant has.
  weight.type = TENSOR;
  linear.setInput(1, weight);
  const [prepared, args] = [prepare(model, { calls: "once", threads: 1 }), [random([1, 400])]];
  expect(relativeDifference(prepared.execute(args), plainly(model, args))).toBeLessThan(1e-5);
  expect(kindsOf(prepared)).toContain("prim::Plan");
});

describe("a local dict", () => {
  const FILLED =
    'd = annotate(Dict[str, Tensor], {})\ntorch._set_item(d, "a", x + 1)\ntorch._set_item(d, "b", x * 3)';
  /** Whether the optimised graph still asks the dict. */
  function isAsked(rest) {
    const model = modelOf("x: Tensor, key: str", `${FILLED}\n${rest}`);
    const [prepared, args] = [prepare(model, { threads: 1 }), [floats(1, 2), "a"]];
    expect(relativeDifference(prepared.execute(args), plainly(model, args))).toBe(0);
    return kindsOf(prepared).some((kind) => /__getitem__|values/.test(kind));
  }

  test("gives up what was last stored in it", () => {
    expect(
      isAsked('y = d["a"]\ntorch._set_item(d, "a", x)\nreturn torch.cat(torch.values(d)) + y.sum()'),
    ).toBe(false);
  });

  test.each([
    'if bool(x.sum() > 0):\n  torch._set_item(d, "a", x)\nreturn d["a"]',
    'for _ in range(int(x.sum())):\n  x = x + d["a"]\n  torch._set_item(d, "a", x)\nreturn x',
    'torch._set_item(d, torch.lower(key) if bool(x.sum() > 0) else "b", x)\nreturn d["a"]',
    'held = [d] * int(x.sum())\ntorch._set_item(held[0], "a", x)\nreturn d["a"]',
  ])("is asked where a write may have changed it: %s", (rest) => expect(isAsked(rest)).toBe(true));
});
