// Layers that `sconce run` gives to the portable kernels, written out in operators that plans take.
import { constantOf, typeOfTensor } from "#compiler/ir/constants";
import { argument, constantArgument, insertOperator, replaceNode } from "#compiler/ir/edit";
import { Node, type Value } from "#compiler/ir/graph";
import { Packed, type PackedLinear } from "#compiler/operators/rules/quantized/packed";
import { isKnownTensor, shapeOf } from "#compiler/passes/analysis/examples";
import { schemaById } from "#compiler/schemas/registry";
import { FLOAT, INT } from "#compiler/types/types";
import { tensorOf } from "#compiler/values/data";
import { DTYPES } from "#compiler/values/dtype";
import { Tensor } from "#compiler/values/tensor";
import type { ScriptValue } from "#compiler/values/values";

/** Puts an `aten` overload before the layer. */
type Op = (overload: string, ...args: (Value | ScriptValue)[]) => Value;
/** Undefined for a form that it does not know. */
type Lowering = (node: Node, op: Op) => Value | undefined;

const integers = (values: readonly number[]): bigint[] => values.map(BigInt);

const norm: Lowering = (node, op) => {
  const power = Number(constantArgument(node, "ord"));
  if ((power !== 1 && power !== 2) || (argument(node, "dtype")?.type.kind ?? "None") !== "None")
    return undefined;
  const [x] = node.inputs;
  const sum = (terms: Value): Value =>
    op("sum.dim_IntList", terms, argument(node, "dim") ?? null, argument(node, "keepdim") ?? false);
  return power === 1 ? sum(op("abs", x)) : op("sqrt", sum(op("mul.Tensor", x, x)));
};

/** As a sum of 2-D convolutions, one for each layer of the filter, over frames that count as a batch. */
const volumeConvolution: Lowering = (node, op) => {
  const [input, weight, bias] = node.inputs;
  const [shape, filter, result] = [input, weight, node.output].map(shapeOf);
  const [stride, padding, dilation] = ["stride", "padding", "dilation"].map((name) => {
    const sizes = constantArgument(node, name);
    return Array.isArray(sizes) ? [0, 1, 2].map((axis) => Number(sizes[axis % sizes.length])) : undefined;
  });
  const groups = argument(node, "groups");
  if (shape?.length !== 5 || !filter || !result || !stride || !padding || !dilation || !groups)
    return undefined;
  if (argument(node, "transposed") && constantArgument(node, "transposed") !== false) return undefined;
  const [batch, channels, depth, height, width] = result;
  const padded = op("constant_pad_nd", input, integers([0, 0, 0, 0, padding[0], padding[0]]));
  const layers = Array.from({ length: filter[2] }, (_, layer) => {
    const first = layer * dilation[0];
    const frames = op(
      "slice.Tensor",
      padded,
      ...integers([2, first, first + (depth - 1) * stride[0] + 1, stride[0]]),
    );
    const images = op(
      "reshape",
      op("transpose.int", frames, 1n, 2n),
      integers([batch * depth, shape[1], shape[3], shape[4]]),
    );
    const settings = [stride, padding, dilation].map((sizes) => integers(sizes.slice(1)));
    return op(
      "conv2d",
      images,
      op("select.int", weight, 2n, BigInt(layer)),
      layer === 0 ? bias : null,
      ...settings,
      groups,
    );
  });
  const sums = layers.reduce((sum, layer) => op("add.Tensor", sum, layer));
  const volume = op(
    "transpose.int",
    op("reshape", sums, integers([batch, depth, channels, height, width])),
    1n,
    2n,
  );
  return op("contiguous", volume);
};

/** The input is rounded to levels of its own range. Their sums of products with the weights' are whole floats. */
const dynamicLinear: Lowering = (node, op) => {
  const [x, held, reducesRange] = node.inputs;
  const packed = constantOf(held);
  if (!(packed instanceof Packed)) return undefined;
  const { weight, bias }: PackedLinear = packed.contents;
  const finish = (y: Value): Value => (node.kind.includes("relu") ? op("relu", y) : y);
  const { quantization, storage, shape, strides, offset } = weight;
  if (!quantization) return finish(op("linear", x, weight, bias));

  const choice = new Node("aten::_choose_qparams_per_tensor", [x, reducesRange], [FLOAT, INT], node.origin);
  choice.insertBefore(node).schema = schemaById(choice.kind);
  const float32 = BigInt(DTYPES.float32.code);
  const [scale, zero] = choice.outputs.map((number) =>
    insertOperator(node, "aten::scalar_tensor", [number, float32], typeOfTensor(Tensor.meta("float32", []))),
  );
  const stored = op("round", op("add.Tensor", op("mul.Tensor", x, op("reciprocal", scale)), zero));
  const levels = op("sub.Tensor", op("clamp", stored, 0, 255), zero);
  const [scales, zeros] =
    quantization.scheme === "tensor"
      ? [[quantization.scale], [quantization.zeroPoint]]
      : [quantization.scales, quantization.zeroPoints];
  const bytes = new Tensor(storage, "int8", shape, strides, offset);
  const weights = op(
    "sub.Tensor",
    op("to.dtype", bytes, float32),
    tensorOf("float32", [zeros.length, 1], zeros),
  );
  const units = op("mul.Tensor", tensorOf("float32", [scales.length], scales), scale);
  const product = op("mul.Tensor", op("linear", levels, weights), units);
  return finish(bias ? op("add.Tensor", product, bias) : product);
};

const LOWERINGS: Partial<Record<string, Lowering>> = {
  "aten::linalg_vector_norm": norm,
  "aten::conv3d": volumeConvolution,
  "aten::convolution": volumeConvolution,
  "aten::_convolution": volumeConvolution,
  "quantized::linear_dynamic": dynamicLinear,
  "quantized::linear_relu_dynamic": dynamicLinear,
  "quantized::linear_dynamic_fp16": dynamicLinear,
  "quantized::linear_relu_dynamic_fp16": dynamicLinear,
};

/** Says whether it changed the node. */
export function lowerLayer(node: Node): boolean {
  const lowering = LOWERINGS[node.kind];
  if (!lowering || node.schema?.results[0].alias) return false;
  const isFloats = [node.inputs[0], node.output].every(
    ({ type }) => isKnownTensor(type) && type.dtype === "float32" && !type.shape.includes(0),
  );
  const result =
    isFloats && lowering(node, (overload, ...args) => insertOperator(node, `aten::${overload}`, args));
  if (result) replaceNode(node, [result]);
  return Boolean(result);
}
