// Tracing and older releases spell layers in several ways. Later passes need know only one.
import { constantOf, constantTensorOf } from "../ir/constants";
import { argument, constantArgument, insertOperator } from "../ir/edit";
import type { Node, Value } from "../ir/graph";
import { Tensor } from "../values/tensor";
import type { AliasAnalysis } from "./analysis/aliases";
import { shapeOf } from "./analysis/examples";
import type { Rewrite } from "./rewrite";

export const NORMALISING_RULES: readonly Rewrite[] = [
  {
    name: "plain-convolution",
    kinds: ["aten::_convolution", "aten::convolution"],
    replace(node) {
      const axes = (shapeOf(node.inputs[1])?.length ?? 0) - 2;
      if (constantArgument(node, "transposed") !== false || axes < 1 || axes > 3) return undefined;
      const names = ["input", "weight", "bias", "stride", "padding", "dilation", "groups"];
      const args = names.flatMap((name) => argument(node, name) ?? []);
      return insertOperator(node, `aten::conv${axes}d`, args, node.output.type);
    },
  },
  {
    name: "addmm-as-linear",
    kinds: ["aten::addmm"],
    replace(node, aliases) {
      if (node.schema?.id !== "aten::addmm") return undefined;
      const [bias, input, matrix, ...factors] = node.inputs;
      if (!factors.every((factor) => Number(constantOf(factor)) === 1) || shapeOf(input)?.length !== 2)
        return undefined;
      const fits = shapeOf(bias)?.length === 1 && shapeOf(bias)?.[0] === shapeOf(matrix)?.[1];
      return fits ? asLinear(node, input, matrix, bias, aliases) : undefined;
    },
  },
  {
    name: "matmul-as-linear",
    kinds: ["aten::matmul"],
    replace(node, aliases) {
      const [input, matrix, out] = node.inputs;
      return out || (shapeOf(input)?.length ?? 0) < 2
        ? undefined
        : asLinear(node, input, matrix, null, aliases);
    },
  },
];

function asLinear(
  node: Node,
  input: Value,
  matrix: Value,
  bias: Value | null,
  aliases: AliasAnalysis,
): Value | undefined {
  const tensor = constantTensorOf(matrix);
  if (tensor?.rank !== 2 || aliases.isWritten(matrix)) return undefined;
  const { storage, dtype, shape, strides, offset } = tensor;
  const weight = new Tensor(storage, dtype, shape.toReversed(), strides.toReversed(), offset);
  return insertOperator(node, "aten::linear", [input, weight, bias], node.output.type);
}
