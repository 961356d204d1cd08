// Convolution and pooling. One-dimensional and unbatched forms become [N, C, H, W].
import type { Pair, Windows } from "#native/format";
import { CHANNELS_LAST, dense, type Shape } from "../layout";
import { concat, expand, literal, permute, pool, reshape, slice, Term } from "../terms";
import { type Call, demand, type Rule, type Rules } from "./call";
import { mean } from "./reductions";

function imageShape(shape: Shape, spatialRank: number): Shape {
  const batched = shape.length === spatialRank + 1 ? [1, ...shape] : shape;
  return spatialRank === 1 ? batched.toSpliced(2, 0, 1) : batched;
}

/** A parameter with one entry for each spatial axis. `neutral` is that of the height that a signal lacks. */
function pairOf(call: Call, name: string, spatialRank: number, neutral: number): Pair {
  if (!call.has(name)) return [neutral, neutral];
  const values = call.numbers(name, spatialRank);
  return spatialRank === 1 ? [neutral, values[0]] : [values[0], values[1]];
}

function convolution(call: Call): Term {
  const spatialRank = call.tensor("weight").rank - 2;
  demand(spatialRank <= 2, "it is a convolution in three dimensions");
  if (call.flag("transposed")) return transposedConvolution(call);
  const asImage = (x: Term): Term => reshape(x, imageShape(x.shape, spatialRank));
  const weight = asImage(call.tensor("weight"));
  const dilation = pairOf(call, "dilation", spatialRank, 1);
  const named = (axis: number): number =>
    call.value("padding") === "same" ? Math.floor((dilation[axis] * (weight.shape[2 + axis] - 1)) / 2) : 0;
  const result = new Term(
    {
      kind: "convolution",
      input: asImage(call.self),
      weight,
      bias: call.optionalTensor("bias"),
      stride: pairOf(call, "stride", spatialRank, 1),
      padding:
        typeof call.value("padding") === "string"
          ? [named(0), named(1)]
          : pairOf(call, "padding", spatialRank, 0),
      dilation,
      groups: call.number("groups"),
    },
    dense(imageShape(call.shape, spatialRank), CHANNELS_LAST),
  );
  return reshape(result, call.shape);
}

/**
 * Each phase of the stride is a plain convolution with its own taps. One convolution computes all the phases as
 * channels, which are then interleaved.
 */
function transposedConvolution(call: Call): Term {
  const spatialRank = call.tensor("weight").rank - 2;
  const asImage = (x: Term): Term => reshape(x, imageShape(x.shape, spatialRank));
  const [stride, dilation] = ["stride", "dilation"].map((name) => pairOf(call, name, spatialRank, 1));
  const padding = pairOf(call, "padding", spatialRank, 0);
  demand(call.number("groups") === 1, "it is a transposed convolution in groups");
  demand(dilation[0] * dilation[1] === 1, "it is a dilated transposed convolution");
  const [images, channels, ...size] = imageShape(call.shape, spatialRank);
  const weight = phaseFilters(asImage(call.tensor("weight")), stride);
  const bias = call.optionalTensor("bias");
  const [rows, columns] = size.map((length, axis) => Math.ceil((padding[axis] + length) / stride[axis]));
  const phases = new Term(
    {
      kind: "convolution",
      input: asImage(call.self),
      weight,
      bias: bias && reshape(expand(bias, [...stride, channels]), [weight.shape[0]]),
      stride: [1, 1],
      padding: [weight.shape[2] - 1, weight.shape[3] - 1],
      dilation,
      groups: 1,
    },
    dense([images, weight.shape[0], rows, columns], CHANNELS_LAST),
  );
  const interleaved = permute(
    reshape(phases, [images, ...stride, channels, rows, columns]),
    [0, 4, 1, 5, 2, 3],
  );
  const whole = permute(
    reshape(interleaved, [images, rows * stride[0], columns * stride[1], channels]),
    [0, 3, 1, 2],
  );
  return reshape(slice(slice(whole, 2, padding[0], size[0]), 3, padding[1], size[1]), call.shape);
}

/** From [input, output, height, width] to [phase and output, input, taps down, taps across], with taps reversed. */
function phaseFilters(weight: Term, stride: Pair): Term {
  const [inputs, outputs] = weight.shape;
  const taps = stride.map((step, axis) => Math.ceil(weight.shape[2 + axis] / step));
  const reversed = stride.reduce((filters, step, spatial) => {
    const axis = 2 + spatial;
    const missing = taps[spatial] * step - filters.shape[axis];
    const whole =
      missing > 0 ? concat([filters, expand(literal(0), filters.shape.with(axis, missing))], axis) : filters;
    const pieces = Array.from({ length: taps[spatial] }, (_, tap) => slice(whole, axis, tap * step, step));
    return concat(pieces.reverse(), axis);
  }, weight);
  const split = reshape(reversed, [inputs, outputs, taps[0], stride[0], taps[1], stride[1]]);
  return reshape(permute(split, [3, 5, 1, 0, 2, 4]), [stride[0] * stride[1] * outputs, inputs, ...taps]);
}

type Window = [start: number, count: number, divisor: number];
/** The window of output `index` along spatial `axis`, where the input has `size` and the output `count` pixels. */
type WindowRule = (axis: number, index: number, size: number, count: number) => Window;

function pooled(call: Call, reduction: "max" | "sum", spatialRank: number, window: WindowRule): Term {
  const source = reshape(call.self, imageShape(call.self.shape, spatialRank));
  const shape = imageShape(call.shape, spatialRank);
  const dilation = pairOf(call, "dilation", spatialRank, 1);
  const along = (axis: number): Windows => {
    const count = shape[2 + axis];
    const all = Array.from({ length: count }, (_, index) =>
      window(axis, index, source.shape[2 + axis], count),
    );
    const [starts, counts, divisors] = [0, 1, 2].map((field) => all.map((entry) => entry[field]));
    demand(
      counts.every((pixels) => pixels > 0),
      "one of its windows is all padding",
    );
    return { starts, counts, divisors, dilation: dilation[axis] };
  };
  return reshape(pool(reduction, source, along(0), along(1)), call.shape);
}

const slidingPool =
  (reduction: "max" | "sum", spatialRank: number): Rule =>
  (call) => {
    const kernel = pairOf(call, "kernel_size", spatialRank, 1);
    const stride = call.numbers("stride").length > 0 ? pairOf(call, "stride", spatialRank, 1) : kernel;
    const padding = pairOf(call, "padding", spatialRank, 0);
    const dilation = pairOf(call, "dilation", spatialRank, 1);
    demand(call.number("divisor_override", 1) > 0, "its divisor is negative");
    return pooled(call, reduction, spatialRank, (axis, index, size) => {
      const origin = index * stride[axis] - padding[axis];
      const skipped = Math.max(0, Math.ceil(-origin / dilation[axis]));
      const count = Math.min(kernel[axis], Math.ceil((size - origin) / dilation[axis])) - skipped;
      let divisor = call.flag("count_include_pad")
        ? Math.min(kernel[axis], size + padding[axis] - origin)
        : count;
      if (call.has("divisor_override")) divisor = axis === 0 ? 1 : call.number("divisor_override");
      return [origin + skipped * dilation[axis], count, reduction === "max" ? 1 : divisor];
    });
  };

const adaptivePool =
  (spatialRank: number): Rule =>
  (call) => {
    const spatialAxes = [call.self.rank - 2, call.self.rank - 1].slice(-spatialRank);
    if (spatialAxes.every((axis) => call.shape[axis] === 1)) return mean(call.self, spatialAxes);
    if (spatialAxes.every((axis) => call.shape[axis] === call.self.shape[axis])) return call.self;
    return pooled(call, "sum", spatialRank, (_axis, index, size, count) => {
      const start = Math.floor((index * size) / count);
      const pixels = Math.ceil(((index + 1) * size) / count) - start;
      return [start, pixels, pixels];
    });
  };

export const IMAGE_RULES: Rules = {
  conv1d: convolution,
  conv2d: convolution,
  conv_transpose1d: transposedConvolution,
  conv_transpose2d: transposedConvolution,
  convolution,
  _convolution: convolution,
  max_pool1d: slidingPool("max", 1),
  max_pool2d: slidingPool("max", 2),
  avg_pool1d: slidingPool("sum", 1),
  avg_pool2d: slidingPool("sum", 2),
  adaptive_avg_pool1d: adaptivePool(1),
  adaptive_avg_pool2d: adaptivePool(2),
  _adaptive_avg_pool2d: adaptivePool(2),
};
