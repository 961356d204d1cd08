import { constantOf } from "../ir/constants";
import type { Graph, Node } from "../ir/graph";
import { operatorOf } from "../operators/registry";
import { DTYPES } from "../values/dtype";
import { AliasAnalysis } from "./analysis/aliases";
import { hasSideEffects, isPure, writtenInputs } from "./analysis/effects";
import { isKnownTensor } from "./analysis/examples";
import type { PassOptions } from "./pass";

const NEVER_FAILS = new Set(["prim::Constant", "prim::ListConstruct", "prim::TupleConstruct", "aten::dim"]);

/** Moves what every trip of a loop computes alike to before the loop. */
export function hoistLoopInvariants(graph: Graph, { record }: PassOptions = {}): void {
  const loops = graph.allNodes().filter(({ kind }) => kind === "prim::Loop");
  if (loops.length === 0) return;
  const aliases = new AliasAnalysis(graph);
  for (const loop of loops.reverse()) {
    const [body] = loop.blocks;
    const count = constantOf(loop.inputs[0]);
    // A node that could fail may move only if it was sure to run, with nothing observable before it.
    let reached = typeof count === "bigint" && count > 0n && constantOf(loop.inputs[1]) === true;
    for (const node of body.nodes()) {
      const invariant =
        isPure(node) &&
        node.inputs.every((input) => input.node.block !== body && !aliases.isWritten(input)) &&
        node.outputs.every((output) => !aliases.isWritten(output) && !aliases.escapes(output));
      if (invariant && (reached || cannotFail(node))) {
        record?.("loop-invariant", node);
        node.insertBefore(loop);
      }
      if (node.blocks.length > 0 || hasSideEffects(node) || writtenInputs(node).length > 0) reached = false;
    }
  }
}

/** Arithmetic on floats cannot fail once its shapes have been found to fit. Indexing and integer division can. */
function cannotFail({ kind, schema, inputs, outputs }: Node): boolean {
  if (NEVER_FAILS.has(kind)) return true;
  if (!schema || !operatorOf(schema) || !outputs.every(({ type }) => isKnownTensor(type))) return false;
  return inputs.every(({ type, node }) =>
    type.kind === "Tensor"
      ? isKnownTensor(type) && DTYPES[type.dtype].category === "float"
      : node.kind === "prim::Constant",
  );
}
