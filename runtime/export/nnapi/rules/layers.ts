// Convolutions, linear layers, pooling and resizing.
import type { Packed, PackedConvolution, PackedLinear } from "#compiler/operators/rules/quantized/packed";
import { tensorOf, toNumbers } from "#compiler/values/data";
import { roundToEven } from "#compiler/values/half";
import { Storage, Tensor } from "#compiler/values/tensor";
import { type Argument, type Builder, elementsOf, type Feature, permuted, TO_NHWC } from "../builder";
import { FUSED, type OperationName } from "../format";
import { isFlexible, refuse, type Size } from "../sizes";
import { constant, type Rule, type Rules, type Site } from "./rule";
import { padded } from "./shapes";

type Pair = readonly number[];
type Given = Tensor | Feature;

const INT32_MAX = 2 ** 31 - 1;
const CHANNELS_OF_INPUT_LAST = [1, 2, 3, 0];

const pair = (items: Pair): Pair => [items[0], items[1] ?? items[0]];

function image(x: Feature): Feature {
  return x.rank === 4 ? x : refuse(`NNAPI needs a batch of images here, and this has ${x.rank} axes.`);
}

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

/** The padding of height and width before and after, then the strides, in NNAPI's order. */
const geometry = (before: Pair, after: Pair, stride: Pair): number[] => [
  ...[before[1], after[1], before[0], after[0]],
  ...[stride[1], stride[0]],
];

/** The sizes that a window leaves. `spare` is the padding less the window's extent. */
function slid({ sizes }: Builder, x: Feature, spare: Pair, stride: Pair): Size[] {
  return x.shape
    .slice(2)
    .map((size, at) => sizes.combine(sizes.combine(size, "+", spare[at] + stride[at]), "//", stride[at]));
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

/** NNAPI has no ceil mode, but its pools ignore their padding, so more of that gives the same. */
function pool(
  { to, results: [result] }: Site,
  name: OperationName,
  x: Feature,
  ...[window, step, margin, roundsUp]: [Pair, Pair, Pair, boolean]
): Feature {
  const [kernel, stride, padding] = [window, step.length > 0 ? step : window, margin].map(pair);
  const after = image(x)
    .shape.slice(2)
    .map((size, at) => {
      if (!roundsUp) return padding[at];
      if (isFlexible(size)) refuse("Pooling with ceil_mode needs a fixed height and width.");
      return Math.max(padding[at], (result.shape[2 + at] - 1) * stride[at] + kernel[at] - size - padding[at]);
    });
  const spare = kernel.map((size, at) => padding[at] + after[at] - size);
  return to.emit(
    name,
    [x, ...geometry(padding, after, stride), kernel[1], kernel[0], FUSED.none, !x.channelsLast],
    {
      shape: [...x.shape.slice(0, 2), ...slid(to, x, spare, stride)],
    },
  );
}

function averagePool(
  site: Site,
  x: Feature,
  ...[kernel, stride, padding, roundsUp, countsPadding, divisor]: [
    Pair,
    Pair,
    Pair,
    boolean,
    boolean,
    number | null,
  ]
): Feature {
  if (divisor !== null) refuse("NNAPI has no divisor_override.");
  if (!countsPadding) return pool(site, "AVERAGE_POOL_2D", x, kernel, stride, padding, roundsUp);
  const [rows, columns] = pair(padding);
  const whole = padded(site, image(x), [columns, columns, rows, rows]);
  return pool(site, "AVERAGE_POOL_2D", whole, kernel, stride, [0], roundsUp);
}

function adaptivePool({ to }: Site, x: Feature, area: Pair): Feature {
  const [height, width] = image(x)
    .shape.slice(2)
    .map((size, at) => {
      if (area[at] === 1) return { kernel: size, stride: 1 };
      if (isFlexible(size) || size % area[at] !== 0)
        refuse("NNAPI's windows are all alike, so the output's size must be 1, or divide a fixed input's.");
      return { kernel: size / area[at], stride: size / area[at] };
    });
  const steps = geometry([0, 0], [0, 0], [height.stride, width.stride]);
  return to.emit("AVERAGE_POOL_2D", [x, ...steps, width.kernel, height.kernel, FUSED.none, !x.channelsLast], {
    shape: [...x.shape.slice(0, 2), ...area],
  });
}

/** NNAPI samples by the ratio of the sizes, which is PyTorch's scale only if nothing was rounded. */
function nearest(
  { to }: Site,
  x: Feature,
  given: readonly Size[] | null,
  scales: readonly (number | null)[],
): Feature {
  const area = image(x)
    .shape.slice(2)
    .map((size, at) => {
      const scale = scales[at] ?? null;
      if (scale === null) return given?.[at] ?? size;
      if (!Number.isInteger(isFlexible(size) ? scale : size * scale))
        refuse("NNAPI would sample other pixels at this scale. Give the output's size instead.");
      const scaled = to.sizes.combine(size, "*", scale);
      return given ? to.sizes.same(scaled, given[at]) : scaled;
    });
  const isWhole = !given && scales.every(Number.isInteger);
  const [height, width] = isWhole ? scales.map((scale) => ({ float: Number(scale) })) : area;
  return to.emit("RESIZE_NEAREST_NEIGHBOR", [x, width, height, !x.channelsLast], {
    shape: [...x.shape.slice(0, 2), ...area],
  });
}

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

  max_pool2d: (
    site,
    x: Feature,
    kernel: Pair,
    stride: Pair,
    padding: Pair,
    dilation: Pair,
    roundsUp: boolean,
  ) =>
    dilation.every((step) => step === 1)
      ? pool(site, "MAX_POOL_2D", x, kernel, stride, padding, roundsUp)
      : refuse("NNAPI's pooling has no dilation."),
  avg_pool2d: averagePool,
  adaptive_avg_pool2d: adaptivePool,
  "upsample_nearest2d.vec": (site, x: Feature, area: Size[] | null, scales: Pair | null) =>
    nearest(site, x, area, scales ?? []),
  upsample_nearest2d: (site, x: Feature, area: Size[], ...scales: (number | null)[]) =>
    nearest(site, x, area, scales),
};
