// Works back from the results and the concatenations to where each term would best be written.
import { orderOf, sliced } from "../layout";
import { type Region, sameRegion, temporary } from "../schedule";
import type { ConcatOperation, Term, ViewOperation } from "../terms";

type Homes = Map<Term, Region>;

export const freshRegion = (term: Term): Region => temporary(term.shape, orderOf(term.layout));

/** The place of each part inside `whole`. */
export function slotsOf({ parts, axis }: ConcatOperation, whole: Region): Region[] {
  let end = 0;
  return parts.map(({ shape }) => sliced(whole, axis, (end += shape[axis]) - shape[axis], shape[axis]));
}

/** Adds to `homes`, which holds those of the results. `terms` are in order. */
export function assignHomes(terms: readonly Term[], homes: Homes): void {
  // A constant is computed once, so it cannot live in memory that each call fills anew.
  const offer = (term: Term, home: Region, reader: Term): void => {
    if (!homes.has(term) && term.isConstant === reader.isConstant) homes.set(term, home);
  };
  for (const term of terms.toReversed()) {
    const { operation } = term;
    if (operation.kind === "concat") {
      const home = homes.get(term) ?? sharedHome(term, operation, homes) ?? freshRegion(term);
      homes.set(term, home);
      slotsOf(operation, home).forEach((slot, i) => offer(operation.parts[i], slot, term));
    } else if (operation.kind === "view") {
      const home = sourceHome(term, operation, homes);
      if (home) offer(operation.source, home, term);
    }
  }
}

/** Parts that already lie side by side in a later concatenation, as in a dense block, need no second one. */
function sharedHome(term: Term, operation: ConcatOperation, homes: Homes): Region | undefined {
  const first = homes.get(operation.parts[0]);
  if (!first) return undefined;
  const whole = { ...first, shape: term.shape };
  const fits = slotsOf(operation, whole).every((slot, i) => {
    const home = homes.get(operation.parts[i]);
    return home && sameRegion(home, slot);
  });
  return fits ? whole : undefined;
}

function sourceHome(term: Term, { source, apply, invert }: ViewOperation, homes: Homes): Region | undefined {
  const home = homes.get(term) ?? (apply(source.layout) ? undefined : freshRegion(term));
  const inverted = home && invert?.(home);
  // Writing across the grain costs as much as the copy that it would save.
  return inverted && orderOf(inverted).at(-1) === orderOf(source.layout).at(-1) ? inverted : undefined;
}
