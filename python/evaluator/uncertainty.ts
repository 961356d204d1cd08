/**
 * Control flow that depends on an unknown value. Every way is tried from the same state, and whatever differs
 * afterwards becomes unknown. A way that raises is taken not to happen.
 */
import { forgetClassLookups, PyDict, PyObject, type PyValue } from "../objects/core";
import { PyList, PySet, PyTuple, setClass, type Unknown } from "../objects/data";
import { PyError, translated } from "../objects/errors";
import { Frame, type PossibleExit } from "../objects/frame";
import { type Changes, Journal, type Restorable } from "../objects/journal";
import { PyModule } from "../objects/module";
import { abort, absorbed, recordGuess, UnknownSignal } from "../objects/unknowns";
import type { Span } from "../source";
import { type Execute, Flow } from "./code";

type Content = PyValue | undefined;

interface Outcome {
  readonly flow: Flow;
  readonly result: PyValue;
  readonly changes: Changes;
}

/** Runs each of `ways`, of which the unknown `condition` would pick one. */
export function runEveryWay(
  frame: Frame,
  statement: Span,
  condition: Unknown,
  ways: readonly Execute[],
): Flow {
  if (isRecursive(frame, statement)) abort(condition);
  const outer = frame.undecided;
  const journal = journalWithLocals(frame);
  frame.undecided = statement;
  let outcomes: Outcome[];
  try {
    outcomes = tryWays(frame, journal, ways);
  } finally {
    frame.undecided = outer;
    journal.close();
  }
  const staying = outcomes.filter(({ flow }) => flow !== Flow.Return);
  for (const [target, slots] of journal.originals) {
    for (const [slot, original] of slots) {
      const relevant = target === frame && staying.length > 0 ? staying : outcomes;
      const contents = relevant.map(({ changes }) => {
        const changed = changes.get(target);
        return changed?.has(slot) ? changed.get(slot) : original;
      });
      merge(frame, target, slot, contents, condition);
    }
  }
  blurHolders(frame, condition);
  return mergeFlows(frame, statement, condition, outcomes);
}

/** A function that calls itself under the same unknown condition would never end. */
function isRecursive(frame: Frame, statement: Span): boolean {
  for (let caller = frame.back; caller; caller = caller.back) {
    const isHere =
      caller.undecided === statement || caller.possibleExits?.some((exit) => exit.statement === statement);
    if (isHere) return true;
  }
  return false;
}

/** Writes to a frame's own variables are not logged, so all are noted beforehand. */
function journalWithLocals(frame: Frame): Journal {
  const journal = new Journal();
  for (const slot of frame.layout.slots.values()) journal.note(frame, slot);
  return journal;
}

function tryWays(frame: Frame, journal: Journal, ways: readonly Execute[]): Outcome[] {
  const outcomes: Outcome[] = [];
  let failure: PyError | undefined;
  for (const way of ways) {
    let flow: Flow | undefined = Flow.Next;
    try {
      flow = way(frame);
    } catch (thrown) {
      const error = translated(thrown);
      if (error instanceof PyError) [failure, flow] = [error, undefined];
      else recordGuess(absorbed(error));
    }
    const changes = journal.undo();
    forgetClassLookups();
    if (flow !== undefined) outcomes.push({ flow, result: frame.result, changes });
    frame.result = null;
  }
  if (outcomes.length === 0) throw failure;
  return outcomes;
}

function isSame(left: Content, right: Content): boolean {
  if (!(left instanceof PyTuple && right instanceof PyTuple)) return Object.is(left, right);
  return (
    left.items.length === right.items.length &&
    left.items.every((item, index) => isSame(item, right.items[index]))
  );
}

/** Lists and sets whose contents are in doubt, from `merge` until `blurHolders`. */
const doubted = new Set<Restorable>();

function merge(
  frame: Frame,
  target: Restorable,
  slot: PyValue,
  contents: readonly Content[],
  condition: Unknown,
): void {
  // A variable that some way leaves unbound would raise there when read.
  const isVariable =
    target instanceof Frame ||
    target === frame.module.dict ||
    contents.some((item) => item instanceof PyModule);
  const bound = contents.filter((content) => content !== undefined);
  const candidates = isVariable && bound.length > 0 ? bound : contents;
  if (candidates.every((content) => isSame(content, candidates[0]))) target.poke(slot, candidates[0]);
  else if (target instanceof PyList || (target instanceof PyDict && target.cls === setClass)) {
    target.poke(slot, candidates[0]);
    doubted.add(target);
  } else target.poke(slot, condition);
}

/** A list or set cannot be partly unknown, so the variables that hold it become so. With none, it is a guess. */
function blurHolders(frame: Frame, condition: Unknown): void {
  forgetClassLookups();
  if (doubted.size === 0) return;
  const unheld = new Set<unknown>(doubted);
  const holdsDoubted = (value: Content): boolean => {
    const container = value instanceof PySet ? value.members : value;
    const isHeld = (container instanceof PyList || container instanceof PyDict) && doubted.has(container);
    // A parameter's list is the caller's too.
    if (isHeld && value instanceof PyObject && value.born >= frame.born) unheld.delete(container);
    return isHeld;
  };
  frame.locals.forEach((value, slot) => holdsDoubted(value) && frame.poke(slot, condition));
  if (!frame.parent) {
    for (const [name, value] of frame.module.dict.entries())
      if (holdsDoubted(value)) frame.module.dict.set(name, condition);
  }
  doubted.clear();
  if (unheld.size > 0) recordGuess(condition);
}

function mergeFlows(frame: Frame, statement: Span, condition: Unknown, outcomes: readonly Outcome[]): Flow {
  const flows = new Set(outcomes.map(({ flow }) => flow));
  const results = outcomes.filter(({ flow }) => flow === Flow.Return).map(({ result }) => result);
  const result = results.every((other) => isSame(other, results[0])) ? results.at(0) : condition;
  if (flows.size === 1) {
    frame.result = result ?? null;
    return outcomes[0].flow;
  }
  if (result !== undefined) {
    if (frame.layout.isGenerator) abort(condition);
    addExit(frame, { condition, statement, result }, () => new Journal(frame.born));
    flows.delete(Flow.Return);
  }
  if (flows.size > 1) {
    if (frame.layout.isGenerator) abort(condition);
    addExit(frame, { condition, statement, result: undefined }, () => journalWithLocals(frame));
  }
  return [Flow.Next, Flow.Continue].find((flow) => flows.has(flow)) ?? Flow.Break;
}

function addExit(frame: Frame, exit: Omit<PossibleExit, "journal">, open: () => Journal): void {
  const exits = (frame.possibleExits ??= []);
  if (!exits.some(({ statement, result }) => statement === exit.statement && isSame(result, exit.result))) {
    exits.push({ ...exit, journal: open() });
  }
}

/** Makes unknown whatever changed after a jump that may have been taken. */
function settle(frame: Frame, { journal, condition }: PossibleExit): void {
  journal.close();
  for (const [target, slots] of journal.originals) {
    for (const [slot, original] of slots)
      merge(frame, target, slot, [target.peek(slot), original], condition);
  }
  blurHolders(frame, condition);
}

export const exitCount = (frame: Frame): number => frame.possibleExits?.length ?? 0;

/** At the end of a loop, before which the frame had `count` possible exits. */
export function settleLoop(frame: Frame, count: number): void {
  const later = frame.possibleExits?.splice(count) ?? [];
  for (const exit of later.reverse()) {
    if (exit.result === undefined) settle(frame, exit);
    else frame.possibleExits?.push(exit);
  }
}

/** The result of a call that may have returned earlier. `error` is what ended it, if anything did. */
export function settleCall(frame: Frame, error?: unknown): PyValue {
  const exits = frame.possibleExits ?? [];
  frame.possibleExits = undefined;
  for (const exit of exits.reverse()) settle(frame, exit);
  const returns = exits.filter(({ result }) => result !== undefined);
  if (error instanceof UnknownSignal) {
    recordGuess(error.value);
    return error.value;
  }
  if (error !== undefined && !(error instanceof PyError && returns.length > 0)) throw error;
  const differing = returns.find(({ result }) => error !== undefined || !isSame(result, frame.result));
  return differing ? differing.condition : frame.result;
}
