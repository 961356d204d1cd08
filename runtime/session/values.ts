// Runs a graph once, unfused, and gives its view with every value in it.
import type { Node, Value } from "#compiler/ir/graph";
import type { StagedGraph } from "#compiler/passes/stages";
import { Tensor } from "#compiler/values/tensor";
import { ScriptObject, type ScriptValue } from "#compiler/values/values";
import type { GraphView, ObservedView } from "#compiler/view/graph-view";
import { elementsOf, summarise } from "#compiler/view/summary";
import { viewOf } from "#compiler/view/view-of";
import { ExecutionError } from "../executor/errors";
import type { ExecutionOptions } from "../executor/executor";
import { outlineValue } from "../executor/outline";
import { kernelIfAny } from "../plan/print-kernel";
import { watchedExecutor } from "./watch";

/** Masks hold infinities by design, so the first NaN is told apart from them. */
const ODDITIES = [
  { name: "NaN", matches: Number.isNaN },
  { name: "infinity", matches: (value: number): boolean => Math.abs(value) === Infinity },
] as const;

function odditiesIn(value: ScriptValue): string[] {
  const elements =
    value instanceof Tensor ? elementsOf(value) : typeof value === "number" ? [value] : undefined;
  return ODDITIES.filter(({ matches }) => Array.prototype.some.call(elements ?? [], matches)).map(
    ({ name }) => name,
  );
}

export function viewWithValues(
  staged: StagedGraph,
  args: readonly ScriptValue[],
  options: ExecutionOptions,
): GraphView {
  const { graph, model } = staged;
  const observed = new Map<Value, ObservedView>();
  const odd = new Set<Value>();
  const firsts = new Map<string, { node: Node; message: string }>();
  const own = nodesShown(staged);
  let running: Node | undefined;

  /** In a loop, the first trip is kept, unless a later one goes wrong. */
  const see = (value: Value, held: ScriptValue): string[] => {
    if (held instanceof ScriptObject || value.type.kind === "Function") return [];
    const oddities = odditiesIn(held);
    if (!observed.has(value) || (oddities.length > 0 && !odd.has(value)))
      observed.set(value, {
        outline: outlineValue(held),
        tensor: held instanceof Tensor ? summarise(held) : undefined,
      });
    if (oddities.length > 0) odd.add(value);
    return oddities;
  };
  const executor = watchedExecutor(options, {
    before(node, inputs) {
      if (!own.has(node)) return;
      running = node;
      node.inputs.forEach((value, at) => observed.has(value) || see(value, inputs[at]));
    },
    after(node, outputs) {
      if (!own.has(node)) return;
      const oddities = node.outputs.flatMap((value, at) => see(value, outputs[at]));
      if (node.kind === "prim::Constant" || node.kind === "prim::GetAttr") return;
      for (const name of oddities.filter((one) => !firsts.has(one))) {
        const isPassedOn = node.inputs.some((input) => {
          const { nans = 0, infinities = 0 } = observed.get(input)?.tensor ?? {};
          return (name === "NaN" ? nans : infinities) > 0;
        });
        const message = `The first ${name} comes out of ${node.kind}${isPassedOn ? ", which was given one" : ""}.`;
        firsts.set(name, { node, message });
      }
    },
  });

  const failures: { node: Node; message: string }[] = [];
  try {
    executor.compileGraph(graph)([...(model.self ? [model.self] : []), ...args]);
  } catch (error) {
    if (!(error instanceof ExecutionError) || !running) throw error;
    failures.push({ node: running, message: `The run stopped here: ${error.message}` });
  }
  return viewOf(staged, { kernelOf: kernelIfAny, observed, findings: [...failures, ...firsts.values()] });
}

/** The graph's own nodes and those of its fusion groups, but not those of the functions that it calls. */
function nodesShown({ graph }: StagedGraph): Set<Node> {
  const nodes = new Set(graph.allNodes());
  for (const { attributes } of nodes)
    for (const member of attributes.subgraph?.allNodes() ?? []) nodes.add(member);
  return nodes;
}
