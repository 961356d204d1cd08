// Joins ReLU and its kin to the operator before them, where PyTorch has one operator for both.
import { constantOf, constantTensorOf } from "../ir/constants";
import { insertOperator } from "../ir/edit";
import type { Node, Value } from "../ir/graph";
import { isFresh } from "./analysis/aliases";
import { madeBy, type Rewrite } from "./rewrite";

export type Bounds = readonly [min: number, max: number];

const CLAMPS = ["relu", "relu6", "hardtanh", "clamp"].flatMap((name) => [`aten::${name}`, `aten::${name}_`]);
const LAYERS = /^aten::(conv[123]d|linear)$/;
const KEEPS_DTYPE = /^aten::(batch_norm|add_|_add_relu_|(relu6?|hardtanh)_?|(max|avg)_pool[123]d)$/;

const WITH_RELU: Readonly<Record<string, string>> = {
  "quantized::conv1d": "quantized::conv1d_relu",
  "quantized::conv2d.new": "quantized::conv2d_relu.new",
  "quantized::conv3d.new": "quantized::conv3d_relu.new",
  "quantized::linear": "quantized::linear_relu",
  "quantized::add": "quantized::add_relu",
};

/** What a node clamps its input to, if it is a clamp with constant bounds. */
export function boundsOf({ kind, inputs }: Node): Bounds | undefined {
  if (!CLAMPS.includes(kind) || inputs.length > 3) return undefined;
  if (kind.startsWith("aten::relu"))
    return inputs.length === 1 ? [0, kind.includes("6") ? 6 : Infinity] : undefined;
  const [min, max] = [-Infinity, Infinity].map((open, at) => {
    const bound = constantOf(inputs[at + 1]);
    return bound === null
      ? open
      : typeof bound === "number" || typeof bound === "bigint"
        ? Number(bound)
        : NaN;
  });
  return min < max ? [min, max] : undefined;
}

/** The node that makes the input of `clamp` for it alone. */
export function soleSource({ inputs: [input], block }: Node): Node | undefined {
  return input.uses.length === 1 && input.node.block === block ? input.node : undefined;
}

/** Without shapes, only the weights of a layer tell a tensor's dtype. */
function isFloat32(value: Value): boolean {
  let { node } = value;
  while (KEEPS_DTYPE.test(node.kind)) node = node.inputs[0].node;
  return LAYERS.test(node.kind) && constantTensorOf(node.inputs[1])?.dtype === "float32";
}

function isRelu(node: Node): boolean {
  const [min, max] = boundsOf(node) ?? [];
  return min === 0 && max === Infinity;
}

/** Whether nothing but its one user can see the memory of `value`. */
function isTemporary(value: Value, user: Node): boolean {
  const { node, uses } = value;
  if (uses.length !== 1 || node.block !== user.block) return false;
  return isFresh(node) || (CLAMPS.includes(node.kind) && isTemporary(node.inputs[0], node));
}

/** `source` becomes the fused operator where it stands, since its other inputs may change after that. */
function absorb(source: Node, id: string, args: readonly (Value | number)[] = source.inputs): Value {
  const { node: fused } = insertOperator(source, id, args);
  source.kind = fused.kind;
  source.schema = fused.schema;
  source.setInputs(fused.inputs);
  fused.destroy();
  return source.output;
}

export const ADD_RELU: Rewrite = {
  name: "add-relu",
  kinds: CLAMPS,
  replace(node) {
    const sum = soleSource(node) && madeBy(node.inputs[0], "aten::add.Tensor", "aten::add_.Tensor");
    // PyTorch's fused kernel lacks several dtypes.
    if (!sum || !isRelu(node) || !isFloat32(sum.inputs[0])) return undefined;
    if (sum.kind === "aten::add") return absorb(sum, "aten::_add_relu.Tensor");
    return isTemporary(sum.inputs[0], sum) ? absorb(sum, "aten::_add_relu_.Tensor") : undefined;
  },
};

export const CLAMP_RULES: readonly Rewrite[] = [
  {
    name: "quantized-relu",
    kinds: ["aten::relu", "aten::relu_"],
    replace(node) {
      const layer = soleSource(node);
      const fused = layer?.schema && WITH_RELU[layer.schema.id];
      return layer && fused && isRelu(node) ? absorb(layer, fused) : undefined;
    },
  },
  {
    name: "clamp-of-clamp",
    kinds: CLAMPS,
    replace(node) {
      const first = soleSource(node);
      const [inner, outer] = [first && boundsOf(first), boundsOf(node)];
      if (!first || !inner || !outer) return undefined;
      const [input] = first.inputs;
      const [min, max] = [Math.max(inner[0], outer[0]), Math.min(inner[1], outer[1])];
      const fuses = min < max && isFloat32(input) && isTemporary(input, first);
      return fuses ? absorb(first, "aten::hardtanh_", [input, min, max]) : undefined;
    },
  },
  {
    name: "clamp-in-place",
    kinds: CLAMPS.filter((kind) => !kind.endsWith("_")),
    replace(node) {
      const [input] = node.inputs;
      const fuses = boundsOf(node) && isFloat32(input) && isTemporary(input, node);
      return fuses ? insertOperator(node, `${node.kind}_`, node.inputs) : undefined;
    },
  },
];
