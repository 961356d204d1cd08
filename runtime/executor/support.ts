// How each operator runs: for the whole registry, or for the nodes of one graph.
import { findBuiltin } from "#compiler/builtins/builtins";
import type { Graph, Node } from "#compiler/ir/graph";
import { byOperator } from "#compiler/operators/keys";
import { operatorOf } from "#compiler/operators/registry";
import { operatorNames, overloadsOf } from "#compiler/schemas/registry";
import type { Schema } from "#compiler/schemas/schema";
import { portableExecutor } from "../archive/load";
import { whyNotPlannable } from "../plan/plan";
import { CONVOLUTION_RULES } from "../plan/rules/convolution";
import { ARITHMETIC_RULES, LOGIC_RULES } from "../plan/rules/elementwise";
import { POOLING_RULES } from "../plan/rules/pooling";
import { PRODUCT_RULES } from "../plan/rules/products";
import { REDUCTION_RULES } from "../plan/rules/reductions";
import { reachableNodes } from "./missing";
import { hasOwnRule } from "./operations";

/** From the fastest way down. */
export const WAYS = [
  "fused",
  "native kernel",
  "decomposed",
  "portable fallback",
  "no kernel needed",
  "missing",
] as const;

export type Way = (typeof WAYS)[number];

export interface OperatorSupport {
  readonly name: string;
  readonly way: Way;
  /** In a graph, how many nodes run this way. */
  readonly count?: number;
  /** In the registry, the overloads that are missing from an operator that is otherwise there. */
  readonly missingOverloads?: readonly string[];
}

const PLANNED: readonly (readonly [Way, ReadonlyMap<string, unknown>])[] = [
  ["fused", byOperator(ARITHMETIC_RULES, LOGIC_RULES, REDUCTION_RULES)],
  ["native kernel", byOperator(CONVOLUTION_RULES, POOLING_RULES, PRODUCT_RULES)],
];

const UNPLANNED = {
  decomposition: "decomposed",
  primitive: "portable fallback",
  view: "no kernel needed",
  query: "no kernel needed",
} as const;

function wayOf(schema: Schema, mayBePlanned: boolean): Way {
  if (hasOwnRule(schema.name) || findBuiltin(schema, portableExecutor())) return "no kernel needed";
  const operator = operatorOf(schema);
  if (!operator) return "missing";
  if (operator.functional && operator.kind === "decomposition")
    return wayOf(operator.functional, mayBePlanned);
  const planned = PLANNED.find(([, rules]) => rules.has(schema.name));
  return (mayBePlanned ? planned?.[0] : undefined) ?? UNPLANNED[operator.kind];
}

/** Each of PyTorch's operators, with the best way that any of its overloads has. */
export function registrySupport(): OperatorSupport[] {
  return operatorNames().map((name) => {
    const overloads = overloadsOf(name);
    const ways = overloads.map((schema) => wayOf(schema, true));
    const way = WAYS.find((candidate) => ways.includes(candidate)) ?? "missing";
    const missingOverloads = overloads.filter((_, index) => ways[index] === "missing").map(({ id }) => id);
    return way === "missing" || missingOverloads.length === 0
      ? { name, way }
      : { name, way, missingOverloads };
  });
}

/** With `hasShapes`, the graph's own dtypes and shapes decide what is native. Without, the best way is given. */
export function graphSupport(graph: Graph, hasShapes: boolean): OperatorSupport[] {
  const counts = new Map<string, OperatorSupport>();
  const isPlanned = (node: Node): boolean => !hasShapes || whyNotPlannable(node) === undefined;
  for (const node of reachableNodes(graph)) {
    if (!node.schema) continue;
    const [name, way] = [node.schema.id, wayOf(node.schema, isPlanned(node))];
    const key = `${name} ${way}`;
    counts.set(key, { name, way, count: (counts.get(key)?.count ?? 0) + 1 });
  }
  return [...counts.keys()].sort().flatMap((key) => counts.get(key) ?? []);
}
