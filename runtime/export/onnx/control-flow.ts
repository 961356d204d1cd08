// Branches and loops. Those that fixed values decide are followed; the others become `If` and `Loop`.
import { ScriptError } from "#compiler/operators/dispatcher";
import type { Block, Node } from "#compiler/ir/graph";
import type { ScriptValue } from "#compiler/values/values";
import { Refusal, refuse } from "../obstacles";
import { builder, emitMany, markLength, parameter } from "./builder";
import { Scope, Subgraph, Wire } from "./graph";
import { Junction, type Outcome, resultsOf } from "./joining";
import { itemWire } from "./lists";
import { intOf, sizeOf } from "./queries";
import { minus, plus, wireOf } from "./sizes";
import { Snapshot } from "./snapshot";

/** What control flow needs of the interpreter. */
export interface Runner {
  run(block: Block, inputs: readonly ScriptValue[]): readonly ScriptValue[];
  /** The values from outside that a node and its blocks use. */
  captured(node: Node): ScriptValue[];
  /** An exception that depends on the inputs is left out, since ONNX has none. */
  dropCheck(error: ScriptError): void;
  /** Runs `action`. What it finds is taken back, unless `keep` says otherwise. */
  trial<Result>(
    action: () => Result,
    keep: (result: Result, isBlocked: boolean) => boolean,
  ): { result: Result; isKept: boolean };
}

/** A loop of fixed length is written out up to this many rounds, which runs faster than `Loop`. */
const SHORT_LOOP = 64n;
/** And up to this many where `Loop` cannot take its body. */
const LONG_LOOP = 4096n;
/** A loop over nothing but fixed values that goes on this long is taken to be endless. */
const ENDLESS = 1_000_000n;
const WHILE = 2n ** 63n - 1n;
/** Each further pass over a loop's body can only make more of its state vary. */
const MAX_PASSES = 16;

function caught<Fault extends Error, Result>(
  kind: new (message: string) => Fault,
  action: () => Result,
): Result | Fault {
  try {
    return action();
  } catch (error) {
    if (error instanceof kind) return error;
    throw error;
  }
}

/** Takes one way in a scope of its own, and puts the state back. */
function explore(before: Snapshot, way: () => readonly ScriptValue[]): Outcome {
  const scope = new Scope(builder().scope);
  try {
    const values = builder().within(scope, way);
    return { scope, values, state: new Snapshot([...before.reached, ...values]) };
  } finally {
    before.restore();
  }
}

export function branch(
  runner: Runner,
  node: Node,
  [condition]: readonly ScriptValue[],
): readonly ScriptValue[] {
  if (!(condition instanceof Wire)) return runner.run(node.blocks[condition ? 0 : 1], []);
  const before = new Snapshot(runner.captured(node));
  const tried = node.blocks.map((block) => {
    const { result } = runner.trial(
      () => caught(ScriptError, () => explore(before, () => runner.run(block, []))),
      (outcome) => !(outcome instanceof ScriptError),
    );
    return result;
  });
  const failing = tried.findIndex((outcome) => outcome instanceof ScriptError);
  if (failing >= 0) {
    runner.dropCheck(tried[failing] as ScriptError);
    return runner.run(node.blocks[1 - failing], []);
  }
  const outcomes = tried as Outcome[];
  const junction = new Junction(before, outcomes);
  if (junction.slots.length === 0) return junction.apply([]);
  const [yes, no] = outcomes.map(
    (outcome) =>
      new Subgraph(
        outcome.scope,
        [],
        resultsOf(outcome, () => junction.slots.map(({ on }) => on(outcome))),
      ),
  );
  return junction.apply(
    emitMany(
      "If",
      [condition],
      junction.slots.map(({ type }) => type),
      { then_branch: yes, else_branch: no },
    ),
  );
}

export function loop(runner: Runner, node: Node, inputs: readonly ScriptValue[]): readonly ScriptValue[] {
  const [trips] = inputs;
  let [, goesOn, ...carried] = inputs;
  const { nodes } = builder().scope;
  const size = nodes.length;
  let hasTried = false;
  for (let round = 0n; ; round++) {
    if (goesOn === false || (typeof trips === "bigint" && round >= trips)) return carried;
    const rest = (): readonly ScriptValue[] => emitLoop(runner, node, round, [trips, goesOn, ...carried]);
    if (goesOn instanceof Wire || trips instanceof Wire) return rest();
    const computes = nodes.length > size;
    if (computes && !hasTried && (trips === WHILE ? round : (trips as bigint)) > SHORT_LOOP) {
      hasTried = true;
      const results = attempt(runner, node, carried, rest);
      if (results) return results;
    }
    if (round > (computes ? LONG_LOOP : ENDLESS))
      return computes ? rest() : refuse("The loop does not seem to end.");
    [goesOn, ...carried] = runner.run(node.blocks[0], [round, ...carried]);
    if (goesOn !== true && goesOn !== false && !(goesOn instanceof Wire)) return carried.map(() => goesOn);
  }
}

/** Undefined, with all as it was, where the conversion meets an obstacle. */
function attempt(
  runner: Runner,
  node: Node,
  carried: readonly ScriptValue[],
  convert: () => readonly ScriptValue[],
): readonly ScriptValue[] | undefined {
  const before = new Snapshot([...runner.captured(node), ...carried]);
  const { result, isKept } = runner.trial(
    () => caught(Refusal, convert),
    (found, isBlocked) => !(found instanceof Refusal) && !isBlocked,
  );
  if (isKept && !(result instanceof Refusal)) return result;
  before.restore();
  return undefined;
}

/**
 * The body is first converted as if nothing changed from round to round. What turns out to change becomes a
 * parameter of the next pass, until a pass changes nothing else.
 */
function emitLoop(
  runner: Runner,
  node: Node,
  done: bigint,
  [trips, condition, ...carried]: readonly ScriptValue[],
): readonly ScriptValue[] {
  const before = new Snapshot([...runner.captured(node), ...carried]);
  const outcomes: Outcome[] = [{ scope: builder().scope, values: carried, state: before }];
  let start = new Junction(before, outcomes);
  for (let pass = 0; pass < MAX_PASSES; pass++) {
    let parameters: Wire[] = [];
    let goesOn: ScriptValue = true;
    const body = (): readonly ScriptValue[] => {
      const own = ["int64", "bool"] as const;
      parameters = [
        ...own.map((dtype) => ({ dtype, dims: [], kind: "number" as const })),
        ...start.slots.map(({ type }) => type),
      ].map((type) => parameter("/carried", type));
      const round = intOf(plus(markLength(parameters[0]), Number(done)));
      const results = runner.run(node.blocks[0], [round, ...start.apply(parameters.slice(2))]);
      [goesOn] = results;
      return results.slice(1);
    };
    const previous = start;
    const { result: outcome, isKept } = runner.trial(
      () => {
        const reached = explore(before, body);
        outcomes.push(reached);
        start = new Junction(before, outcomes);
        return reached;
      },
      (_, isBlocked) => isBlocked || previous.notes.join(";") === start.notes.join(";"),
    );
    if (!isKept) continue;
    const { slots } = start;
    if (slots.length === 0) return start.apply([]);
    if (typeof goesOn === "object" && !((goesOn as ScriptValue) instanceof Wire))
      return carried.map(() => goesOn);
    const subgraph = new Subgraph(
      outcome.scope,
      parameters,
      resultsOf(outcome, () => [itemWire(goesOn), ...slots.map(({ on }) => on(outcome))]),
    );
    const count = trips === WHILE ? null : wireOf(minus(sizeOf(trips), Number(done)));
    const inputs = [count, itemWire(condition), ...slots.map(({ on }) => on(outcomes[0]))];
    return start.apply(
      emitMany(
        "Loop",
        inputs,
        slots.map(({ type }) => type),
        { body: subgraph },
      ),
    );
  }
  return refuse("What the loop carries from round to round does not settle to one form.");
}
