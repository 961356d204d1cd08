// The conditions under which a graph serves again, and how they loosen once a size or a number has changed.
import { sameSizes } from "#compiler/passes/analysis/examples";
import { repr } from "#python/api";
import { type Fact, MISSING, sameKind, type TensorFact } from "./facts";
import type { Observation, Source } from "./sources";

export interface Guard extends Observation {
  /** The axes of a tensor that may have any size from 2 up. A number that may be any has axis 0. */
  readonly free: readonly number[];
}

/** Which sizes and numbers have varied over the compilations of one piece of code. */
export class History {
  private readonly seen = new Map<string, { readonly fact: Fact; readonly varied: Set<number> | "all" }>();

  /** `dynamic` is the argument of `torch.compile`. */
  guardsFor(observations: readonly Observation[], dynamic: boolean | undefined): Guard[] {
    return observations.map(({ source, fact }) => {
      const isFixed =
        fact.kind === "plain" || source.isStatic || (fact.kind === "tensor" && fact.isParameter);
      const varied = isFixed || dynamic === false ? new Set() : this.note(source, fact);
      const isFree = (axis: number): boolean =>
        (fact.kind === "tensor" && fact.marked.includes(axis)) ||
        (dynamic === true && !isFixed) ||
        varied === "all" ||
        varied.has(axis);
      const axes = fact.kind === "tensor" ? fact.shape.flatMap((size, axis) => (size > 1 ? axis : [])) : [0];
      return { source, fact, free: axes.filter(isFree) };
    });
  }

  private note({ text }: Source, fact: Fact): Set<number> | "all" {
    const { fact: first, varied } = this.seen.get(text) ?? { fact, varied: new Set<number>() };
    const [before, now] = [first, fact].map((each) =>
      each.kind === "tensor" ? each.shape : each.kind === "number" ? [each.value] : [],
    );
    const next = varied === "all" || before.length !== now.length ? "all" : varied;
    if (next !== "all") now.forEach((size, axis) => size !== before[axis] && next.add(axis));
    this.seen.set(text, { fact: first, varied: next });
    return next;
  }
}

/** The axes from the widest stride to the narrowest, and whether there are gaps. */
function layoutOf({ shape, strides }: TensorFact): string {
  const axes = shape.flatMap((size, axis) => (size > 1 ? axis : [])).sort((a, b) => strides[a] - strides[b]);
  let dense = 1;
  return axes.map((axis) => [axis, strides[axis] === (dense *= shape[axis]) / shape[axis]]).join();
}

function tensorFailure(was: TensorFact, now: TensorFact, free: readonly number[]): string | undefined {
  if (!sameKind(was, now) || was.shape.length !== now.shape.length)
    return `is ${describe(now)}, not ${describe(was, free)}`;
  const axis = was.shape.findIndex((size, at) =>
    free.includes(at) ? now.shape[at] < 2 : size !== now.shape[at],
  );
  if (axis >= 0)
    return `has the size ${now.shape[axis]} at axis ${axis}, not ${free.includes(axis) ? "2 or more" : was.shape[axis]}`;
  const agrees = free.length > 0 ? layoutOf(was) === layoutOf(now) : sameSizes(was.strides, now.strides);
  return agrees ? undefined : `has the strides [${now.strides.join(", ")}], not [${was.strides.join(", ")}]`;
}

function describe({ cls, dtype, shape, requiresGrad }: TensorFact, free: readonly number[] = []): string {
  const sizes = shape.map((size, axis) => (free.includes(axis) ? "?" : size));
  const kind = cls.name === "Tensor" ? "" : `${cls.name} `;
  return `${kind}${dtype}[${sizes.join(", ")}]${requiresGrad ? " with gradients" : ""}`;
}

function claim({ fact, free }: Pick<Guard, "fact" | "free">): string {
  if (fact.kind === "plain") return fact.text;
  if (fact.kind === "tensor")
    return `is ${describe(fact, free)}${free.length > 0 || fact.shape.length === 0 ? "" : `, strides [${fact.strides.join(", ")}]`}`;
  return free.length > 0
    ? `is any ${typeof fact.value === "bigint" ? "int" : "float"}`
    : `== ${repr(fact.value)}`;
}

export const guardText = (guard: Guard): string => `${guard.source.text} ${claim(guard)}`;

function failureOf(guard: Guard, now: Fact): string | undefined {
  const { fact, free } = guard;
  if (fact.kind === "tensor" && now.kind === "tensor") return tensorFailure(fact, now, free);
  const holds =
    fact.kind === "number" && now.kind === "number"
      ? free.length > 0
        ? typeof fact.value === typeof now.value
        : Object.is(fact.value, now.value)
      : fact.kind === "plain" && now.kind === "plain" && fact.token === now.token && fact.text === now.text;
  if (holds) return undefined;
  const found = claim({ fact: now, free: [] });
  return found === claim(guard)
    ? "is another object"
    : `${claim(guard)} no longer holds: now it ${found.replace(/^==/, "is")}`;
}

/** The first guard that does not hold, as a sentence. `factOf` is asked in order. */
export function firstFailure(
  guards: readonly Guard[],
  factOf: (source: Source) => Fact | undefined,
): string | undefined {
  for (const guard of guards) {
    const failure = failureOf(guard, factOf(guard.source) ?? MISSING);
    if (failure) return `${guard.source.text} ${failure}`;
  }
  return undefined;
}

/** The sizes and numbers that are free in this call. */
export function freeValues(guards: readonly Guard[]): number[] {
  return guards.flatMap(({ fact, free }) =>
    free.map((axis) =>
      fact.kind === "tensor" ? fact.shape[axis] : fact.kind === "number" ? Number(fact.value) : NaN,
    ),
  );
}
