// Folds batch norm, and constant scales and shifts, into the convolution or linear layer before them.
import { constantOf, constantTensorOf, insertConstant } from "../ir/constants";
import { argument, constantArgument, replaceNode } from "../ir/edit";
import type { Graph, Node, Value } from "../ir/graph";
import { toNumbers } from "../values/data";
import { Storage, Tensor } from "../values/tensor";
import type { ScriptValue } from "../values/values";
import { AliasAnalysis } from "./analysis/aliases";
import { shapeOf } from "./analysis/examples";
import type { PassOptions } from "./pass";

/** One number per output channel. It is worked out only when a run needs it, so drawing a model reads no weights. */
type PerChannel = (channel: number) => number;

/** `x * scale + shift`, and the tensors that it is made of. */
interface Affine {
  readonly scale?: PerChannel;
  readonly shift?: PerChannel;
  readonly sources: readonly Tensor[];
}

interface Layer {
  readonly node: Node;
  readonly weight: Tensor;
  readonly bias: Tensor | null;
  readonly channels: number;
  /** How many axes of the result follow the channels. */
  readonly spatialAxes: number;
}

const LAYERS = /^aten::(conv[123]d|linear)$/;

export function foldWeights(graph: Graph, { record }: PassOptions = {}): void {
  const aliases = new AliasAnalysis(graph);
  const fixed = (value: Value | undefined): ScriptValue | undefined =>
    value && !aliases.isWritten(value) ? constantOf(value) : undefined;

  for (const node of graph.allNodes()) {
    const isNorm = node.kind === "aten::batch_norm";
    if (!isNorm && !/^aten::(add|sub|mul|div)\.(Tensor|Scalar)$/.test(node.schema?.id ?? "")) continue;
    const commutes = node.kind === "aten::add" || node.kind === "aten::mul";
    const side = commutes && constantTensorOf(node.inputs[0]) ? 1 : 0;
    const layer = layerBefore(node, node.inputs[side], fixed);
    const affine =
      layer && (isNorm ? normAffine(node, layer, fixed) : arithmeticAffine(node, side, layer, fixed));
    if (!affine) continue;
    record?.(isNorm ? "fold-batch-norm" : "fold-constant", node);
    absorb(layer, affine);
    replaceNode(node, layer.node.outputs);
  }
}

type Fixed = (value: Value | undefined) => ScriptValue | undefined;

function isFloat32(value: ScriptValue | undefined): value is Tensor {
  return value instanceof Tensor && value.dtype === "float32";
}

function layerBefore(user: Node, { node, uses }: Value, fixed: Fixed): Layer | undefined {
  if (!LAYERS.test(node.kind) || node.inputs.length < 3 || uses.length !== 1 || node.block !== user.block)
    return undefined;
  const [weight, bias] = [fixed(node.inputs[1]), fixed(node.inputs[2])];
  if (!isFloat32(weight) || weight.rank < 2) return undefined;
  const [channels] = weight.shape;
  if (bias !== null && !(isFloat32(bias) && bias.rank === 1 && bias.numel === channels)) return undefined;
  return { node, weight, bias, channels, spatialAxes: weight.rank - 2 };
}

function lazyNumbers(tensor: Tensor): PerChannel {
  let numbers: ArrayLike<number> | undefined;
  return (channel) => (numbers ??= toNumbers(tensor))[tensor.numel === 1 ? 0 : channel];
}

function normAffine(norm: Node, layer: Layer, fixed: Fixed): Affine | undefined {
  // Batch norm takes axis 1 for the channels. With two or more spatial axes, no layer passes it an unbatched input.
  const rank = shapeOf(layer.node.output)?.length;
  if (rank === undefined ? layer.spatialAxes < 2 : rank !== layer.spatialAxes + 2) return undefined;
  const epsilon = constantArgument(norm, "eps");
  if (constantArgument(norm, "training") !== false || typeof epsilon !== "number") return undefined;
  const tensors = ["running_mean", "running_var", "weight", "bias"].map((name) =>
    fixed(argument(norm, name)),
  );
  const fits = (tensor: ScriptValue | undefined, at: number): boolean =>
    (tensor === null && at >= 2) || (isFloat32(tensor) && tensor.numel === layer.channels);
  if (!tensors.every(fits)) return undefined;
  const [mean, variance, gain, offset] = tensors.map((tensor, at) =>
    isFloat32(tensor) ? lazyNumbers(tensor) : () => (at === 2 ? 1 : 0),
  );
  const scale: PerChannel = (channel) => gain(channel) / Math.sqrt(variance(channel) + epsilon);
  const shift: PerChannel = (channel) => offset(channel) - mean(channel) * scale(channel);
  return { scale, shift, sources: tensors.filter(isFloat32) };
}

function arithmeticAffine(node: Node, side: number, layer: Layer, fixed: Fixed): Affine | undefined {
  const operand = fixed(node.inputs[1 - side]);
  const alpha = node.inputs[2] ? constantOf(node.inputs[2]) : 1;
  if (Number(alpha) !== 1) return undefined;
  const isNumber = typeof operand === "number" || typeof operand === "bigint";
  if (!isNumber && !(isFloat32(operand) && variesByChannelOnly(operand, layer))) return undefined;
  const values: PerChannel = isNumber ? () => Number(operand) : lazyNumbers(operand);
  const sources = isNumber ? [] : [operand];
  if (node.kind === "aten::add") return { shift: values, sources };
  if (node.kind === "aten::sub") return { shift: (channel) => -values(channel), sources };
  const scale: PerChannel = node.kind === "aten::mul" ? values : (channel) => 1 / values(channel);
  // An infinite scale would turn a sum of terms with both signs into NaN.
  const finite =
    !sources.every(({ storage }) => storage.hasData) ||
    channelsOf(layer).every((at) => Number.isFinite(scale(at)));
  return finite ? { scale, sources } : undefined;
}

function channelsOf({ channels }: Layer): number[] {
  return Array.from({ length: channels }, (_, channel) => channel);
}

function variesByChannelOnly({ shape, rank }: Tensor, { node, channels, spatialAxes }: Layer): boolean {
  if (rank > (shapeOf(node.output)?.length ?? spatialAxes + 1)) return false;
  return shape.every((size, axis) => size === 1 || (size === channels && axis === rank - 1 - spatialAxes));
}

function absorb(layer: Layer, { scale, shift, sources }: Affine): void {
  const { node, weight, bias, channels } = layer;
  const name = node.inputs[1].name?.replace(/\.weight(_folded)?$/, "");
  const hasData = [weight, ...(bias ? [bias] : []), ...sources].every(({ storage }) => storage.hasData);
  const put = (index: number, label: string, shape: readonly number[], compute: () => Float32Array): void => {
    const { storage } = Tensor.meta("float32", shape);
    const contents = hasData ? () => new Uint8Array(compute().buffer) : undefined;
    const value = insertConstant(
      node,
      new Tensor(new Storage(storage.byteLength, contents), "float32", shape),
    );
    value.name = name && `${name}.${label}_folded`;
    node.setInput(index, value);
  };
  if (scale) put(1, "weight", weight.shape, () => scaleRows(toNumbers(weight), channels, scale));
  if (!bias && !shift) return;
  const before = bias ? lazyNumbers(bias) : () => 0;
  put(2, "bias", [channels], () =>
    Float32Array.from(
      channelsOf(layer),
      (channel) => before(channel) * (scale?.(channel) ?? 1) + (shift?.(channel) ?? 0),
    ),
  );
}

function scaleRows(numbers: ArrayLike<number>, rows: number, scale: PerChannel): Float32Array {
  const scaled = new Float32Array(numbers.length);
  const width = numbers.length / rows;
  for (let row = 0; row < rows; row++) {
    const factor = scale(row);
    for (let at = row * width, end = at + width; at < end; at++) scaled[at] = numbers[at] * factor;
  }
  return scaled;
}
