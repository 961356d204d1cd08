/**
 * Layers with packed weights. The products are taken on levels held as float32, which is exact while sums stay
 * under 2²⁴, and so they reach the native kernels.
 */
import { tensorOf } from "../../../values/data";
import { Tensor } from "../../../values/tensor";
import {
  add,
  arange,
  call,
  cast,
  div,
  linear,
  mul,
  relu,
  reshape,
  squeeze,
  tanh,
  unsqueeze,
} from "../../calls";
import { ALIASES, decomposition, query, type Definition, type Rules } from "../../definition";
import { UnsupportedError } from "../../dispatcher";
import { fail, filled, perAxis, requireRank, sameShape, shapeText, type Shape } from "../../shapes";
import { CELLS, layerRules, stepOnce, type Cell, type CellWeights } from "../recurrent";
import {
  pack,
  packConvolution,
  type Packed,
  type PackedCell,
  type PackedConvolution,
  type PackedLinear,
} from "./packed";
import {
  affineOf,
  chooseAffine,
  dequantize,
  fromRoundedLevels,
  levelsOf,
  quantizationOf,
  quantize,
  type Affine,
} from "./tensors";

type Linear = Packed<PackedLinear>;
type Convolution = Packed<PackedConvolution>;
type Embedding = Packed<{ weight: Tensor }>;
type Activation = (x: Tensor) => Tensor;

const unchanged: Activation = (x) => x;
const named = (...names: string[]): string => names.map((name) => `quantized::${name}`).join(" ");

const unpackedLevels = new WeakMap<Tensor, Tensor>();

function weightLevels(weight: Tensor): Tensor {
  const levels = unpackedLevels.get(weight) ?? levelsOf(weight);
  if (levels.storage.hasData) unpackedLevels.set(weight, levels);
  return levels;
}

/** Sums of products of levels, with what one unit of them stands for and the bias, both shaped to broadcast. */
interface Accumulated {
  readonly sums: Tensor;
  readonly unit: Tensor;
  readonly bias: Tensor | null;
}

function accumulated(sums: Tensor, x: Tensor, { weight, bias }: PackedLinear, trailing: number): Accumulated {
  const quantization = quantizationOf(weight);
  const scales = quantization.scheme === "tensor" ? [quantization.scale] : quantization.scales;
  const perOutput = (values: Tensor): Tensor => reshape(values, [values.numel, ...filled(trailing, 1)]);
  return {
    sums,
    unit: mul(perOutput(tensorOf("float32", [scales.length], scales)), affineOf(x).scale),
    bias: bias && perOutput(bias),
  };
}

const realOf = ({ sums, unit, bias }: Accumulated): Tensor =>
  bias ? add(mul(sums, unit), bias) : mul(sums, unit);

/** The bias joins the sums before they are scaled, as in PyTorch's kernels, so that ties round the same way. */
function requantize(
  { sums, unit, bias }: Accumulated,
  x: Tensor,
  affine: Affine,
  activation: Activation,
): Tensor {
  return fromRoundedLevels(
    activation(mul(bias ? add(sums, div(bias, unit)) : sums, div(unit, affine.scale))),
    affine,
    x.dtype,
  );
}

const multiply = (x: Tensor, { contents }: Linear): Accumulated =>
  accumulated(linear(levelsOf(x), weightLevels(contents.weight), null), x, contents, 0);

function convolve(x: Tensor, { contents }: Convolution): Accumulated {
  const { weight, stride, padding, dilation, transposed, outputPadding, groups } = contents;
  const isLine = x.rank === 3 && weight.rank === 4;
  const levels = isLine ? unsqueeze(levelsOf(x), 2) : levelsOf(x);
  // Winograd's method leaves the sums a little off their whole values.
  const sums = call(
    "round",
    call(
      "convolution",
      levels,
      weightLevels(weight),
      null,
      stride,
      padding,
      dilation,
      transposed,
      outputPadding,
      groups,
    ),
  );
  return accumulated(isLine ? squeeze(sums, 2) : sums, x, contents, x.rank - 2);
}

/** Without the values, as in a check, any range gives the right shapes. */
const quantizeByRange = (x: Tensor, reducesRange: boolean): Tensor =>
  quantize(
    x,
    x.storage.hasData ? chooseAffine(x, "quint8", reducesRange) : { scale: 1, zeroPoint: 0 },
    "quint8",
  );

function dynamicLinear(x: Tensor, packed: Linear, reducesRange = false): Tensor {
  const { weight, bias } = packed.contents;
  return weight.quantization
    ? realOf(multiply(quantizeByRange(x, reducesRange), packed))
    : linear(x, weight, bias);
}

const staticLayer = <Weights>(
  accumulate: (x: Tensor, packed: Weights) => Accumulated,
  activation: Activation,
): Definition =>
  decomposition((x: Tensor, packed: Weights, ...rest: number[]) =>
    requantize(
      accumulate(x, packed),
      x,
      { scale: rest[rest.length - 2], zeroPoint: rest[rest.length - 1] },
      activation,
    ),
  );

const addingConvolution = (activation: Activation): Definition =>
  decomposition((x: Tensor, other: Tensor, packed: Convolution, scale: number, zeroPoint: number) =>
    quantize(activation(add(realOf(convolve(x, packed)), dequantize(other))), { scale, zeroPoint }, x.dtype),
  );

function requireBias(bias: Tensor | null, outputs: number): void {
  if (bias && !sameShape(bias.shape, [outputs]))
    fail(`The bias of shape ${shapeText(bias)} does not fit ${outputs} outputs.`);
}

function packLinear(weight: Tensor, bias: Tensor | null): Linear {
  requireRank(weight, 2, "The weight");
  requireBias(bias, weight.shape[0]);
  return pack("quantized.LinearPackedParamsBase", { weight, bias });
}

const toHalfPrecision = (weight: Tensor): Tensor =>
  cast(cast(call("_saturate_weight_to_fp16", weight), "float16"), "float32");

function packWeights(
  spatial: number,
  transposed: boolean,
  ...[weight, bias, stride, padding, outputPadding, dilation, groups]: [
    Tensor,
    Tensor | null,
    Shape,
    Shape,
    Shape,
    Shape,
    number,
  ]
): Convolution {
  requireRank(weight, spatial + 2, "The weight");
  quantizationOf(weight);
  requireBias(bias, transposed ? weight.shape[1] * groups : weight.shape[0]);
  const setting = (values: Shape, neutral: number): Shape =>
    spatial === 1 ? [neutral, values[0]] : perAxis(values, spatial, "stride, padding or dilation");
  return packConvolution({
    weight: spatial === 1 ? unsqueeze(weight, 2) : weight,
    bias,
    stride: setting(stride, 1),
    padding: setting(padding, 0),
    dilation: setting(dilation, 1),
    outputPadding: setting(outputPadding, 0),
    groups,
    transposed,
  });
}

function convolutionRules(spatial: number): Rules {
  const [plain, transposed] = [`conv${spatial}d`, `conv_transpose${spatial}d`];
  const both = (suffix: string): string => named(plain + suffix, transposed + suffix);
  const setting = (read: (contents: PackedConvolution) => Shape | number): Definition =>
    query(({ contents }: Convolution) => read(contents));
  return {
    [both(".*")]: staticLayer(convolve, unchanged),
    [named(`${plain}_relu.*`)]: staticLayer(convolve, relu),
    [both("_dynamic")]: decomposition((x: Tensor, packed: Convolution, reducesRange: boolean) => {
      // The result passes through the input's own range.
      const input = quantizeByRange(x, reducesRange);
      return dequantize(requantize(convolve(input, packed), input, affineOf(input), unchanged));
    }),
    [named(`${plain}_prepack`, ...(spatial === 2 ? ["conv_prepack"] : []))]: decomposition(
      (weight: Tensor, bias: Tensor | null, stride: Shape, padding: Shape, dilation: Shape, groups: number) =>
        packWeights(spatial, false, weight, bias, stride, padding, [0], dilation, groups),
    ),
    [named(`${transposed}_prepack`)]: decomposition(
      (...args: [Tensor, Tensor | null, Shape, Shape, Shape, Shape, number]) =>
        packWeights(spatial, true, ...args),
    ),
    [both("_unpack") + (spatial === 2 ? " quantized::conv_unpack" : "")]: decomposition(
      ({ contents: { weight, bias } }: Convolution) => [spatial === 1 ? squeeze(weight, 2) : weight, bias],
      ALIASES,
    ),
    ...(spatial > 1 && {
      [both("_stride")]: setting(({ stride }) => stride),
      [both("_padding")]: setting(({ padding }) => padding),
      [both("_output_padding")]: setting(({ outputPadding }) => outputPadding),
      [both("_dilation")]: setting(({ dilation }) => dilation),
      [both("_groups")]: setting(({ groups }) => groups),
      [both("_transpose")]: setting((contents) => Number(contents.transposed)),
    }),
  };
}

const cellWeights = ({ ofInput, ofHidden, reducesRange }: Omit<PackedCell, "biases">): CellWeights => ({
  ofInput: (x) => dynamicLinear(x, ofInput, reducesRange),
  ofHidden: (x) => dynamicLinear(x, ofHidden, reducesRange),
});

function readCells(cells: Packed<PackedCell>[], count: number): CellWeights[] {
  if (cells.length !== count) fail(`${cells.length} packed weights do not fit ${count} recurrent cells.`);
  return cells.map(({ contents }) => cellWeights(contents));
}

const dynamicCell = (cell: Cell): Definition =>
  decomposition((input: Tensor, state: Tensor | Tensor[], ofInput: Linear, ofHidden: Linear) =>
    stepOnce(cell, input, state, cellWeights({ ofInput, ofHidden, reducesRange: true })),
  );

/** Only the rows that are looked up are dequantized. */
function lookUp({ contents: { weight } }: Embedding, indices: Tensor): Tensor {
  const rows = (table: Tensor): Tensor => call("embedding", table, indices);
  const [scales, zeroPoints] = ["q_per_channel_scales", "q_per_channel_zero_points"].map((name) =>
    rows(unsqueeze(cast(call(name, weight), "float32"), 1)),
  );
  const { storage, shape, strides, offset } = weight;
  return mul(
    call("sub.Tensor", rows(new Tensor(storage, "uint8", shape, strides, offset)), zeroPoints),
    scales,
  );
}

function sumBags(
  packed: Embedding,
  indices: Tensor,
  offsets: Tensor | null,
  _scaleGradient: boolean,
  _mode: number,
  pruned: boolean,
  sampleWeights: Tensor | null,
  _mapping: unknown,
  hasLastOffset: boolean,
): Tensor {
  if (pruned) throw new UnsupportedError("pruned embedding tables");
  const starts =
    offsets ??
    mul(arange(indices.shape[0]), BigInt(indices.shape[1] ?? fail("Indices of one dimension need offsets.")));
  const rows = lookUp(packed, reshape(indices, [indices.numel]));
  return call<Tensor[]>(
    "embedding_bag",
    rows,
    arange(indices.numel),
    starts,
    false,
    0,
    false,
    sampleWeights && reshape(sampleWeights, [indices.numel]),
    offsets !== null && hasLastOffset,
  )[0];
}

export const QUANTIZED_LAYERS: Rules = {
  [named("linear_prepack")]: decomposition((weight: Tensor, bias: Tensor | null) => {
    quantizationOf(weight);
    return packLinear(weight, bias);
  }),
  [named("linear_prepack_fp16")]: decomposition((weight: Tensor, bias: Tensor | null) =>
    packLinear(toHalfPrecision(weight), bias),
  ),
  [named("linear_unpack", "linear_unpack_fp16")]: decomposition(
    ({ contents: { weight, bias } }: Linear) => [weight, bias],
    ALIASES,
  ),
  [named("linear")]: staticLayer(multiply, unchanged),
  [named("linear_relu")]: staticLayer(multiply, relu),
  [named("linear_tanh")]: decomposition((x: Tensor, packed: Linear, scale: number, zeroPoint: number) =>
    quantize(tanh(realOf(multiply(x, packed))), { scale, zeroPoint }, x.dtype),
  ),
  [named("linear_leaky_relu")]: decomposition(
    (x: Tensor, packed: Linear, scale: number, zeroPoint: number, slope: number) =>
      requantize(multiply(x, packed), x, { scale, zeroPoint }, (levels) => call("leaky_relu", levels, slope)),
  ),
  [named("linear_dynamic", "linear_dynamic_fp16")]: decomposition(dynamicLinear),
  [named("linear_relu_dynamic", "linear_relu_dynamic_fp16")]: decomposition(
    (...args: Parameters<typeof dynamicLinear>) => relu(dynamicLinear(...args)),
  ),
  [named("linear_dynamic_fp16_unpacked_weight")]: decomposition(
    (x: Tensor, weight: Tensor, bias: Tensor | null) => linear(x, toHalfPrecision(weight), bias),
  ),

  ...convolutionRules(1),
  ...convolutionRules(2),
  ...convolutionRules(3),
  [named("conv2d_add")]: addingConvolution(unchanged),
  [named("conv2d_add_relu")]: addingConvolution(relu),

  [named("make_quantized_cell_params_dynamic")]: query(
    (ofInput: Linear, ofHidden: Linear, inputBias: Tensor, hiddenBias: Tensor, reducesRange: boolean) =>
      pack("rnn.CellParamsBase", { ofInput, ofHidden, biases: [inputBias, hiddenBias], reducesRange }),
  ),
  [named("make_quantized_cell_params_fp16")]: query((ofInput: Linear, ofHidden: Linear) =>
    pack("rnn.CellParamsBase", { ofInput, ofHidden, biases: [], reducesRange: false }),
  ),
  ...layerRules("quantized_lstm", CELLS.lstm, readCells),
  ...layerRules("quantized_gru", CELLS.gru, readCells),
  ...Object.fromEntries(
    Object.entries<Cell>(CELLS).map(([name, cell]) => [
      named(`quantized_${name}_cell_dynamic`),
      dynamicCell(cell),
    ]),
  ),

  [named("embedding_bag_prepack")]: query((weight: Tensor) =>
    weight.dtype === "quint8" && weight.rank === 2 && weight.quantization?.scheme === "channel"
      ? pack("quantized.EmbeddingPackedParamsBase", { weight })
      : fail("An embedding table must be quint8, quantized per row."),
  ),
  [named("embedding_bag_unpack")]: query(({ contents }: Embedding) => contents.weight, ALIASES),
  [named("embedding_byte")]: decomposition(lookUp),
  [named("embedding_bag_byte")]: decomposition(sumBags),
};
