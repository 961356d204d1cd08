import type { Span } from "#python/source";
import type { Origin } from "./graph";

/** A node's place and the calls that lead there, innermost first, without those in Sconce's own layers. */
export function userSpans({ span, callers = [] }: Origin): Span[] {
  return [...(span ? [span] : []), ...callers].filter(({ file }) => !file.isBuiltIn);
}

/** The place to blame: in the user's own code, if any of it leads there. */
export const blamedSpan = (origin: Origin): Span | undefined => userSpans(origin).at(0) ?? origin.span;
