import type { Schema } from "#compiler/schemas/schema";
import { DTYPES } from "#compiler/values/dtype";
import { Tensor } from "#compiler/values/tensor";
import { ScriptTuple, type ScriptValue } from "#compiler/values/values";
import { wrapTensor } from "./tensor-object";

/**
 * No derivative is computed. Yet `requires_grad` spreads as in PyTorch and printing shows `grad_fn`, whose name is
 * the operator's own in camel case unless this table, by overload or by operator, says otherwise.
 */
const DERIVATIVES: Readonly<Record<string, string>> = {
  "sum.dim_IntList": "Sum1",
  "mean.dim": "Mean1",
  "max.dim": "Max0",
  "max.other": "Maximum0",
  max: "Max1",
  "min.dim": "Min0",
  "min.other": "Minimum0",
  min: "Min1",
  "pow.Tensor_Tensor": "Pow1",
  "pow.Scalar": "Pow2",
  "squeeze.dim": "Squeeze1",
  adaptive_avg_pool2d: "Mean1",
  avg_pool2d: "AvgPool2D0",
  batch_norm: "NativeBatchNorm0",
  chunk: "Split0",
  clamp: "Clamp1",
  contiguous: "Clone0",
  conv1d: "Convolution0",
  conv2d: "Convolution0",
  conv3d: "Convolution0",
  conv_transpose1d: "Convolution0",
  conv_transpose2d: "Convolution0",
  conv_transpose3d: "Convolution0",
  cross_entropy_loss: "NllLoss0",
  dropout: "Mul0",
  flatten: "View0",
  group_norm: "NativeGroupNorm0",
  layer_norm: "NativeLayerNorm0",
  max_pool2d: "MaxPool2DWithIndices0",
  nll_loss_nd: "NllLoss0",
  norm: "LinalgVectorNorm0",
  pad: "ConstantPadNd0",
  relu6: "Hardtanh0",
  reshape: "View0",
  rsub: "Rsub1",
  square: "Pow0",
  to: "ToCopy0",
  upsample_bilinear2d: "UpsampleBilinear2D0",
  upsample_nearest2d: "UpsampleNearest2D0",
};

const PRODUCTS_BY_RANKS: Readonly<Record<string, string>> = {
  "1,1": "Dot0",
  "2,1": "Mv0",
  "2,2": "Mm0",
  "1,2": "Squeeze4",
};

const NOT_DIFFERENTIABLE = /^aten::(detach_?|new_\w+|\w+_like)$/;

function productDerivative(name: string, [left, right, bias]: readonly ScriptValue[]): string | undefined {
  if (!(left instanceof Tensor && right instanceof Tensor)) return undefined;
  if (name === "linear" && bias) return left.rank === 2 ? "Addmm0" : "View0";
  if (name !== "linear" && name !== "matmul") return undefined;
  return PRODUCTS_BY_RANKS[`${left.rank},${right.rank}`] ?? "UnsafeView0";
}

function derivativeName(schema: Schema, args: readonly ScriptValue[]): string {
  const name = schema.name.split("::")[1].replace(/_$/, "");
  const camelCase = name.replace(/(?:^|_)+(.)/g, (_match, letter: string) => letter.toUpperCase());
  const listed = DERIVATIVES[schema.id.split("::")[1]] ?? DERIVATIVES[name] ?? productDerivative(name, args);
  return (listed ?? `${camelCase}0`).replace(/\d$/, "Backward$&");
}

function needsGradient(value: ScriptValue): boolean {
  return value instanceof Tensor ? value.requiresGrad : Array.isArray(value) && value.some(needsGradient);
}

/** Marks the results of a call that was made with gradients on. */
export function trackGradients(schema: Schema, args: readonly ScriptValue[], result: ScriptValue): void {
  if (!args.some(needsGradient) || NOT_DIFFERENTIABLE.test(schema.name)) return;
  const results = result instanceof ScriptTuple ? result.items : Array.isArray(result) ? result : [result];
  for (const tensor of results) {
    if (!(tensor instanceof Tensor) || !["float", "complex"].includes(DTYPES[tensor.dtype].category))
      continue;
    const wrapper = wrapTensor(tensor);
    const isLeaf = tensor.requiresGrad && !wrapper.gradFunction;
    if (args.includes(tensor) && (isLeaf || !schema.parameters[0].alias?.writes)) continue;
    tensor.requiresGrad = true;
    wrapper.gradFunction = derivativeName(schema, args);
  }
}
