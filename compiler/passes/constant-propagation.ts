import { evaluateNode } from "../builtins/evaluate-node";
import { constantOf, insertConstant } from "../ir/constants";
import { replaceNode } from "../ir/edit";
import { type Graph, Node, type Value } from "../ir/graph";
import type { Dispatcher } from "../operators/dispatcher";
import { containsError } from "../types/relations";
import type { ScriptValue } from "../values/values";
import { AliasAnalysis, isMutable } from "./analysis/aliases";
import { isPure } from "./analysis/effects";
import { examplesOf } from "./analysis/examples";
import { branchFolding } from "./branch-folding";
import { eliminateDeadCode } from "./dead-code";
import { type PassOptions, type Step, sweep } from "./pass";

export interface PropagationOptions extends PassOptions {
  /** Leaves tensors and containers alone, as PyTorch does when it compiles a function. */
  readonly immutableOnly?: boolean;
}

/** Their results are not decided by their inputs' values alone, or cannot be constants. */
const NEVER_FOLDED = new Set([
  "prim::Constant",
  "prim::Uninitialized",
  "prim::CreateObject",
  "prim::GetAttr",
  "prim::requires_grad",
  "prim::id",
  "aten::Generator",
]);

/** Computes what depends only on constants, and takes the branches that they decide. */
export function propagateConstants(graph: Graph, options: PropagationOptions = {}): void {
  const aliases = options.immutableOnly ? undefined : new AliasAnalysis(graph);
  if (sweep(graph, [branchFolding(options), constantFolding(options, aliases)]))
    eliminateDeadCode(graph, options);
}

/** Without an alias analysis it folds immutable values only. `known` may tell more than the constants do. */
export function constantFolding(
  { dispatcher, record }: PassOptions,
  aliases?: AliasAnalysis,
  known: (value: Value) => ScriptValue | undefined = (value) => stableConstant(value, aliases),
): Step {
  const mayBeConstant = (output: Value): boolean =>
    !isMutable(output.type) ||
    (aliases !== undefined && !aliases.isWritten(output) && !aliases.escapes(output));

  return {
    visit(node) {
      if (node.outputs.length === 0 || NEVER_FOLDED.has(node.kind)) return false;
      const args = examplesOf(node.inputs, known);
      if (!args || !isPure(node) || node.outputs.some(({ type }) => containsError(type))) return false;
      const rebuilds = aliases !== undefined && node.schema !== undefined && isScalarList(node.output);
      if (!rebuilds && !node.outputs.every(mayBeConstant)) return false;
      const results = tryEvaluate(node, args, dispatcher);
      if (!results) return false;
      const values = node.outputs.map((output, at) =>
        mayBeConstant(output) ? insertConstant(node, results[at], output.type) : undefined,
      );
      if (values.includes(undefined) && !returnsNewList(node, args, results)) {
        for (const value of values) value?.node.destroy();
        return false;
      }
      record?.("constant", node);
      replaceNode(
        node,
        values.map((value) => value ?? insertList(node, results[0] as ScriptValue[])),
      );
      return true;
    },
  };
}

/** The value of a constant that nothing changes. */
export function stableConstant(value: Value, aliases: AliasAnalysis | undefined): ScriptValue | undefined {
  const constant = constantOf(value);
  if (constant === undefined || !isMutable(value.type)) return constant;
  return aliases && !aliases.isWritten(value) ? constant : undefined;
}

/** A node that fails is left to fail at run time, if it is ever reached. */
export function tryEvaluate(
  node: Node,
  args: readonly ScriptValue[],
  dispatcher?: Dispatcher,
): readonly ScriptValue[] | undefined {
  try {
    return evaluateNode(node, args, dispatcher);
  } catch {
    return undefined;
  }
}

function isScalarList({ type, node }: Value): boolean {
  return node.outputs.length === 1 && type.kind === "List" && !isMutable(type.element);
}

/** An element of a list of lists is no new list, and `aten::Size` hands its argument back. */
function returnsNewList(node: Node, args: readonly ScriptValue[], [result]: readonly ScriptValue[]): boolean {
  return node.schema?.results[0].type.kind === "List" && !args.includes(result);
}

/** Builds the list afresh on each run, for one that is changed or handed out. */
export function insertList(node: Node, items: readonly ScriptValue[]): Value {
  const inputs = items.map((item) => insertConstant(node, item));
  return new Node("prim::ListConstruct", inputs, [node.output.type], node.origin).insertBefore(node).output;
}
