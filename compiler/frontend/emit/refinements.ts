import type { Expression } from "#python/syntax/tree";
import { isSubtype, sameType, unifyOrUnion, unionMembers, unionOf } from "../../types/relations";
import type { Type } from "../../types/types";

/** Narrower types for local variables, by name. */
export type Narrowing = ReadonlyMap<string, Type>;

/** What a condition tells of variables. */
export interface Refinements {
  readonly ifTrue: Narrowing;
  readonly ifFalse: Narrowing;
}

export const UNREFINED: Refinements = { ifTrue: new Map(), ifFalse: new Map() };

/** Only a plain variable is ever narrowed. */
export function refining(
  subject: Expression,
  ifTrue: Type | undefined,
  ifFalse: Type | undefined,
): Refinements {
  if (subject.kind !== "Name") return UNREFINED;
  const narrowing = (type: Type | undefined): Narrowing => new Map(type ? [[subject.id, type]] : []);
  return { ifTrue: narrowing(ifTrue), ifFalse: narrowing(ifFalse) };
}

export function negated({ ifTrue, ifFalse }: Refinements): Refinements {
  return { ifTrue: ifFalse, ifFalse: ifTrue };
}

export function conjunction(a: Refinements, b: Refinements): Refinements {
  const agree = (name: string, x: Narrowing, y: Narrowing): boolean | undefined => {
    const [first, second] = [x.get(name), y.get(name)];
    return first && second && sameType(first, second);
  };
  return {
    // PyTorch drops a variable that the two sides narrow differently, rather than taking the narrower type.
    ifTrue: new Map([...a.ifTrue, ...b.ifTrue].filter(([name]) => agree(name, a.ifTrue, b.ifTrue) !== false)),
    ifFalse: new Map([...a.ifFalse].filter(([name]) => agree(name, a.ifFalse, b.ifFalse))),
  };
}

export function disjunction(a: Refinements, b: Refinements): Refinements {
  return negated(conjunction(negated(a), negated(b)));
}

export function withoutNone(type: Type): Type {
  return type.kind === "Optional"
    ? type.element
    : unionOf(unionMembers(type).filter(({ kind }) => kind !== "None"));
}

/** The types that a value has when it passes, and when it fails, a test for `tested`. Undefined if it cannot. */
export function splitByTypes(type: Type, tested: readonly Type[]): { passing?: Type; failing?: Type } {
  const join = (types: readonly Type[]): Type | undefined =>
    types.length > 0 ? types.reduce(unifyOrUnion) : undefined;
  if (type.kind === "Any")
    return { passing: join(tested), failing: tested.some(({ kind }) => kind === "Any") ? undefined : type };
  const [passing, failing]: Type[][] = [[], []];
  for (const member of unionMembers(type)) {
    const narrowed = tested.some((one) => isSubtype(member, one))
      ? member
      : join(tested.filter((one) => isSubtype(one, member)));
    if (narrowed) passing.push(narrowed);
    else failing.push(member);
  }
  return { passing: join(passing), failing: join(failing) };
}
