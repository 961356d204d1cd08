import { insertConstant } from "../ir/constants";
import { replaceNode } from "../ir/edit";
import { type Node, Value } from "../ir/graph";
import type { AliasAnalysis } from "./analysis/aliases";
import type { PassOptions, Step } from "./pass";

/** A local rule. The driver replaces the node, keeps names and records the rule's name. */
export interface Rewrite {
  readonly name: string;
  readonly kinds: readonly string[];
  /** What stands for the node's outputs, or undefined where the rule does not apply. New nodes go before it. */
  readonly replace: (node: Node, aliases: AliasAnalysis) => Replacement | undefined;
}

type Replacement = Value | readonly Value[] | boolean;

/** The node that made `value`, if it is of that kind or overload. */
export function madeBy({ node }: Value, ...kinds: string[]): Node | undefined {
  return kinds.includes(node.kind) || kinds.includes(node.schema?.id ?? "") ? node : undefined;
}

export function rewriting(rules: readonly Rewrite[], aliases: AliasAnalysis, { record }: PassOptions): Step {
  const byKind = new Map<string, Rewrite[]>();
  for (const rule of rules)
    for (const kind of rule.kinds) byKind.set(kind, [...(byKind.get(kind) ?? []), rule]);
  return {
    visit(node) {
      for (const rule of byKind.get(node.kind) ?? []) {
        const result = rule.replace(node, aliases);
        if (result === undefined) continue;
        record?.(rule.name, node);
        const value = typeof result === "boolean" ? insertConstant(node, result) : result;
        replaceNode(node, value instanceof Value ? [value] : value);
        return true;
      }
      return false;
    },
  };
}
