/** What one evaluation may use. Each is far above what building a real model takes. */
export interface Limits {
  /** Calls and loop turns in one run. Importing libraries has an allowance of the same size. */
  readonly steps: number;
  /** Nested calls. Past it, Python code gets a `RecursionError`. */
  readonly depth: number;
  /** Items in one list or characters in one string. */
  readonly sequenceLength: number;
  /** Growth of the JavaScript heap during one run, in bytes. */
  readonly memory: number;
}

export const SANDBOX_LIMITS: Limits = {
  steps: 20_000_000,
  depth: 400,
  sequenceLength: 1 << 24,
  memory: 400 * 2 ** 20,
};

export const REAL_LIMITS: Limits = {
  steps: Infinity,
  depth: 1000,
  sequenceLength: 1 << 28,
  memory: Infinity,
};

/** Characters in one source file. */
export const MAX_SOURCE_LENGTH = 64 * 2 ** 20;
/** Brackets, blocks and prefix operators inside one another. */
export const MAX_SYNTAX_NESTING = 200;
/** Operators, calls or `elif` clauses in one unbroken chain. */
export const MAX_SYNTAX_CHAIN = 2000;
