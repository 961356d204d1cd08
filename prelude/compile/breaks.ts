// What a break makes of the calls that are under way, and how the user is told.
import { fullgraphBreak, graphBreak } from "#compiler/diagnostics/capture";
import { callStack, type Frame } from "#python/api";
import { placeOf } from "#python/source";
import { currentSite } from "../jit/current";
import type { Activation } from "./activations";
import type { Cause } from "./calls";
import { canResume, isNegatedValue, statementAt } from "./positions";
import type { Operation } from "./program";
import type { Region, Start } from "./regions";
import { type Break, type CompileState, Refusal } from "./state";

export type Piece = Region | Operation;

/** PyTorch meets these while it loads a value, where it cannot resume. */
const DEAD_ENDS: readonly Cause["name"][] = ["recurrent", "scripted"];

/** A function resumes after the break, runs eagerly from its last statement on, or is never compiled at all. */
export type Fate = "resumes" | "stops" | "stuck" | "eager";

export function fatesOf(
  chain: readonly Activation[],
  cause: Cause,
  canStart: (start: Start) => boolean,
): Fate[] {
  const innermost = chain.findLast(({ start }) => start);
  return chain.map((activation) => {
    const { start } = activation;
    if (!start) return "eager";
    const { definition, frame } = start;
    if (!canResume(definition, frame.at)) return "stuck";
    if (!canStart(start)) return "eager";
    const isDeadEnd =
      DEAD_ENDS.includes(cause.name) || (cause.name === "branch" && isNegatedValue(definition, frame.at));
    return activation === innermost && isDeadEnd && !frame.at.file.isBuiltIn ? "stops" : "resumes";
  });
}

export function piecesOf(
  activation: Activation,
  fate: Fate,
  endedBy: Break,
  canStart: (start: Start) => boolean,
): Piece[] {
  const { start } = activation;
  if (start && fate === "resumes") return [{ ...activation.region(start), endedBy }];
  if (!start || fate !== "stops") return activation.scattered(canStart);
  const count = activation.countBefore(statementAt(start.definition, start.frame.at));
  const region = activation.region(start, count);
  // A single operator is not worth a graph to PyTorch here.
  return region.operations.length > 1
    ? [{ ...region, endedBy }, ...activation.scattered(canStart, count)]
    : activation.scattered(canStart);
}

/** `outermost` is the first frame of the compiled call. */
export function report(
  state: CompileState,
  cause: Cause,
  stuck: readonly Frame[],
  outermost: Frame | undefined,
  isFatal: boolean,
): Break {
  const { compilation, span } = currentSite();
  const frames = callStack();
  const inside = frames
    .slice(0, frames.findIndex((frame) => frame === outermost) + 1)
    .flatMap(({ name, at }) => (at.file.isBuiltIn ? [] : { name, at }));
  const stack = inside.length > 0 ? inside : [{ name: "<module>", at: span }];
  const found = { cause, stack, skipped: stuck.map(({ name }) => name) };
  if (state.breaks.has(span)) return found;
  state.breaks.set(span, found);
  const related = stack.slice(1).map(({ at }) => ({ span: at, message: "called here" }));
  compilation.host.onWarning?.(
    (isFatal ? fullgraphBreak : graphBreak).at(span, { ...cause, skipped: found.skipped, related }),
  );
  return found;
}

export function refusalOf({ cause, stack }: Break): Refusal {
  const { path, line } = placeOf(stack[0].at);
  return new Refusal(
    "Unsupported",
    `${path}:${line}: fullgraph=True allows no graph break. ${cause.reason} ${cause.cure}`,
  );
}
