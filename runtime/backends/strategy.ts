// How many kinds of arguments get a graph of their own, as `torch.jit.set_fusion_strategy` says.
import type { FusionStrategy } from "#compiler/model";
import type { ScriptValue } from "#compiler/values/values";
import { type Guard, guardFor, looseGuardFor } from "./guard";

export const DEFAULT_STRATEGY: FusionStrategy = [
  ["STATIC", 2],
  ["DYNAMIC", 10],
];

/** Within a dynamic entry, arguments get a graph of their own when they come back this often. */
const RECURRENCES = 2;
/** Each such graph has its own packed weights, so a dynamic entry has few. */
const MAX_RECURRING = 6;
const MAX_WATCHED = 32;

export interface Specialiser<Entry> {
  /** For exactly these shapes, strides and numbers. */
  exact(args: readonly ScriptValue[]): Entry;
  /** For any arguments. */
  general(): Entry;
}

interface Slot<Entry> {
  readonly guard: Guard;
  readonly entryFor: (args: readonly ScriptValue[]) => Entry;
}

export class Specialisations<Entry> {
  private readonly slots: Slot<Entry>[] = [];

  constructor(
    private readonly strategy: FusionStrategy,
    private readonly specialiser: Specialiser<Entry>,
  ) {}

  /** Undefined for new arguments once the strategy's depths are used up. */
  find(args: readonly ScriptValue[]): Entry | undefined {
    const { slots } = this;
    for (let index = 0; index < slots.length; index++)
      if (slots[index].guard(args)) return slots[index].entryFor(args);
    let taken = slots.length;
    const [kind] = this.strategy.find(([, depth]) => (taken -= depth) < 0) ?? [];
    if (!kind) return undefined;
    const slot = kind === "STATIC" ? this.staticSlot(args) : this.dynamicSlot(args);
    slots.push(slot);
    return slot.entryFor(args);
  }

  private staticSlot(args: readonly ScriptValue[]): Slot<Entry> {
    const entry = this.specialiser.exact(args);
    return { guard: guardFor(args), entryFor: () => entry };
  }

  /** A size that is seen once costs no wait, and one that keeps coming back runs as fast as a static one. */
  private dynamicSlot(first: readonly ScriptValue[]): Slot<Entry> {
    const recurring: Slot<Entry>[] = [];
    const watched: { readonly guard: Guard; calls: number }[] = [];
    const entryFor = (args: readonly ScriptValue[]): Entry => {
      const known = recurring.find(({ guard }) => guard(args));
      if (known) return known.entryFor(args);
      const seen = watched.find(({ guard }) => guard(args));
      if (!seen && watched.push({ guard: guardFor(args), calls: 1 }) > MAX_WATCHED) watched.shift();
      if (!seen || ++seen.calls < RECURRENCES || recurring.length >= MAX_RECURRING)
        return this.specialiser.general();
      const slot = this.staticSlot(args);
      recurring.push(slot);
      return slot.entryFor(args);
    };
    return { guard: looseGuardFor(first), entryFor };
  }
}
