// Which of a model's operators PyTorch's Metal backend, for iOS and macOS, has kernels for.
import type { Node } from "#compiler/ir/graph";
import { containsType } from "#compiler/types/relations";

const aten = (names: string): string[] => names.split(" ").map((name) => `aten::${name}`);

/** As registered under `aten/src/ATen/native/metal`. Its optimiser packs `conv2d` and `linear`. */
const KERNELS = new Set([
  ...aten("conv2d linear addmm"),
  ...aten("add.Tensor add_.Tensor sub.Tensor sub_.Tensor mul.Tensor mul_.Tensor div.Tensor div_.Tensor"),
  ...aten("relu relu_ hardtanh hardtanh_ clamp leaky_relu leaky_relu_ sigmoid tanh"),
  ...aten("hardsigmoid_ hardswish hardswish_ hardshrink softmax.int log_softmax.int"),
  ...aten("max_pool2d adaptive_avg_pool2d mean.dim upsample_nearest2d.vec reflection_pad2d"),
  ...aten("view reshape flatten.using_ints t transpose.int cat chunk detach"),
]);

/** Fusions for the CPU, which the Metal optimiser would not have made. */
const UNFUSED: Readonly<Record<string, readonly string[]>> = {
  "aten::_add_relu.Tensor": aten("add.Tensor relu"),
  "aten::_add_relu_.Tensor": aten("add_.Tensor relu_"),
  "aten::clamp_": aten("clamp"),
  "aten::relu6_": aten("hardtanh_"),
};

/** Only calls that compute tensors count: sizes, lists and branches stay on the CPU with any backend. */
export function metalReport(nodes: readonly Node[]): string[] {
  const calls = nodes.flatMap(({ schema }) => {
    const computes = schema?.results.some(({ type }) => containsType(type, ({ kind }) => kind === "Tensor"));
    return schema && computes ? (UNFUSED[schema.id] ?? schema.id) : [];
  });
  const [taken, left] = [true, false].map((wanted) => calls.filter((id) => KERNELS.has(id) === wanted));
  const listed = (label: string, ids: readonly string[]): string[] => {
    const counts = [...new Set(ids)].sort().map((id) => `${id} (${ids.filter((one) => one === id).length})`);
    return counts.length > 0 ? [`${label}: ${counts.join(", ")}`] : [];
  };
  return [
    `It has kernels for ${taken.length} of the ${calls.length} calls that compute tensors.`,
    ...listed("Takes", taken),
    ...listed("Lacks", left),
  ];
}
