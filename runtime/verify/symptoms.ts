// The ways in which a call can go wrong, and whether another call goes wrong alike.
import type { ScriptValue } from "#compiler/values/values";
import type { Lab, Outcome, Thrown } from "./lab";
import { judge, type Judgement } from "./rounding";
import type { Call } from "./tape";
import { dtypesAgree, errorBetween, holdsOddity, type Oddity, toleranceFor } from "./values";

export type Ways = readonly [reference: string, other: string];

export interface Difference extends Judgement {
  readonly kind: "wrong result";
  readonly ways: Ways;
  readonly error: number;
  readonly results: readonly [ScriptValue, ScriptValue];
}

export type Symptom =
  | { readonly kind: "exception"; readonly way: string; readonly thrown: Thrown }
  | { readonly kind: Oddity; readonly way: string }
  | Difference;

/** Sizes change as a repro shrinks, so numbers are no part of a failure. */
export const withoutNumbers = (message: string): string =>
  message.replace(/(?<![A-Za-z\d])-?\d+(\.\d*)?(e[-+]?\d+)?((x|, )-?\d+)*/g, "#");

export const errorOf = (found: ScriptValue, expected: ScriptValue): number =>
  dtypesAgree(found, expected) ? errorBetween(found, expected) : Infinity;

/** Undefined where the two agree. Without `careful`, any error above the tolerance counts as a fault. */
export function differenceOf(
  lab: Lab,
  call: Call,
  ways: Ways,
  results: Difference["results"],
  careful = true,
): Difference | undefined {
  const error = errorOf(results[1], results[0]);
  if (error <= toleranceFor(results[0])) return undefined;
  const tape = careful && dtypesAgree(...results) ? lab.record(call) : undefined;
  const judgement = tape ? judge(lab, tape, ...results) : { isFault: true, noise: 0 };
  return { kind: "wrong result", ways, error, results, ...judgement };
}

/** The gravest thing that is wrong with the call. A difference that is only rounding comes last of all. */
export async function diagnose(lab: Lab, call: Call, ways: Ways): Promise<Symptom | undefined> {
  const results: ScriptValue[] = [];
  for (const way of ways) {
    const outcome = await lab.run(way, call);
    if ("thrown" in outcome) return { kind: "exception", way, thrown: outcome.thrown };
    results.push(outcome.value);
  }
  const odd = (kind: Oddity): Symptom | undefined => {
    const way = ways.find((_, at) => holdsOddity(results[at], kind));
    return way === undefined ? undefined : { kind, way };
  };
  const nan = odd("NaN");
  if (nan) return nan;
  const difference = differenceOf(lab, call, ways, [results[0], results[1]]);
  return difference?.isFault ? difference : (odd("infinity") ?? difference);
}

/** The symptom as this call shows it, if it does. */
export async function recurrence(
  lab: Lab,
  symptom: Symptom,
  call: Call,
  careful = true,
): Promise<Symptom | undefined> {
  if (symptom.kind !== "wrong result") return shownBy(await lab.run(symptom.way, call), symptom);
  const first = await lab.run(symptom.ways[0], call);
  const second = "value" in first ? await lab.run(symptom.ways[1], call) : first;
  if (!("value" in first && "value" in second)) return undefined;
  const difference = differenceOf(lab, call, symptom.ways, [first.value, second.value], careful);
  // A wrong number must not turn into a NaN or a wrong shape, nor one of those into a wrong number.
  const isAlike = (difference?.error === Infinity) === (symptom.error === Infinity);
  return difference?.isFault && isAlike ? difference : undefined;
}

export function shownBy(outcome: Outcome, symptom: Exclude<Symptom, Difference>): Symptom | undefined {
  if (symptom.kind !== "exception")
    return "value" in outcome && holdsOddity(outcome.value, symptom.kind) ? symptom : undefined;
  if (!("thrown" in outcome)) return undefined;
  const { thrown } = outcome;
  const isAlike =
    thrown.operator === symptom.thrown.operator &&
    withoutNumbers(thrown.message) === withoutNumbers(symptom.thrown.message);
  return isAlike ? { ...symptom, thrown } : undefined;
}

const formatError = (error: number): string => (error === 0 ? "0" : error.toExponential(1));

export function describeSymptom(symptom: Symptom): string {
  if (symptom.kind === "exception") return symptom.thrown.message;
  if (symptom.kind !== "wrong result")
    return `The result holds ${symptom.kind === "NaN" ? "a NaN" : "an infinity"}.`;
  const { ways, error, errors } = symptom;
  const gap =
    error === Infinity
      ? "in shape, in dtype or in where they are finite"
      : `by ${formatError(error)} of the largest value`;
  const exact = errors?.every(Number.isFinite)
    ? ` Against float64, ${ways[0]} is off by ${formatError(errors[0])} and ${ways[1]} by ${formatError(errors[1])}.`
    : "";
  return `The ${ways[0]} and ${ways[1]} results differ ${gap}.${exact}`;
}
