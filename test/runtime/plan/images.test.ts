import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { storageArray } from "#compiler/values/data";
import { checkPlan, floats, noAddon, type Op, random } from "./harness";

const upTo = (max: number, min = 1) => fc.integer({ min, max });
const pair = (max: number, min = 1) => fc.tuple(upTo(max, min), upTo(max, min));
const runs = (numRuns: number) => ({ numRuns, seed: 1, endOnFailure: true });
const ending = fc.record({
  bias: fc.boolean(),
  residual: fc.boolean(),
  activation: fc.constantFrom(undefined, "relu", "relu6", "silu", "hardswish"),
});
const conv = (op: Op, x, filters: number, side = 3, groups = 1) =>
  op(
    "conv2d",
    x,
    random([filters, x.shape[1] / groups, side, side], 0.2),
    random([filters]),
    [1, 1],
    [side >> 1, side >> 1],
    [1, 1],
    groups,
  );

function checkConvolution({
  images,
  groups,
  channels,
  filters,
  size,
  kernel,
  stride,
  padding,
  dilation,
  ending,
}) {
  const reach = kernel.map((side, axis) => (side - 1) * dilation[axis]);
  const input = random([images, groups * channels, size[0] + reach[0], size[1] + reach[1]]);
  const program = (op: Op, x) => {
    const weight = random([groups * filters, channels, ...kernel]);
    let y = op(
      "conv2d",
      x,
      weight,
      ending.bias ? random([groups * filters]) : null,
      stride,
      padding,
      dilation,
      groups,
    );
    if (ending.residual) y = op("add.Tensor", random([...y.shape]), y);
    return ending.activation ? op(ending.activation, y) : y;
  };
  return checkPlan([input], program, 1e-4);
}

describe.skipIf(noAddon)("convolution", () => {
  const any = {
    images: upTo(2),
    size: pair(9),
    kernel: pair(4),
    stride: pair(3),
    padding: pair(3, 0),
    dilation: pair(2),
    ending,
  };
  const one = fc.constant(1);
  const ones = fc.constant([1, 1]);

  test("dense and grouped", () => {
    const cases = fc.record({ ...any, groups: upTo(3), channels: upTo(20), filters: upTo(80) });
    fc.assert(
      fc.property(cases, (given) => void checkConvolution(given)),
      runs(40),
    );
  });

  test("depthwise", () => {
    const depthwise = { ...any, size: pair(20), groups: upTo(40), channels: one, filters: one };
    const usual = { kernel: fc.constantFrom([3, 3], [5, 5], [7, 7]), stride: pair(2), dilation: ones };
    const cases = fc.oneof(fc.record(depthwise), fc.record({ ...depthwise, ...usual }));
    fc.assert(
      fc.property(cases, (given) => void expect(checkConvolution(given)).toContain("depthwise")),
      runs(50),
    );
  });

  test("depthwise after a 1×1 convolution is one step", () => {
    const cases = fc.record({
      images: upTo(2),
      channels: upTo(20, 2),
      expanded: upTo(70),
      size: fc.oneof(pair(9), fc.tuple(upTo(45, 28), upTo(110))),
      side: fc.constantFrom(2, 3, 5),
      stride: pair(3),
      padding: pair(3, 0),
      dilation: fc.constantFrom([1, 1], [1, 1], [2, 2]),
      activation: fc.constantFrom("relu6", "silu"),
    });
    const check = ({ images, channels, expanded, size, side, stride, padding, dilation, activation }) => {
      const input = random([images, channels, ...size.map((length) => length + (side - 1) * dilation[0])]);
      const program = (op: Op, x) => {
        const wide = op(activation, conv(op, x, expanded, 1));
        const weight = random([expanded, 1, side, side]);
        return op(
          activation,
          op("conv2d", wide, weight, random([expanded]), stride, padding, dilation, expanded),
        );
      };
      expect(checkPlan([input], program, 1e-4)).toContain("1×1 and depthwise");
    };
    fc.assert(fc.property(cases, check), runs(25));
  });

  test("by Winograd's method, with both tiles", () => {
    const plain = {
      groups: one,
      kernel: fc.constant([3, 3]),
      stride: ones,
      dilation: ones,
      padding: pair(2, 0),
    };
    const cases = fc.record({
      ...any,
      ...plain,
      size: pair(14, 2),
      channels: upTo(50, 20),
      filters: upTo(140, 20),
    });
    const kernels = fc.sample(cases, runs(14)).flatMap(checkConvolution);
    expect(kernels).toEqual(expect.arrayContaining(["winograd 2×2", "winograd 4×4"]));
  });

  test("an infinity reaches only the pixels whose windows hold it", () => {
    const input = random([1, 32, 16, 16]);
    storageArray(input)[100] = Infinity;
    storageArray(input)[5000] = NaN;
    expect(checkPlan([input], (op, x) => op("relu", conv(op, x, 32)), 1e-4)).toContain("winograd 4×4");
  });

  test("deeper than one chunk of weights", () => {
    checkPlan([random([1, 700, 5, 5])], (op, x) => [
      op("conv2d", x, random([70, 700, 1, 1])),
      op("conv2d", x, random([20, 700, 3, 3]), null, [2, 2], [1, 1]),
    ]);
  });

  test("signals, single images, 'same' padding and weights that change", () => {
    checkPlan([random([2, 3, 20]), random([3, 9, 9]), random([5, 3, 4, 2])], (op, signal, image, weight) => [
      op("conv1d", signal, random([6, 3, 3]), random([6]), [2], [1]),
      op("conv2d.padding", image, weight, null, [1, 1], "same"),
    ]);
  });

  test("a dense block is concatenated in place, and normalised on the way into its 1×1 convolutions", () => {
    const norm = (op: Op, x) => {
      const vector = () => random([x.shape[1]]);
      return op("batch_norm", x, vector(), vector(), vector(), op("abs", vector()), false, 0.1, 0.5, false);
    };
    const kernels = checkPlan([random([2, 3, 6, 6])], (op, x) => {
      const features = [conv(op, x, 8)];
      for (let i = 0; i < 3; i++)
        features.push(conv(op, op("relu", norm(op, op("cat", [...features], 1))), 8, 1));
      return op("adaptive_avg_pool2d", op("cat", features, 1), [1, 1]);
    });
    expect(kernels).toEqual([
      "pad",
      "convolution 3×3",
      ...new Array(3).fill("convolution 1×1"),
      "pool",
      "fused",
    ]);
  });

  test("an inverted residual with a squeeze, and a channel shuffle", () => {
    checkPlan([random([2, 16, 12, 12])], (op, image) => {
      const x = conv(op, image, 24, 1);
      const wide = op("relu6", conv(op, op("relu6", conv(op, x, 96, 1)), 96, 3, 96));
      const gate = op("sigmoid", conv(op, op("adaptive_avg_pool2d", wide, [1, 1]), 96, 1));
      const y = op("add.Tensor", x, conv(op, op("mul.Tensor", gate, wide), 24, 1));
      return conv(op, op("channel_shuffle", op("cat", [x, y], 1), 2), 8, 1);
    });
  });
});

describe.skipIf(noAddon)("pooling", () => {
  test("sliding and adaptive windows", () => {
    const cases = fc.record({
      channels: upTo(90),
      size: pair(14, 7),
      kernel: pair(4, 2),
      stride: pair(3),
      padding: pair(1, 0),
      dilation: pair(2),
      ceil: fc.boolean(),
      countPadding: fc.boolean(),
      output: pair(9),
    });
    const check = ({ channels, size, kernel, stride, padding, dilation, ceil, countPadding, output }) => {
      const input = random([2, channels, ...size]);
      storageArray(input)[17] = NaN;
      checkPlan([input], (op, x) => [
        op("max_pool2d", x, kernel, stride, padding, dilation, ceil),
        op("avg_pool2d", x, kernel, stride, padding, ceil, countPadding),
        op("avg_pool2d", x, kernel, [], padding, ceil, countPadding, 3),
        op("adaptive_avg_pool2d", x, output),
        op("max_pool1d", op("select.int", x, 2, 0), [kernel[0]], [stride[0]]),
      ]);
    };
    fc.assert(fc.property(cases, check), runs(20));
  });
});

describe.skipIf(noAddon)("upsampling", () => {
  test("transposed convolutions", () => {
    const geometry = fc.record({
      size: pair(7, 3),
      kernel: pair(5),
      stride: pair(3),
      pad: pair(1, 0),
      more: pair(2, 0),
    });
    fc.assert(
      fc.property(
        geometry,
        pair(20),
        fc.boolean(),
        ({ size, kernel, stride, pad, more }, channels, biased) => {
          const [weight, bias] = [
            random([...channels, ...kernel], 0.2),
            biased ? random([channels[1]]) : null,
          ];
          const extra = more.map((amount, axis) => amount % stride[axis]);
          checkPlan(
            [random([2, channels[0], ...size])],
            (op, x) => op("conv_transpose2d.input", x, weight, bias, stride, pad, extra),
            1e-4,
          );
        },
      ),
      runs(40),
    );
  });

  test("nearest and bilinear resizing", () => {
    fc.assert(
      fc.property(pair(7), pair(13), upTo(20), fc.boolean(), (from, to, channels, aligned) => {
        checkPlan([random([2, channels, ...from])], (op, x) => [
          op("upsample_nearest2d", x, to),
          op("upsample_bilinear2d", x, to, aligned),
          op("upsample_bilinear2d.vec", x, null, aligned, [1.7, 2]),
        ]);
      }),
      runs(30),
    );
  });
});

describe.skipIf(noAddon)("volumes and borders", () => {
  const triple = (max: number, min = 1) => fc.tuple(upTo(max, min), upTo(max, min), upTo(max, min));

  test("convolutions in three dimensions", () => {
    const property = (images, groups, size, kernel, stride, padding, dilation) => {
      const reach = kernel.map((side, axis) => size[axis] + (side - 1) * dilation[axis]);
      const [weight, bias] = [random([groups * 3, 2, ...kernel]), random([groups * 3])];
      checkPlan([random([images, groups * 2, ...reach])], (op, x) =>
        op("relu", op("conv3d", x, weight, bias, stride, padding, dilation, groups)),
      );
    };
    fc.assert(
      fc.property(upTo(2), upTo(2), triple(4), triple(3), triple(2), triple(1, 0), triple(2), property),
      runs(60),
    );
    property(2, 1, [3, 4, 5], [3, 1, 1], [2, 1, 1], [1, 0, 0], [1, 1, 1]);
    checkPlan([random([2, 4, 5, 3])], (op, x) =>
      op("conv3d.padding", x, random([3, 2, 2, 4, 3]), null, [1], "same"),
    );
  });

  test("pools and resizing of signals and volumes", () => {
    const [signal, volume] = [random([2, 9, 7]), random([2, 9, 5, 6, 4])];
    checkPlan([signal, volume], (op, x, y) => [
      op("upsample_linear1d.vec", x, [11], false, null),
      op("upsample_nearest1d.vec", x, null, [1.5]),
      op("upsample_trilinear3d.vec", y, [7, 6, 9], true, null),
      op("upsample_nearest3d", y, [10, 4, 5]),
      op("max_pool3d", y, [3, 2, 2], [2, 1, 2], [1, 0, 1], [1, 2, 1], true),
      op("avg_pool3d", op("select.int", y, 0, 1), [2, 3, 2], [], [1, 1, 0], true, false),
      op("avg_pool3d", y, [2], [], [0], false, true, 5),
      op("adaptive_avg_pool3d", y, [2, 4, 3]),
    ]);
  });

  test.each([2, 6])("a transposed convolution in %d groups", (groups) => {
    checkPlan([random([2, 6, 4, 5])], (op, x) =>
      op(
        "conv_transpose2d.input",
        x,
        random([6, 2, 4, 3]),
        random([2 * groups]),
        [2, 3],
        [1, 0],
        [1, 0],
        groups,
      ),
    );
  });

  test("norms, interpolation and the replacing of what is not finite", () => {
    checkPlan([random([5, 9, 4]), random([9, 1]), floats(NaN, -Infinity, Infinity, 2)], (op, x, y, odd) => [
      ...[1, 2, Infinity].map((order) => op("linalg_vector_norm", x, order, [1])),
      op("lerp.Tensor", x, op("neg", x), y),
      op("nan_to_num", odd, 7, 8, -9),
    ]);
  });

  test.each(["reflect", "replicate", "circular"])("%s padding", (mode) => {
    checkPlan([random([2, 3, 4, 5])], (op, x) => op("pad", x, [4, 1, 0, 3], mode));
    checkPlan([random([2, 3, 6])], (op, x) => op("pad", op("relu", x), [0, 2], mode));
  });

  test("batch norm by the batch's own statistics", () =>
    void checkPlan([random([3, 9, 4, 5])], (op, x) =>
      op("batch_norm", x, random([9]), null, null, null, true, 0.1, 1e-5, false),
    ));
});
