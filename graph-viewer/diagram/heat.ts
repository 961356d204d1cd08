// Lays a benchmark's profile over the graph as it runs.
import type { NodeView, Profile, ProfiledNode } from "#language-server/protocol";
import type { Diagram } from "./diagram";
import type { Item } from "./item";

const keyOf = ({ kind, modulePath, source }: ProfiledNode | NodeView): string =>
  JSON.stringify([kind, modulePath, source?.path, source?.line, source?.column]);

export interface Heat {
  /** The members of a fusion group run as one, so only the group has a time. */
  readonly milliseconds: ReadonlyMap<Item, number>;
  /** Of the whole call, with the kernels that belong to no node, such as changes of layout. */
  readonly total: number;
  /** By a step's place in the profile. */
  readonly owners: readonly (Item | undefined)[];
}

export function heatOf(diagram: Diagram, { steps }: Profile): Heat {
  const namesakes = new Map<string, Item[]>();
  for (const item of diagram.items) {
    if (item.role === "operator" && item.node)
      namesakes.set(keyOf(item.node), [...(namesakes.get(keyOf(item.node)) ?? []), item]);
  }
  // A layer that is called twice has two nodes of one key, and an unrolled loop many steps for one node.
  const turns = new Map<string, number>();
  const next = (key: string): Item[] => {
    const [items = [], turn = 0] = [namesakes.get(key), turns.get(key)];
    turns.set(key, turn + 1);
    return items.length > 0 ? [items[turn % items.length]] : [];
  };
  const milliseconds = new Map<Item, number>();
  const owners = steps.map((step) => {
    const [heaviest] = step.nodes
      .map(keyOf)
      .flatMap(next)
      .sort((a, b) => (b.node?.flops ?? 0) - (a.node?.flops ?? 0));
    if (!heaviest) return undefined;
    const groups = diagram.ancestors(heaviest);
    const owner = groups.find(({ role }) => role === "fusion") ?? heaviest;
    for (const item of new Set([...groups, owner]))
      milliseconds.set(item, (milliseconds.get(item) ?? 0) + step.milliseconds);
    return owner;
  });
  return { milliseconds, owners, total: steps.reduce((sum, step) => sum + step.milliseconds, 0) };
}
