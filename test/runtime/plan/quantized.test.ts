import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { availableIsas, compilePlan, whyNotPlannable } from "#runtime/plan/plan";
import { floats, noAddon, numbersOf, portable, random, record } from "./harness";

const [QUINT8, QINT8] = [13n, 12n];
const upTo = (max, min = 1) => fc.integer({ min, max });
const ints = (...values) => values.map(BigInt);
const weights = (shape, zero = 0n) =>
  portable.call("aten::quantize_per_tensor", [random(shape), 1 / 120, zero, QINT8]);

function packConvolution({ channels, filters, side = 3, stride = 1, groups = 1, zero = 0n }) {
  const weight = weights([filters * groups, channels, side, side], zero);
  const settings = [ints(stride, stride), ints(side >> 1, side >> 1), ints(1, 1), BigInt(groups)];
  return portable.call("quantized::conv2d_prepack", [weight, random([filters * groups]), ...settings]);
}

/** Integer arithmetic leaves no room for error, so every instruction set must give the very same numbers. */
function checkExactly(input, program) {
  const { graph, expected } = record([input], (op, x) =>
    op("dequantize.self", program(op, op("quantize_per_tensor", x, 1 / 100, 117, QUINT8))),
  );
  expect(graph.nodes().map(whyNotPlannable).filter(Boolean)).toEqual([]);
  return availableIsas().flatMap((isa) => {
    const plan = compilePlan(graph, { threads: 2, isa });
    expect(numbersOf(plan.run([input])[0]), isa).toEqual(numbersOf(expected[0]));
    return plan.steps.map(({ kernel }) => kernel);
  });
}

describe.skipIf(noAddon)("quantized plans", () => {
  test("convolutions of any size, with a residual and a pool", () => {
    const layers = fc.record({
      channels: upTo(21),
      filters: upTo(37),
      side: fc.constantFrom(1, 3, 5),
      stride: upTo(2),
      groups: upTo(2),
      size: upTo(11, 3),
      zero: fc.constantFrom(0n, 0n, 3n),
    });
    const agrees = (layer) => {
      const { channels, filters, groups, size } = layer;
      const [first, second] = [
        packConvolution(layer),
        packConvolution({ channels: filters * groups, filters: filters * groups }),
      ];
      checkExactly(random([2, channels * groups, size, size + 1]), (op, x) => {
        const y = op("quantized::conv2d_relu.new", x, first, 0.05, 9);
        const sum = op("quantized::add_relu", op("quantized::conv2d.new", y, second, 0.2, 130), y, 0.11, 4);
        return op("max_pool2d", sum, [2, 2], [1, 1], [1, 1]);
      });
    };
    fc.assert(fc.property(layers, agrees), { numRuns: 25, seed: 1, endOnFailure: true });
  });

  test.each([3, 5, 7])("a first layer of side %i reads its colour pixels in pairs", (side) => {
    for (const channels of [1, 3]) {
      const packed = packConvolution({ channels, filters: 10, side, stride: 2 });
      const kernels = checkExactly(random([2, channels, 9, 12]), (op, x) =>
        op("quantized::conv2d.new", x, packed, 0.1, 120),
      );
      expect(kernels).toContain(`int8 convolution ${side}×${side}`);
    }
  });

  test("ties between two levels round as the portable kernel's do", () => {
    const ties = Array.from({ length: 200 }, (_, at) => (at - 99.5) / 100);
    checkExactly(floats(...ties), (_op, x) => x);
  });

  test("wide layers take the integer kernels", () => {
    const packed = packConvolution({ channels: 64, filters: 34 });
    const kernels = checkExactly(random([1, 64, 15, 14]), (op, x) =>
      op("quantized::conv2d.new", x, packed, 0.2, 128),
    );
    expect(kernels).toContain("int8 convolution 3×3");
    if (availableIsas().includes("avx2")) expect(kernels).toContain("int8 winograd 4×4");
  });

  test("a linear layer after a concatenation and an average", () => {
    const packed = portable.call("quantized::linear_prepack", [weights([7, 10]), random([7])]);
    checkExactly(random([3, 5, 4, 4]), (op, x) => {
      const joined = op("quantized::cat", [x, op("relu", x)], 1, 0.013, 100);
      return op(
        "quantized::linear",
        op("flatten.using_ints", op("adaptive_avg_pool2d", joined, [1, 1]), 1),
        packed,
        0.01,
        120,
      );
    });
  });
});
