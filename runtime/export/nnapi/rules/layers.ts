// Convolutions and linear layers.
import type { Packed, PackedConvolution, PackedLinear } from "#compiler/operators/rules/quantized/packed";
import { tensorOf, toNumbers } from "#compiler/values/data";
import { roundToEven } from "#compiler/values/half";
import { Storage, Tensor } from "#compiler/values/tensor";
import { permuted } from "#compiler/values/views";
import { refuse } from "../../obstacles";
import { type Argument, type Builder, elementsOf, type Feature, TO_NHWC } from "../builder";
import { FUSED, type OperationName } from "../format";
import { isFlexible } from "../sizes";
import { constant, type Rule, type Rules, type Site } from "./rule";
import { geometry, image, type Pair, pair, slid } from "./windows";

type Given = Tensor | Feature;

const INT32_MAX = 2 ** 31 - 1;
const CHANNELS_OF_INPUT_LAST = [1, 2, 3, 0];

/** NNAPI's weights are unsigned, so signed ones move up by 128, and their zero point with them. */
function unsigned(weight: Tensor): Tensor {
  const { quantization, dtype, shape } = weight;
  if (quantization?.scheme === "channel")
    refuse("PyTorch's NNAPI format has no weights quantized per channel. Quantize with the qnnpack qconfig.");
  if (!quantization || dtype !== "qint8") return weight;
  const levels = Uint8Array.from(toNumbers(weight), (level) => level + 128);
  return Object.assign(new Tensor(new Storage(levels.length, levels), "quint8", shape), {
    quantization: { ...quantization, zeroPoint: quantization.zeroPoint + 128 },
  });
}

/** `weight` is in NNAPI's order. A quantized layer's bias counts in units of one product of levels. */
function parameters(
  to: Builder,
  x: Feature,
  weight: Tensor,
  bias: Tensor | null,
  outputs: number,
): Feature[] {
  const filter = to.weight(unsigned(weight));
  const offsets = bias ?? Tensor.zeros("float32", [outputs]);
  if (!weight.quantization) return [filter, to.weight(offsets)];
  const scale = x.elements.scale * filter.elements.scale;
  const inverse = Math.fround(1 / Math.fround(scale));
  const levels = Array.from(toNumbers(offsets), (value) => roundToEven(Math.fround(value * inverse)));
  if (levels.some((level) => Math.abs(level) > INT32_MAX))
    refuse("Its bias does not fit 32 bits at the scale of its input and weight. Calibrate on real inputs.");
  return [
    filter,
    to.weight(tensorOf("int32", [outputs], levels), { type: "TENSOR_INT32", scale, zeroPoint: 0 }),
  ];
}

function convolve(
  { to, results: [result] }: Site,
  x: Feature,
  layer: PackedConvolution,
  activation: number,
): Feature {
  const { weight, bias, groups, transposed } = layer;
  const [stride, padding, dilation, extra] = [
    layer.stride,
    layer.padding,
    layer.dilation,
    layer.outputPadding,
  ].map(pair);
  const [batch, channels] = image(x).shape;
  const outputs = result.shape[1];
  const kernel = weight.shape.slice(2);
  const isDilated = dilation.some((step) => step !== 1);
  const isDepthwise = !transposed && groups > 1 && groups === channels;
  const after = padding.map((size, at) => size - (transposed ? extra[at] : 0));
  if (isFlexible(channels)) refuse("The channels of a convolution cannot be flexible.");
  if (transposed && (groups > 1 || isDilated || after.some((size) => size < 0)))
    refuse(
      "NNAPI's transposed convolution has no groups or dilation, and no more output padding than padding.",
    );
  if (groups > 1 && !isDepthwise && isDilated) refuse("NNAPI's grouped convolution has no dilation.");

  const [name, middle]: [OperationName, number[]] = transposed
    ? ["TRANSPOSE_CONV_2D", []]
    : isDepthwise
      ? ["DEPTHWISE_CONV_2D", [outputs / groups]]
      : groups > 1
        ? ["GROUPED_CONV_2D", [groups]]
        : ["CONV_2D", []];
  const filter = permuted(weight, transposed || isDepthwise ? CHANNELS_OF_INPUT_LAST : TO_NHWC);
  const spare = kernel.map((size, at) => padding[at] + after[at] - dilation[at] * (size - 1) - 1);
  const { sizes } = to;
  const area = transposed
    ? x.shape
        .slice(2)
        .map((size, at) => sizes.combine(sizes.combine(size, "*", stride[at]), "-", stride[at] + spare[at]))
    : slid(to, x, spare, stride);
  const args: Argument[] = [
    ...parameters(to, x, filter, bias, outputs),
    ...geometry(padding, after, stride),
    ...[...middle, activation, !x.channelsLast],
    ...(isDilated ? [dilation[1], dilation[0]] : []),
  ];
  return to.emit(name, [x, ...args], { shape: [batch, outputs, ...area], elements: elementsOf(result) });
}

function convolution(
  site: Site,
  x: Feature,
  weight: Given,
  bias: Given | null,
  ...[stride, padding, dilation, transposed, outputPadding, groups]: [Pair, Pair, Pair, boolean, Pair, number]
): Feature {
  const layer = { weight: constant(weight, "weight"), bias: constant(bias, "bias") };
  return convolve(
    site,
    x,
    { ...layer, stride, padding, dilation, transposed, outputPadding, groups },
    FUSED.none,
  );
}

function linear(
  { to, results: [result] }: Site,
  x: Feature,
  { weight, bias }: PackedLinear,
  activation: number,
): Feature {
  if (weight.rank !== 2) refuse("NNAPI needs a matrix for the weight.");
  const [leading, [outputs, inputs]] = [x.shape.slice(0, -1), weight.shape];
  const rows = to.sizes.product(leading);
  const matrix = x.rank === 2 ? x : to.reshape(x, [rows, inputs]);
  const product = to.emit(
    "FULLY_CONNECTED",
    [matrix, ...parameters(to, x, weight, bias, outputs), activation],
    {
      shape: [rows, outputs],
      elements: elementsOf(result),
    },
  );
  return x.rank === 2 ? product : to.reshape(product, [...leading, outputs]);
}

const packedLayer =
  <Layer>(
    convert: (site: Site, x: Feature, layer: Layer, activation: number) => Feature,
    activation: number,
  ): Rule =>
  (site, x: Feature, { contents }: Packed<Layer>) =>
    convert(site, x, contents, activation);

export const LAYER_RULES: Rules = {
  "convolution _convolution _convolution.deprecated": convolution,
  conv2d: (site, x: Feature, weight: Given, bias: Given | null, ...rest: [Pair, Pair, Pair, number]) =>
    convolution(site, x, weight, bias, rest[0], rest[1], rest[2], false, [0], rest[3]),
  "conv_transpose2d.input": (
    site,
    x: Feature,
    weight: Given,
    bias: Given | null,
    ...[stride, padding, outputPadding, groups, dilation]: [Pair, Pair, Pair, number, Pair]
  ) => convolution(site, x, weight, bias, stride, padding, dilation, true, outputPadding, groups),
  "quantized::conv2d.new quantized::conv2d quantized::conv_transpose2d": packedLayer(convolve, FUSED.none),
  "quantized::conv2d_relu.new quantized::conv2d_relu": packedLayer(convolve, FUSED.relu),

  linear: (site, x: Feature, weight: Given, bias: Given | null) =>
    linear(site, x, { weight: constant(weight, "weight"), bias: constant(bias, "bias") }, FUSED.none),
  "matmul mm": (site, x: Feature, matrix: Given) => {
    const weight = constant(matrix, "right-hand side");
    return linear(
      site,
      x,
      { weight: weight.rank === 2 ? permuted(weight, [1, 0]) : weight, bias: null },
      FUSED.none,
    );
  },
  addmm(site, offsets: Given, x: Feature, matrix: Given, beta: number, alpha: number) {
    const [bias, weight] = [constant(offsets, "bias"), permuted(constant(matrix, "weight"), [1, 0])];
    if (beta !== 1 || alpha !== 1 || bias.rank !== 1 || bias.numel !== weight.shape[0])
      refuse("NNAPI has no alpha or beta, and needs one bias for each output.");
    return linear(site, x, { weight, bias }, FUSED.none);
  },
  "quantized::linear": packedLayer(linear, FUSED.none),
  "quantized::linear_relu": packedLayer(linear, FUSED.relu),
};
