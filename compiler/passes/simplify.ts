// The steps that share one sweep.
import type { Block, Graph, Value } from "../ir/graph";
import type { ScriptValue } from "../values/values";
import { AliasAnalysis } from "./analysis/aliases";
import { examplesOf } from "./analysis/examples";
import { branchFolding } from "./branch-folding";
import { constantFolding, stableConstant } from "./constant-propagation";
import { ListForwarding } from "./list-forwarding";
import { loopUnrolling } from "./loop-unrolling";
import { NORMALISING_RULES } from "./normalise";
import { type PassOptions, type Step, sweep } from "./pass";
import { PEEPHOLE_RULES } from "./peephole";
import { repeatedChecks } from "./repeated-checks";
import { rewriting } from "./rewrite";
import { type ShapeMismatch, shapePropagation } from "./shape-propagation";

export interface SimplifyOptions {
  /** The options for each step, by its name. */
  readonly pass: (name: string) => PassOptions;
  readonly unroll?: boolean;
  readonly report?: (mismatch: ShapeMismatch) => void;
}

/** Folds all that constants and known shapes decide, in one sweep. Says whether anything changed. */
export function simplify(graph: Graph, options: SimplifyOptions): boolean {
  return sweep(graph, steps(new AliasAnalysis(graph), options));
}

function steps(aliases: AliasAnalysis, options: SimplifyOptions, outer?: ListForwarding): Step[] {
  const { pass, unroll, report } = options;
  const lists = new ListForwarding(pass("list forwarding"));
  const itemsOf = (list: Value): readonly Value[] | undefined => lists.itemsOf(list) ?? outer?.itemsOf(list);
  const known = (value: Value): ScriptValue | undefined => {
    const items = itemsOf(value);
    return items ? examplesOf(items, known) : stableConstant(value, aliases);
  };
  const rehearse = (block: Block): void => {
    const quietly = (name: string): PassOptions => ({ dispatcher: pass(name).dispatcher });
    sweep(block, steps(aliases, { pass: quietly, unroll }, lists));
  };
  return [
    repeatedChecks(pass("peepholes")),
    branchFolding(pass("constant propagation")),
    ...(unroll ? [loopUnrolling(pass("loop unrolling"))] : []),
    rewriting(PEEPHOLE_RULES, aliases, pass("peepholes")),
    lists,
    constantFolding(pass("constant propagation"), aliases, known),
    rewriting(NORMALISING_RULES, aliases, pass("normalising")),
    shapePropagation({ ...pass("shape propagation"), aliases, itemsOf, rehearse, report }),
  ];
}
