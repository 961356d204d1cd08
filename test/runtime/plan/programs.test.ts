import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { tensorOf } from "#compiler/values/data";
import type { Tensor } from "#compiler/values/tensor";
import { availableIsas, compilePlan } from "#runtime/plan/plan";
import { checkPlan, floats, noAddon, numbersOf, type Op, random, record } from "./harness";

const EDGES = [
  0,
  -0,
  1,
  -1,
  0.5,
  2.5,
  -3.5,
  1e-30,
  1e-40,
  20,
  -20,
  100,
  -200,
  1e6,
  3e38,
  Infinity,
  -Infinity,
  NaN,
];

/** The largest error of each instruction set, as a fraction of `|right value| + floor`. */
function worstError(name: string, args: unknown[], values: number[], floor: number): number {
  const input = tensorOf("float32", [values.length], values);
  const { graph, expected } = record([input], (op, x) => op(name, x, ...args));
  const wanted = numbersOf(expected[0]);
  const errors = availableIsas().flatMap((isa) =>
    numbersOf(compilePlan(graph, { threads: 1, isa }).run([input])[0]).map((got, i) =>
      got === wanted[i] || Object.is(got, wanted[i])
        ? 0
        : Math.abs(got - wanted[i]) / (Math.abs(wanted[i]) + floor),
    ),
  );
  return errors.reduce((most, error) => Math.max(most, error));
}

describe.skipIf(noAddon)("elementwise functions", () => {
  const sample = [1e-3, 1, 5, 80, 2e4].flatMap((scale) => numbersOf(random([1600], scale)));

  // The errors that docs/kernels.md states.
  test.each([
    ["exp", 2e-7],
    ["log", 3e-7],
    ["log1p", 4e-7],
    ["sin", 3e-7],
    ["cos", 3e-7],
    ["tanh", 5e-7],
    ["erf", 5e-7],
    ["sigmoid", 4e-7],
  ])("%s is within %d of the right value", (name, bound) => {
    const values = name.startsWith("log") ? sample.map(Math.abs) : sample;
    // Like PyTorch's, the sigmoid is 0 where the right value is denormal.
    expect(worstError(name, [], [...values, ...EDGES], name === "sigmoid" ? 1e-32 : 1e-37)).toBeLessThan(
      bound,
    );
  });

  const plain =
    "abs neg floor ceil round sign sqrt rsqrt reciprocal square expm1 log2 log10 relu relu6 silu mish";
  test.each([
    ...`${plain} hardtanh hardsigmoid hardswish leaky_relu elu softplus`.split(" ").map((name) => [name, []]),
    ["gelu", ["none"]],
    ["gelu", ["tanh"]],
    ["clamp", [2, 1]],
    ["clamp", [NaN, 1]],
    ["clamp_max", [1]],
    ["threshold", [0.5, 7]],
    ["rsub.Scalar", [1, 2]],
    ...[2, 3, 0.5, -1, 1.5].map((exponent) => ["pow.Tensor_Scalar", [exponent]]),
  ] as [string, unknown[]][])("%s %j", (name, args) => {
    expect(worstError(name, args, [...numbersOf(random([300], 6)), ...EDGES], 1)).toBeLessThan(2e-6);
  });

  test.each(
    "maximum minimum div.Tensor eq.Tensor ne.Tensor lt.Tensor ge.Tensor logical_or logical_and".split(" "),
  )(
    "%s of every pair of edge values",
    (name) => void checkPlan([floats(...EDGES)], (op, x) => op(name, x, op("unsqueeze", x, 1)), 0),
  );
});

describe.skipIf(noAddon)("fused groups", () => {
  test("a normalisation and a softmax are one pass", () => {
    const kernels = checkPlan([random([70, 1100]), random([1100])], (op, x, weight) => {
      const scale = op(
        "rsqrt",
        op("add.Scalar", op("mean.dim", op("pow.Tensor_Scalar", x, 2), [-1], true), 1e-6),
      );
      return op("softmax.int", op("mul.Tensor", op("mul.Tensor", x, scale), weight), -1);
    });
    expect(kernels).toEqual(["fused"]);
  });

  test("norms", () => {
    checkPlan([random([3, 12, 5, 7])], (op, x) => [
      op("layer_norm", x, [5, 7], random([5, 7]), random([5, 7])),
      op("layer_norm", op("permute", x, [0, 2, 3, 1]), [12]),
      op("rms_norm", x, [7], random([7])),
      op("group_norm", x, 4, random([12]), random([12])),
      op("instance_norm", x, null, null, null, null, true, 0.1, 1e-5, false),
      op("var.dim", x, [0, 2]),
      op("std.correction", x, [3], 0),
    ]);
  });

  test("a NaN is the largest and the smallest of its row", () => {
    const input = tensorOf(
      "float32",
      [2, 40],
      Array.from({ length: 80 }, (_, i) => (i === 21 ? NaN : i)),
    );
    checkPlan([input], (op, x) => [op("amax", x, [1]), op("amin", x, [1]), op("amax", x, [0])]);
  });

  test("a chain longer than one program", () => {
    checkPlan([random([50])], (op, x) =>
      Array.from({ length: 300 }).reduce<Tensor>((y) => op("sin", op("add.Scalar", y, 1)), x),
    );
  });

  type Move = (op: Op, x: Tensor, other: Tensor, axis: number) => Tensor;
  const fitted = (op: Op, x: Tensor, other: Tensor) =>
    x.shape.every((size, axis) => size === other.shape[axis] || other.shape[axis] === 1)
      ? other
      : op("mean.dim", other, [0, 1, 2], true);
  const MOVES: Move[] = [
    (op, x) => op("tanh", x),
    (op, x, other) => op("add.Tensor", x, fitted(op, x, other)),
    (op, x, other) => op("mul.Tensor", fitted(op, x, other), x),
    (op, x, _, axis) => op("sub.Tensor", x, random(x.shape.with(axis, 1))),
    (op, x) => op("where.self", op("gt.Scalar", x, 10), op("zeros_like", x), x),
    (op, x, _, axis) => op("mean.dim", x, [axis], true),
    (op, x, _, axis) => op("amax", x, [axis, (axis + 1) % 3], true),
    (op, x, _, axis) => op("softmax.int", x, axis),
    (op, x, _, axis) => op("transpose.int", x, axis, (axis + 1) % 3),
    (op, x, _, axis) => op("slice.Tensor", x, axis, x.shape[axis] > 1 ? 1 : 0, null, 2),
    (op, x) => op("reshape", x, x.shape.toReversed()),
    (op, x) =>
      op(
        "expand",
        x,
        x.shape.map((size) => (size === 1 ? 3 : size)),
      ),
    (op, x, _, axis) => op("cat", [x, op("neg", x), x], axis),
    (op, x, other, axis) => op("cat", [x, op("expand", fitted(op, x, other), [...x.shape])], axis),
    (op, x, _, axis) => op("roll", x, [1], [axis]),
    (op, x) => op("pad", x, [1, 0, 0, 2], "constant", 0.5),
    (op, x) => op("linear", x, random([17, x.shape[2]], 0.3)),
  ];

  test("random programs of views, maps, reductions and concatenations", () => {
    const shapes = fc.tuple(
      fc.integer({ min: 1, max: 4 }),
      fc.integer({ min: 1, max: 12 }),
      fc.integer({ min: 1, max: 40 }),
    );
    const moves = fc.array(fc.tuple(fc.nat(MOVES.length - 1), fc.nat(2), fc.nat(20), fc.nat(2)), {
      minLength: 3,
      maxLength: 10,
    });
    const check = (shape, script) => {
      const program = (op: Op, x: Tensor) => {
        const values = [random(shape), x];
        for (const [move, back, other, axis] of script) {
          values.push(
            MOVES[move](op, values.at(-1 - (back % values.length))!, values[other % values.length], axis),
          );
        }
        return values.slice(-2);
      };
      checkPlan([random(shape)], program, 5e-5);
    };
    fc.assert(fc.property(shapes, moves, check), { numRuns: 200, seed: 1 });
  });
});
