// Rewrites that reveal shapes, or bring a node within reach of a plan.
import { isConstant, typeOfTensor } from "#compiler/ir/constants";
import { insertOperator, replaceNode, spliceCopy } from "#compiler/ir/edit";
import { Node, type Value } from "#compiler/ir/graph";
import { operatorOf } from "#compiler/operators/registry";
import type { AliasAnalysis } from "#compiler/passes/analysis/aliases";
import { isRandom } from "#compiler/passes/analysis/effects";
import { exampleOf, examplesOf, isKnownTensor, shapeDispatcher } from "#compiler/passes/analysis/examples";
import { tryEvaluate } from "#compiler/passes/constant-propagation";
import { TENSOR } from "#compiler/types/types";
import { DTYPES } from "#compiler/values/dtype";
import { Tensor } from "#compiler/values/tensor";
import type { ScriptValue } from "#compiler/values/values";
import { STAND_INS } from "./code/operands";
import { hasHostRule, ignoresNumbersForShape } from "./rules/all";

/** Each says whether it changed the node. */
export const REFINEMENTS: readonly ((node: Node, aliases: AliasAnalysis) => boolean)[] = [
  runForkAtOnce,
  numberAsTensor,
  shapeDespiteNumbers,
];

/** The plans use every thread already. */
function runForkAtOnce(node: Node): boolean {
  const { subgraph } = node.attributes;
  if (node.kind !== "prim::fork" || !subgraph) return false;
  const waits = node.output.uses.map((use) => use.node);
  if (waits.some(({ kind }) => kind !== "aten::wait")) return false;
  const results = spliceCopy(subgraph, node.inputs, node);
  for (const wait of waits) replaceNode(wait, results);
  node.destroy();
  return true;
}

/** A plan takes a number that varies only as a tensor. */
function numberAsTensor(node: Node): boolean {
  if (!/^aten::(add|sub|rsub|mul|div|eq|ne|lt|le|gt|ge)\.Scalar$/.test(node.schema?.id ?? "")) return false;
  const [self, number, ...rest] = node.inputs;
  if (isConstant(number) || !isKnownTensor(self.type) || self.type.dtype !== "float32") return false;
  const type = typeOfTensor(Tensor.meta("float32", []));
  const tensor = insertOperator(node, "aten::scalar_tensor", [number, BigInt(DTYPES.float32.code)], type);
  replaceNode(node, [insertOperator(node, `${node.kind}.Tensor`, [self, tensor, ...rest], node.output.type)]);
  return true;
}

function shapeDespiteNumbers(node: Node, aliases: AliasAnalysis): boolean {
  if (node.outputs.length !== 1 || node.output.type.kind !== "Tensor" || isKnownTensor(node.output.type))
    return false;
  if (!ignoresNumbersForShape(node) || aliases.isReshaped(node.output)) return false;
  const example = (value: Value): ScriptValue | undefined => {
    if (value.type.kind === "List" && aliases.isResized(value)) return undefined;
    if (value.node.kind === "prim::ListConstruct" && node.kind === "aten::tensor")
      return examplesOf(value.node.inputs, example);
    return isConstant(value) ? exampleOf(value) : (STAND_INS[value.type.kind] ?? exampleOf(value));
  };
  const args = examplesOf(node.inputs, example);
  const [result] = (args && tryEvaluate(node, args, shapeDispatcher())) ?? [];
  if (result instanceof Tensor) node.output.type = typeOfTensor(result);
  return result instanceof Tensor;
}

/** `x.add_(y)` as `x.copy_(x + y)`, whose arithmetic a plan can do. */
export function writeByCopying(node: Node): boolean {
  const { schema, inputs } = node;
  if (!schema?.parameters[0]?.alias?.writes || hasHostRule(node.kind) || isRandom(node)) return false;
  const functional = inputs[0].type.kind === "Tensor" ? operatorOf(schema)?.functional : undefined;
  if (functional?.parameters.length !== inputs.length || functional.results[0].alias) return false;
  if (node.outputs.length !== 1) return false;
  const result = new Node(functional.name, inputs, [TENSOR], node.origin).insertBefore(node);
  result.schema = functional;
  replaceNode(node, [insertOperator(node, "aten::copy_", [inputs[0], result.output], node.output.type)]);
  return true;
}
