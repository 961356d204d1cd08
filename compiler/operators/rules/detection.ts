/** The operators of torchvision. */
import { Tensor } from "../../values/tensor";
import { add, arange, call, cast, chunk, matmul, mul, reshape, stack, sub } from "../calls";
import { DATA_DEPENDENT, decomposition, primitive, type Definition, type Rules } from "../definition";
import { fail, formatShape, requireRank, requireSameDtype, sameShape, shapeText } from "../shapes";
import { fractional } from "./pointwise";
import { slidingAxes, windowCount } from "./pooling";

function survivors(boxes: Tensor, scores: Tensor): Tensor {
  if (!sameShape(boxes.shape, [scores.numel, 4]) || scores.rank !== 1)
    fail(
      `nms needs a row of 4 coordinates for each score, but the shapes are ${shapeText(boxes)} and ${shapeText(scores)}.`,
    );
  return Tensor.meta("int64", [0]);
}

/** Position-sensitive pooling reads each bin from a channel of its own. */
function regions(input: Tensor, boxes: Tensor, height: number, width: number, sensitive = false): Tensor {
  requireRank(input, 4, "The features");
  requireSameDtype(input, boxes, "The features and the regions");
  if (boxes.rank !== 2 || boxes.shape[1] !== 5)
    fail(`Each region is an image's index and 4 coordinates, but their shape is ${shapeText(boxes)}.`);
  const channels = input.shape[1] / (sensitive ? height * width : 1);
  if (!Number.isInteger(channels))
    fail(`The ${input.shape[1]} channels do not divide among ${height} by ${width} bins.`);
  return Tensor.meta(fractional(input.dtype), [boxes.shape[0], channels, height, width]);
}

const withPlaces = (sensitive: boolean): Definition =>
  primitive((input: Tensor, boxes: Tensor, _scale: number, height: number, width: number) => {
    const result = regions(input, boxes, height, width, sensitive);
    return [result, Tensor.meta("int32", result.shape)];
  });

/** Samples each tap at its displaced place, which makes the columns of an ordinary convolution. */
function deformable(
  input: Tensor,
  weight: Tensor,
  offset: Tensor,
  mask: Tensor,
  bias: Tensor,
  ...settings: [number, number, number, number, number, number, number, number, boolean]
): Tensor {
  for (const part of [input, weight, offset]) requireRank(part, 4, "Each of the input, weight and offsets");
  const [stride, padding, dilation, [groups, fields]] = [0, 2, 4, 6].map((at) =>
    settings.slice(at, at + 2).map(Number),
  );
  const [[batch, channels, ...sizes], [outputs, , ...kernel]] = [input.shape, weight.shape];
  const axes = slidingAxes(2, kernel, stride, padding, dilation);
  const places = axes.map((sliding, axis) => windowCount(sizes[axis], sliding));
  const [taps, area] = [kernel[0] * kernel[1], places[0] * places[1]];
  if (!sameShape(offset.shape, [batch, 2 * fields * taps, ...places]))
    fail(
      `The offsets must have shape ${formatShape([batch, 2 * fields * taps, ...places])}, not ${shapeText(offset)}.`,
    );
  const shifts = chunk(reshape(cast(offset, "float64"), [batch * fields, ...kernel, 2, ...places]), 2, 3);
  const [ys, xs] = axes.map((sliding, axis) => {
    const along = (count: number, step: number, at: number): Tensor =>
      reshape(mul(arange(count, "float64"), step), [1, 1, 1, 1, 1].with(at, count));
    const at = add(
      shifts[axis],
      add(along(kernel[axis], sliding.dilation, axis), along(places[axis], sliding.stride, axis + 3)),
    );
    return reshape(sub(mul(add(at, 0.5 - sliding.padding), 2 / sizes[axis]), 1), [
      batch * fields,
      taps,
      area,
    ]);
  });
  const planes = reshape(cast(input, "float64"), [batch * fields, channels / fields, ...sizes]);
  const sampled = cast(call("grid_sampler", planes, stack([xs, ys], -1), 0, 0, false), input.dtype);
  const columns = settings[8] ? mul(sampled, reshape(mask, [batch * fields, 1, taps, area])) : sampled;
  const depth = (channels / groups) * taps;
  const product = matmul(
    reshape(weight, [groups, outputs / groups, depth]),
    reshape(columns, [batch, groups, depth, area]),
  );
  return add(reshape(product, [batch, outputs, ...places]), reshape(bias, [outputs, 1, 1]));
}

export const DETECTION: Rules = {
  "torchvision::nms": primitive(survivors, DATA_DEPENDENT),
  "torchvision::roi_align": primitive(
    (input: Tensor, boxes: Tensor, _scale: number, height: number, width: number) =>
      regions(input, boxes, height, width),
  ),
  "torchvision::roi_pool": withPlaces(false),
  "torchvision::ps_roi_align": withPlaces(true),
  "torchvision::deform_conv2d": decomposition(deformable),
};
