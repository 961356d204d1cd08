// Convolutions. One-dimensional and unbatched forms become [N, C, H, W].
import type { Pair } from "#native/format";
import { CHANNELS_LAST, dense, type Shape } from "../layout";
import { concat, expand, literal, permute, reshape, slice, Term } from "../terms";
import { type Call, demand, type Rules } from "./call";
import { volumeConvolution } from "./volumes";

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
  if (spatialRank === 3) return volumeConvolution(call);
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
  const groups = call.number("groups");
  demand(dilation[0] * dilation[1] === 1, "it is a dilated transposed convolution");
  const [images, channels, ...size] = imageShape(call.shape, spatialRank);
  const weight = phaseFilters(asImage(call.tensor("weight")), stride, groups);
  const bias = call.optionalTensor("bias");
  const byPhase = [groups, ...stride, channels / groups];
  const [rows, columns] = size.map((length, axis) => Math.ceil((padding[axis] + length) / stride[axis]));
  const phases = new Term(
    {
      kind: "convolution",
      input: asImage(call.self),
      weight,
      bias:
        bias && reshape(expand(reshape(bias, [groups, 1, 1, channels / groups]), byPhase), [weight.shape[0]]),
      stride: [1, 1],
      padding: [weight.shape[2] - 1, weight.shape[3] - 1],
      dilation,
      groups,
    },
    dense([images, weight.shape[0], rows, columns], CHANNELS_LAST),
  );
  const interleaved = permute(reshape(phases, [images, ...byPhase, rows, columns]), [0, 5, 2, 6, 3, 1, 4]);
  const whole = permute(
    reshape(interleaved, [images, rows * stride[0], columns * stride[1], channels]),
    [0, 3, 1, 2],
  );
  return reshape(slice(slice(whole, 2, padding[0], size[0]), 3, padding[1], size[1]), call.shape);
}

/** From [input, output, height, width] to [group, phase and output, input, taps down, taps across], with taps reversed. */
function phaseFilters(weight: Term, stride: Pair, groups: number): Term {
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
  const split = reshape(reversed, [groups, inputs / groups, outputs, taps[0], stride[0], taps[1], stride[1]]);
  return reshape(permute(split, [0, 4, 6, 2, 1, 3, 5]), [
    groups * stride[0] * stride[1] * outputs,
    inputs / groups,
    ...taps,
  ]);
}

export const CONVOLUTION_RULES: Rules = {
  "conv1d conv2d conv3d": convolution,
  conv_transpose1d: transposedConvolution,
  conv_transpose2d: transposedConvolution,
  convolution,
  _convolution: convolution,
};
