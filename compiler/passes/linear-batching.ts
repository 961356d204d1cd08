import { constantOf, isConstant } from "../ir/constants";
import { insertOperator, replaceNode } from "../ir/edit";
import type { Graph, Node, Value } from "../ir/graph";
import { AliasAnalysis } from "./analysis/aliases";
import { shapeOf } from "./analysis/examples";
import type { PassOptions } from "./pass";
import { madeBy } from "./rewrite";

/**
 * An unrolled recurrence applies one linear layer to each step of its input. One product over all the steps does
 * the same arithmetic and reads the weights once. Constants must be pooled first. Says whether anything changed.
 */
export function batchLinearLayers(graph: Graph, { record }: PassOptions = {}): boolean {
  const candidates = graph.allNodes().filter((node) => stepOf(node) !== undefined);
  if (candidates.length < 2) return false;
  const aliases = new AliasAnalysis(graph);
  let changed = false;
  for (const first of candidates) {
    const step = first.block && stepOf(first);
    if (!step) continue;
    const { sequence, axis } = step;
    const [, weight, bias] = first.inputs;
    const members = candidates.filter((node) => {
      if (node.block !== first.block || node.inputs[1] !== weight || node.inputs[2] !== bias) return false;
      const other = stepOf(node);
      return other?.sequence === sequence && other.axis === axis;
    });
    const length = shapeOf(sequence)?.[axis] ?? 0;
    const indices = members.map((member) => ((stepOf(member)?.index ?? 0) + length) % length);
    if (length < 2 || members.length !== length || new Set(indices).size !== length) continue;
    const written = [sequence, weight, bias, ...members.map(({ output }) => output)];
    if (written.some((value) => aliases.isWritten(value))) continue;
    const steps =
      axis === 0 ? sequence : insertOperator(first, "aten::movedim.int", [sequence, BigInt(axis), 0n]);
    const all = insertOperator(first, "aten::linear", [steps, weight, bias]);
    members.forEach((member, at) => {
      record?.("batch-steps", member);
      replaceNode(member, [insertOperator(member, "aten::select.int", [all, 0n, BigInt(indices[at])])]);
    });
    changed = true;
  }
  return changed;
}

function stepOf({
  schema,
  inputs,
  outputs,
}: Node): { sequence: Value; axis: number; index: number } | undefined {
  if (schema?.id !== "aten::linear" || !inputs.slice(1).every(isConstant) || !shapeOf(outputs[0]))
    return undefined;
  const [sequence, ...rest] = madeBy(inputs[0], "aten::select.int")?.inputs ?? [];
  const [axis, index] = rest.map(constantOf);
  const rank = sequence && shapeOf(sequence)?.length;
  if (!rank || typeof axis !== "bigint" || typeof index !== "bigint") return undefined;
  return axis >= 0n && axis < rank - 1 ? { sequence, axis: Number(axis), index: Number(index) } : undefined;
}
