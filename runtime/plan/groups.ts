// Decides which elementwise terms and row reductions run as one program, without a trip through memory.
import { sameShape } from "#compiler/operators/shapes";
import type { Shape } from "./layout";
import { type Term, usersOf } from "./terms";

/** The rows that a group reduces: `axes` of `shape`. */
export interface Domain {
  readonly shape: Shape;
  readonly axes: readonly number[];
}

export interface Group {
  /** The one member that is stored. */
  readonly root: Term;
  /** Each before its sources. A member whose shape is not the domain's has one value for each row. */
  readonly members: Term[];
  domain: Domain;
}

/** Keeps a program within the addon's limit on instructions. */
const MAX_MEMBERS = 64;

const sameDomain = (a: Domain, b: Domain): boolean =>
  sameShape(a.shape, b.shape) && sameShape(a.axes, b.axes);
const rowShapeOf = ({ shape, axes }: Domain): Shape =>
  shape.map((size, axis) => (axes.includes(axis) ? 1 : size));

/** The group of every map and reduction among `terms`, which are in order. */
export function formGroups(terms: readonly Term[], results: readonly Term[]): Map<Term, Group> {
  const users = usersOf(terms, results);
  const origins = reducedDomains(terms);
  const groups = new Map<Term, Group>();
  for (const term of terms.toReversed()) {
    const { kind } = term.operation;
    if (kind !== "map" && kind !== "reduce") continue;
    const [group, ...others] = (users.get(term) ?? []).map((user) => user && groups.get(user));
    const origin = origins.get(term);
    const isCandidate = group && others.every((other) => other === group) && hasRoom(group, term);
    const domain = isCandidate ? domainWith(group.domain, term, origin) : undefined;
    if (group && domain) {
      group.domain = domain;
      group.members.push(term);
      groups.set(term, group);
    } else {
      const own = kind === "reduce" && origin ? origin : { shape: term.shape, axes: [] };
      groups.set(term, { root: term, members: [term], domain: own });
    }
  }
  return groups;
}

function hasRoom(group: Group, term: Term): boolean {
  return group.members.length < MAX_MEMBERS && term.isConstant === group.root.isConstant;
}

/** For each reduction, and each term computed row by row from one, the domain that was reduced. */
function reducedDomains(terms: readonly Term[]): Map<Term, Domain> {
  const domains = new Map<Term, Domain>();
  for (const term of terms) {
    const { operation } = term;
    if (operation.kind === "reduce")
      domains.set(term, { shape: operation.source.shape, axes: operation.axes });
    if (operation.kind !== "map") continue;
    const inherited = operation.args
      .map((arg) => sameShape(arg.shape, term.shape) && domains.get(arg))
      .find(Boolean);
    if (inherited) domains.set(term, inherited);
  }
  return domains;
}

/** A group's domain once `term` has joined it, or undefined if it cannot. */
function domainWith(domain: Domain, term: Term, origin: Domain | undefined): Domain | undefined {
  const fitsAsItIs = [domain.shape, rowShapeOf(domain)].some((shape) => sameShape(shape, term.shape));
  if (term.operation.kind === "map" && fitsAsItIs) return domain;
  if (!origin) return undefined;
  if (domain.axes.length > 0) return sameDomain(domain, origin) ? domain : undefined;
  return [origin.shape, term.shape].some((shape) => sameShape(shape, domain.shape)) ? origin : undefined;
}
