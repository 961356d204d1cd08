import type { Diagram } from "./diagram";
import { isGroup, type Item } from "./item";

/** About as many boxes as can be taken in at once, and so few that the picture says nothing. */
const READABLE_BOXES = 32;
const TOO_FEW_BOXES = 8;

/** The groups that are open at first: level by level, while the picture stays readable. */
export function readableLevel({ root }: Diagram): Set<Item> {
  const open = new Set<Item>();
  // An `if` opens together with its branches, which alone would show nothing.
  const opened = (group: Item): Item[] => [group, ...group.children.filter(({ role }) => role === "block")];
  const shown = (group: Item): Item[] =>
    group.children.flatMap((child) => (child.role === "block" && isGroup(child) ? child.children : [child]));
  const growth = (groups: readonly Item[]): number =>
    groups.reduce((sum, group) => sum + shown(group).length - 1, 0);

  let boxes = root.children.length;
  let level = root.children.filter(isGroup);
  while (level.length > 0) {
    if (boxes + growth(level) > READABLE_BOXES && boxes >= TOO_FEW_BOXES) break;
    boxes += growth(level);
    for (const group of level.flatMap(opened)) open.add(group);
    level = level.flatMap(shown).filter(isGroup);
  }
  return open;
}

/** Which groups are open. The user's choices are kept by id, so they outlast edits and changes of stage. */
export class Folding {
  private readonly choices = new Map<string, boolean>();
  private atFirst = new Set<Item>();
  private all: boolean | undefined;

  follow(diagram: Diagram): void {
    this.atFirst = readableLevel(diagram);
  }

  readonly isOpen = (item: Item): boolean =>
    isGroup(item) &&
    (item.role === "block" || (this.choices.get(item.id) ?? this.all ?? this.atFirst.has(item)));

  set(item: Item, open: boolean): void {
    this.choices.set(item.id, open);
  }

  setAll(open: boolean): void {
    this.choices.clear();
    this.all = open;
  }
}

/** A branch is always as open as its `if`. */
export const canFold = (item: Item): boolean => isGroup(item) && item.role !== "block";
