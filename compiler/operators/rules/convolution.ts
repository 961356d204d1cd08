import { elementCount, type Tensor } from "../../values/tensor";
import { call, permute, squeeze, unsqueeze } from "../calls";
import { decomposition, primitive, type Definition, type Rules } from "../definition";
import { imageResult } from "../layout";
import {
  choose,
  fail,
  formatShape,
  perAxis,
  requireRank,
  requireSameDtype,
  sameShape,
  shapeText,
  type Shape,
} from "../shapes";

export type ConvolutionArguments = [
  input: Tensor,
  weight: Tensor,
  bias: Tensor | null,
  stride: Shape,
  padding: Shape,
  dilation: Shape,
  transposed: boolean,
  outputPadding: Shape,
  groups: number,
];

function convolutionRule(
  ...[input, weight, bias, stride, padding, dilation, transposed, outputPadding, groups]: ConvolutionArguments
): Tensor {
  requireRank(weight, [3, 4, 5], "The weight of a convolution");
  requireRank(input, weight.rank, `For a weight of shape ${shapeText(weight)}, the input`);
  const kernel = weight.shape.slice(2);
  const [steps, pads, gaps] = Object.entries({ stride, padding, dilation }).map(([name, values]) =>
    perAxis(values, kernel.length, name),
  );
  if (groups < 1 || weight.shape[0] % groups !== 0)
    fail(`The weight of shape ${shapeText(weight)} does not divide into ${groups} groups.`);
  if ([...steps, ...gaps].some((value) => value < 1) || pads.some((value) => value < 0))
    fail("A convolution needs a positive stride and dilation, and padding that is not negative.");
  const [inputs, outputs] = transposed
    ? [weight.shape[0], weight.shape[1] * groups]
    : [weight.shape[1] * groups, weight.shape[0]];
  if (input.shape[1] !== inputs)
    fail(
      `The input of shape ${shapeText(input)} has ${input.shape[1]} channels, but the weight of shape ${shapeText(weight)} takes ${inputs}.`,
    );
  if (bias && !sameShape(bias.shape, [outputs]))
    fail(`The bias of shape ${shapeText(bias)} does not fit the weight of shape ${shapeText(weight)}.`);
  requireSameDtype(input, weight, "The input and the weight");
  const sizes = kernel.map((size, axis) => {
    const [length, reach] = [input.shape[axis + 2], gaps[axis] * (size - 1) + 1];
    if (!transposed) return Math.floor((length + 2 * pads[axis] - reach) / steps[axis]) + 1;
    return (
      (length - 1) * steps[axis] -
      2 * pads[axis] +
      reach +
      perAxis(outputPadding, kernel.length, "output padding")[axis]
    );
  });
  if (sizes.some((size) => size < 1) && input.numel > 0)
    fail(
      `The input of shape ${shapeText(input)}, padded by ${formatShape(pads)}, is too small for a kernel of ${formatShape(kernel)}.`,
    );
  return imageResult(
    input.dtype,
    [input.shape[0], outputs, ...sizes.map((size) => Math.max(size, 0))],
    input,
    weight,
  );
}

/** Runs `body` on a batch, adding a batch dimension of one if the input lacks it. */
export function batched(input: Tensor, spatial: number, body: (batch: Tensor) => Tensor): Tensor {
  requireRank(input, [spatial + 1, spatial + 2], "The input");
  return input.rank === spatial + 2 ? body(input) : squeeze(body(unsqueeze(input, 0)), 0);
}

function convolve(
  spatial: number,
  ...[input, weight, bias, stride, padding, dilation, transposed, extra, groups]: ConvolutionArguments
): Tensor {
  const [steps, pads, gaps, added] = [stride, padding, dilation, extra].map((values) =>
    perAxis(values, spatial, "stride, padding or dilation"),
  );
  return batched(input, spatial, (batch) =>
    call("convolution", batch, weight, bias, steps, pads, gaps, transposed, added, groups),
  );
}

function withNamedPadding(
  input: Tensor,
  weight: Tensor,
  bias: Tensor | null,
  stride: Shape,
  padding: string,
  dilation: Shape,
  groups: number,
): Tensor {
  const keepsSize = choose({ same: true, valid: false }, padding, "padding");
  if (keepsSize && stride.some((step) => step !== 1)) fail("padding='same' needs a stride of 1.");
  const spatial = weight.rank - 2;
  const totals = perAxis(dilation, spatial, "dilation").map((gap, axis) =>
    keepsSize ? gap * (weight.shape[axis + 2] - 1) : 0,
  );
  const uneven = totals.toReversed().flatMap((total) => [0, total % 2]);
  const padded = uneven.includes(1) ? call("constant_pad_nd", input, uneven, 0n) : input;
  return convolve(
    spatial,
    padded,
    weight,
    bias,
    stride,
    totals.map((total) => total >> 1),
    dilation,
    false,
    [0],
    groups,
  );
}

const forward = (spatial: number): Definition =>
  decomposition(
    (
      input: Tensor,
      weight: Tensor,
      bias: Tensor | null,
      stride: Shape,
      padding: Shape,
      dilation: Shape,
      groups: number,
    ) => convolve(spatial, input, weight, bias, stride, padding, dilation, false, [0], groups),
  );

const backward = (spatial: number): Definition =>
  decomposition(
    (
      input: Tensor,
      weight: Tensor,
      bias: Tensor | null,
      stride: Shape,
      padding: Shape,
      extra: Shape,
      groups: number,
      dilation: Shape,
    ) => convolve(spatial, input, weight, bias, stride, padding, dilation, true, extra, groups),
  );

export const CONVOLUTION: Rules = {
  convolution: primitive(convolutionRule, {
    flops: (result, ...[input, weight, , , , , transposed]: ConvolutionArguments) =>
      2 * (transposed ? input : result).numel * elementCount(weight.shape.slice(1)),
  }),
  "_convolution.*": decomposition((...args: unknown[]) => call("convolution", ...args.slice(0, 9))),
  conv1d: forward(1),
  "conv2d prim::mkldnn_convolution": forward(2),
  conv3d: forward(3),
  "conv1d.padding conv2d.padding conv3d.padding _convolution_mode": decomposition(withNamedPadding),
  conv_transpose1d: backward(1),
  "conv_transpose2d.input": backward(2),
  "conv_transpose3d.input": backward(3),
  conv_tbc: decomposition((input: Tensor, weight: Tensor, bias: Tensor, padding: number) =>
    permute(
      call("conv1d", permute(input, [1, 2, 0]), permute(weight, [2, 1, 0]), bias, [1], [padding]),
      [2, 0, 1],
    ),
  ),
};
