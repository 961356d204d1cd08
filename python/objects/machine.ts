/** The state of the interpreter in use, and the limits that stop it. */
import { getHeapStatistics } from "node:v8";
import { type Limits, REAL_LIMITS } from "../limits";
import type { Span } from "../source";
import { PyDict, type PyValue } from "./core";
import type { Unknown } from "./data";
import type { PyError, PyException } from "./errors";
import type { Frame } from "./frame";
import type { Watcher } from "./watcher";

/** Ends a run. Python code cannot catch it. */
export class Halt extends Error {
  readonly span = userSpan();

  constructor(
    readonly reason: "steps" | "memory" | "cancelled",
    message: string,
  ) {
    super(message);
  }
}

export interface MachineOptions {
  readonly isSandbox: boolean;
  readonly limits: Limits;
  readonly argv: readonly string[];
  stdout(text: string): void;
  stderr(text: string): void;
  isCancelled(): boolean;
  translateError(error: unknown): PyError | undefined;
}

const STEPS_BETWEEN_POLLS = 2048;
/** A step stands for this many items that native code makes or visits. */
const ITEMS_PER_STEP = 64;

export class Machine {
  readonly builtins = new PyDict();
  frame: Frame | undefined;
  depth = 0;
  watcher: Watcher | undefined;
  /** The exception that an `except` or `finally` block is dealing with. */
  handling: PyException | undefined;
  /** How many imports of library modules are under way. */
  libraryDepth = 0;
  guesses: Unknown[] = [];
  assumedArguments: ReadonlyMap<string, PyValue> = new Map();
  /** This run has imported a module that may do more than is seen: a compiled, missing or installed one. */
  hasOpaqueImports = false;
  /** Steps until the next poll. */
  fuel = STEPS_BETWEEN_POLLS;
  private steps = { own: 0, libraries: 0 };
  private heapAtStart: number | undefined;

  constructor(readonly options: MachineOptions) {}

  /** Starts the limits afresh. */
  refill(): void {
    this.steps = { own: 0, libraries: 0 };
    this.fuel = STEPS_BETWEEN_POLLS;
    this.heapAtStart = undefined;
  }

  poll(): void {
    const { limits } = this.options;
    const spent = (this.steps[this.libraryDepth > 0 ? "libraries" : "own"] +=
      STEPS_BETWEEN_POLLS - this.fuel);
    this.fuel = STEPS_BETWEEN_POLLS;
    // A library is imported whole, or the next run would find half of it.
    if (this.libraryDepth === 0 && this.options.isCancelled())
      throw new Halt("cancelled", "The evaluation was cancelled.");
    if (spent > limits.steps) {
      throw new Halt("steps", `The code did not finish within ${limits.steps.toLocaleString("en")} steps.`);
    }
    if (limits.memory === Infinity) return;
    const { used_heap_size: heap, external_memory: external } = getHeapStatistics();
    this.heapAtStart = Math.min(this.heapAtStart ?? Infinity, heap + external);
    if (heap + external - this.heapAtStart > limits.memory) {
      throw new Halt(
        "memory",
        `The code used more than ${Math.round(limits.memory / 2 ** 20)} MB of memory.`,
      );
    }
  }
}

export let machine = new Machine({
  isSandbox: false,
  limits: REAL_LIMITS,
  argv: [],
  stdout: () => {},
  stderr: () => {},
  isCancelled: () => false,
  translateError: () => undefined,
});

export function useMachine(next: Machine): void {
  machine = next;
}

/** Counts one step. */
export function tick(): void {
  if (--machine.fuel < 0) machine.poll();
}

/** Counts work on `count` items. */
export function spend(count: number): void {
  if ((machine.fuel -= Math.ceil(count / ITEMS_PER_STEP)) < 0) machine.poll();
}

/** To be called before making a sequence or string of this length. */
export function reserve(length: number | bigint): void {
  const limit = machine.options.limits.sequenceLength;
  if (length > limit) {
    throw new Halt("memory", `The code builds a value of more than ${limit.toLocaleString("en")} items.`);
  }
  if (length > ITEMS_PER_STEP) spend(Number(length));
}

/** Stands for the interpreter in use, as a key. */
export const currentMachine = (): object => machine;
export const hasOpaqueImports = (): boolean => machine.hasOpaqueImports;
export const currentGuesses = (): readonly Unknown[] => machine.guesses;
export const isSandbox = (): boolean => machine.options.isSandbox;
export const isImportingLibrary = (): boolean => machine.libraryDepth > 0;

/** The statement or call being run. */
export const currentSpan = (): Span | undefined => machine.frame?.at;

/** The innermost place being run that is not in Sconce's own Python sources. */
export function userSpan(): Span | undefined {
  let frame = machine.frame;
  while (frame?.at.file.isBuiltIn) frame = frame.back;
  return frame?.at;
}

/** The running frames, innermost first. */
export function callStack(): Frame[] {
  const frames: Frame[] = [];
  for (let frame = machine.frame; frame; frame = frame.back) frames.push(frame);
  return frames;
}
