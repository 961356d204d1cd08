/** How values that could not be worked out come about and spread. */
import type { PyValue } from "./core";
import { isSequence, Unknown } from "./data";
import { pyError } from "./errors";
import { machine, userSpan } from "./machine";

/** Thrown where an operation needs the real value. The nearest call or expression makes `value` its result. */
export class UnknownSignal {
  constructor(readonly value: Unknown) {}
}

/** Uses an unknown value, giving it back. A real run cannot go on, unless it is only importing a library. */
export function flow(value: Unknown): Unknown {
  if (machine.options.isSandbox || machine.libraryDepth > 0) return value;
  throw pyError("UnsupportedError", value.reason);
}

/** For something that cannot be evaluated here and now. `reason` is a sentence. */
export function makeUnknown(reason: string): Unknown {
  return flow(new Unknown(reason, userSpan()));
}

/** Gives up the operation in progress. */
export function abort(value: Unknown): never {
  throw new UnknownSignal(flow(value));
}

/** The value that an aborted operation has. Any other error goes on. */
export function absorbed(error: unknown): Unknown {
  if (error instanceof UnknownSignal) return error.value;
  throw error;
}

/** Notes that the program's state may now differ from the true one in a way that no `Unknown` value shows. */
export function recordGuess(cause: Unknown): void {
  if (machine.libraryDepth === 0 && !machine.guesses.includes(cause)) machine.guesses.push(cause);
}

/** The first unknown among `values`, looking `depth` levels into lists and tuples. */
export function findUnknown(values: Iterable<PyValue>, depth = 0): Unknown | undefined {
  for (const value of values) {
    if (value instanceof Unknown) return value;
    const inner = depth > 0 && isSequence(value) ? findUnknown(value.items, depth - 1) : undefined;
    if (inner) return inner;
  }
  return undefined;
}
