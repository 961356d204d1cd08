import type { GraphView } from "#language-server/protocol";
import { HierarchyBuilder } from "./hierarchy";
import { descendants, type Item, type ValueTable, type Wire } from "./item";

/** How an item is connected: the values that cross its border, and the wires inside it. */
export interface Wiring {
  readonly inlets: Set<string>;
  readonly outlets: Set<string>;
  readonly wires: Wire[];
}

/** A graph as a tree of items, with each edge cut into one wire for each group that it passes through. */
export class Diagram {
  readonly root: Item;
  /** Every item but the root, parents first. */
  readonly items: readonly Item[];
  readonly values: ValueTable;
  private readonly byId = new Map<string, Item>();
  private readonly parents = new Map<Item, Item>();
  private readonly wirings = new Map<Item, Wiring>();

  constructor(readonly view: GraphView) {
    const builder = new HierarchyBuilder(view);
    this.root = builder.build();
    this.values = builder.values;
    const all = descendants(this.root);
    this.items = all.slice(1);
    // The result of an `if` has a maker in each branch.
    const makers = new Map<string, Item[]>();
    for (const item of all) {
      this.byId.set(item.id, item);
      for (const child of item.children) this.parents.set(child, item);
      for (const value of item.defines) makers.set(value, [...(makers.get(value) ?? []), item]);
    }
    for (const user of all) {
      for (const value of user.uses) this.connect(value, makers.get(value) ?? [], user);
    }
  }

  find(id: string): Item | undefined {
    return this.byId.get(id);
  }

  /** The groups around an item, outermost first, without the root. */
  ancestors(item: Item): Item[] {
    return this.pathTo(item).slice(1, -1);
  }

  wiring(item: Item): Wiring {
    const wiring = this.wirings.get(item) ?? { inlets: new Set(), outlets: new Set(), wires: [] };
    this.wirings.set(item, wiring);
    return wiring;
  }

  private pathTo(item: Item): Item[] {
    const path = [];
    for (let at: Item | undefined = item; at; at = this.parents.get(at)) path.unshift(at);
    return path;
  }

  private connect(value: string, makers: readonly Item[], user: Item): void {
    if (makers.length === 0) return;
    const down = this.pathTo(user);
    const ups = makers.map((maker) => this.pathTo(maker));
    const fork = ups[0].findIndex((item, depth) => item !== down[depth]);
    if (fork < 0 || fork >= down.length) return;
    for (const up of ups) {
      for (let depth = fork; depth < up.length; depth++) {
        const { outlets, wires } = this.wiring(up[depth]);
        const from = up.at(depth + 1);
        outlets.add(value);
        if (from && !wires.some((wire) => wire.value === value && wire.from === from && !wire.to)) {
          wires.push({ value, from, to: undefined });
        }
      }
    }
    for (let depth = down.length - 1; depth >= fork; depth--) {
      const { inlets } = this.wiring(down[depth]);
      if (inlets.has(value)) break;
      inlets.add(value);
      const from = depth === fork ? ups[0][fork] : undefined;
      this.wiring(down[depth - 1]).wires.push({ value, from, to: down[depth] });
    }
  }
}
