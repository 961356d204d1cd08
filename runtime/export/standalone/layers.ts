// Layers that `sconce run` gives to the portable kernels, written out in operators that plans take.
import { constantOf, typeOfTensor } from "#compiler/ir/constants";
import { insertOperator, replaceNode } from "#compiler/ir/edit";
import { Node, type Value } from "#compiler/ir/graph";
import { Packed, type PackedLinear } from "#compiler/operators/rules/quantized/packed";
import { isKnownTensor } from "#compiler/passes/analysis/examples";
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
