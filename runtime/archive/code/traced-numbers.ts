import { constantNode, constantTensorOf } from "#compiler/ir/constants";
import type { Graph } from "#compiler/ir/graph";
import { wrapNumber } from "#compiler/operators/marshal";
import { itemOf } from "#compiler/values/data";

const ARITHMETIC = /^aten::(add|sub|mul|div)\.Tensor$/;

/**
 * A trace saves the 2 of `x * 2` as a tensor. PyTorch takes such a constant for a number again when it runs the
 * graph, so that a float64 constant does not make the result float64.
 */
export function restoreTracedNumbers(graph: Graph): void {
  for (const node of graph.allNodes()) {
    const operand = ARITHMETIC.test(node.schema?.id ?? "") ? node.inputs[1] : undefined;
    const constant = operand && constantTensorOf(operand);
    if (!operand || constant?.rank !== 0 || (constant.dtype !== "float64" && constant.dtype !== "int64"))
      continue;
    const { output } = constantNode(
      wrapNumber(itemOf(constant)),
      undefined,
      operand.node.origin,
    ).insertBefore(node);
    output.type = operand.type;
    node.setInput(1, output);
    if (operand.uses.length === 0) operand.node.destroy();
  }
}
