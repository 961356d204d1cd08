// What each pass took out of a graph and put in. Passes edit nodes in place, so a node that stays is the same object.
import type { Graph, Node } from "../ir/graph";
import type { Model } from "../model";
import type { PassRecord } from "../passes/pass";
import { graphAtStage, type StageOptions, START } from "../passes/stages";
import { listGraph } from "../printers/ir-text";
import type { DiffLine, PassDiff } from "./graph-view";
import { userPlaces } from "./view-of";

type Snapshot = ReadonlyMap<Node, Omit<DiffLine, "change">>;

/** Constants come and go with their users, and would be most of every diff. */
function snapshotOf(graph: Graph): Snapshot {
  const { text, lines } = listGraph(graph);
  const rows = text.split("\n");
  return new Map(
    graph
      .allNodes()
      .filter(({ kind }) => kind !== "prim::Constant")
      .map((node) => [
        node,
        {
          text: rows[(lines.get(node) ?? 1) - 1].trim(),
          modulePath: node.origin.modulePath ?? "",
          source: userPlaces(node.origin)[0],
        },
      ]),
  );
}

/** In the order of the graph, with what was removed ahead of what took its place. */
function diff(before: Snapshot, after: Snapshot): DiffLine[] {
  const removedAhead = new Map<Node | undefined, DiffLine[]>();
  let kept: Node | undefined;
  for (const [node, line] of before) {
    if (after.has(node)) kept = node;
    else {
      if (!removedAhead.has(kept)) removedAhead.set(kept, []);
      removedAhead.get(kept)?.push({ ...line, change: "removed" });
    }
  }
  const rest = [...after].flatMap(([node, line]): DiffLine[] =>
    before.has(node) ? (removedAhead.get(node) ?? []) : [{ ...line, change: "added" }],
  );
  return [...(removedAhead.get(undefined) ?? []), ...rest];
}

/** One entry for each run of a pass that added or removed a node, on the way to the last stage. */
export function passDiffs(model: Model, options: StageOptions): PassDiff[] {
  const diffs: PassDiff[] = [];
  const told = new Map<string, number>();
  let before: Snapshot = new Map();
  const inspect = (name: string, graph: Graph, records: readonly PassRecord[]): void => {
    const rules = new Map<string, number>();
    for (const { name: recorder, changes } of records) {
      for (const { rule } of changes.slice(told.get(recorder))) rules.set(rule, (rules.get(rule) ?? 0) + 1);
      told.set(recorder, changes.length);
    }
    const after = snapshotOf(graph);
    const lines = name === START ? [] : diff(before, after);
    if (lines.length > 0)
      diffs.push({ name, rules: Array.from(rules, ([rule, count]) => ({ rule, count })), lines });
    before = after;
  };
  graphAtStage(model, "fused", { ...options, inspect });
  return diffs;
}
