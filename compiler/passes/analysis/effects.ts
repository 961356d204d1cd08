// What a node does besides computing its outputs.
import { argument, constantArgument } from "../../ir/edit";
import type { Node, Value } from "../../ir/graph";

/** Nodes that run code which the graph does not show. */
const OPAQUE = new Set([
  "prim::CallFunction",
  "prim::CallMethod",
  "prim::PythonOp",
  "prim::fork",
  "prim::awaitable",
  "prim::awaitable_wait",
  "prim::Enter",
  "prim::Exit",
  "aten::wait",
]);

const OBSERVABLE = new Set([
  "prim::Print",
  "prim::RaiseException",
  "prim::SetAttr",
  "prim::TimePoint",
  "aten::warn",
  "aten::seed",
  "aten::initial_seed",
  "aten::is_grad_enabled",
]);

/** These update running statistics in place, which their schemas leave out. The value names the switch. */
const STATISTICS_SWITCH: Readonly<Record<string, string>> = {
  "aten::batch_norm": "training",
  "aten::native_batch_norm": "training",
  "aten::_batch_norm_impl_index": "training",
  "aten::instance_norm": "use_input_stats",
};

/** Operators that may hand back their first mutable argument, or views of it, though their schemas do not say so. */
export const UNDECLARED_ALIASES = new RegExp(
  "^aten::(\\w*dropout|type_as|atleast_\\dd|broadcast_tensors|meshgrid|einsum|cartesian_prod|sum_to_size|" +
    "_?unsafe_(view|chunk|split\\w*)|dequantize|to_dense|conj_physical|cpu|cuda|lift|sorted|Size|" +
    "_size_if_not_equal|as_tensor|_cast_\\w+|diff|_pad_packed_sequence)$",
);

const RANDOM_NAME = /::_?(rand|normal|bernoulli|poisson|multinomial|uniform|rrelu|\w*dropout)/;

export function isOpaque(node: Node): boolean {
  return OPAQUE.has(node.kind);
}

/** Whether the node must run, in its place, even if nothing reads what it computes or writes. */
export function hasSideEffects(node: Node): boolean {
  const { kind, schema } = node;
  if (OPAQUE.has(kind) || OBSERVABLE.has(kind)) return true;
  if (!schema || schema.variadicResults) return false;
  const writes = schema.parameters.some(({ alias }) => alias?.writes);
  return !writes && schema.results.every(({ type }) => type.kind === "None");
}

/** The inputs whose memory the node changes. */
export function writtenInputs(node: Node): Value[] {
  if (node.kind === "prim::SetAttr") return [node.inputs[0]];
  const parameters = node.schema?.parameters ?? [];
  const written = node.inputs.filter((_, index) => parameters[index]?.alias?.writes);
  const statistics = STATISTICS_SWITCH[node.kind];
  if (!statistics || constantArgument(node, statistics) === false) return written;
  const running = ["running_mean", "running_var"].flatMap((name) => argument(node, name) ?? []);
  return [...written, ...running.filter(({ type }) => type.kind !== "None")];
}

/** Whether two runs on the same inputs may differ. */
export function isRandom(node: Node): boolean {
  if (!node.schema) return false;
  if (constantArgument(node, "train") === false || constantArgument(node, "training") === false) return false;
  if (RANDOM_NAME.test(node.kind)) return true;
  return node.schema.parameters.some(
    ({ name }) => name === "generator" || (/^dropout(_p)?$/.test(name) && constantArgument(node, name) !== 0),
  );
}

/** Whether the node is a plain function of its inputs: free to fold, merge, move or drop. */
export function isPure(node: Node): boolean {
  if (node.blocks.length > 0 || hasSideEffects(node) || node.kind === "prim::Return") return false;
  return writtenInputs(node).length === 0 && !isRandom(node);
}
