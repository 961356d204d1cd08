import { ScriptError, UnsupportedError } from "#compiler/operators/dispatcher";
import { placeOf, type Span } from "#python/source";
import { ArchiveError } from "../archive/errors";
import { ExecutionError, formatExecutionError } from "../executor/errors";
import type { JobFailure } from "./jobs";

/** Ends a job with a message for the user. */
export class JobError extends Error {
  constructor(
    readonly blame: "program" | "call",
    message: string,
    readonly spans: readonly (Span | undefined)[] = [],
  ) {
    super(message);
  }
}

const placesOf = (spans: readonly (Span | undefined)[]): JobFailure["places"] =>
  spans.flatMap((span) => (span && !span.file.path.startsWith("<") ? [placeOf(span)] : []));

/** Any error as a failure. One that nobody meant for users is a fault of Sconce's own. */
export function failureOf(error: unknown): JobFailure {
  if (error instanceof JobError)
    return { cause: error.blame, message: error.message, places: placesOf(error.spans) };
  if (error instanceof ArchiveError) return { cause: "call", message: error.message, places: [] };
  if (error instanceof ExecutionError) {
    return { cause: "program", message: formatExecutionError(error), places: placesOf(error.places) };
  }
  if (error instanceof ScriptError)
    return { cause: "program", message: `${error.pythonClass}: ${error.message}`, places: [] };
  if (error instanceof UnsupportedError) return { cause: "program", message: error.message, places: [] };
  const detail =
    error instanceof Error ? (process.env.SCONCE_DEBUG ? error.stack : error.message) : String(error);
  return { cause: "crash", message: `Sconce has hit a fault of its own: ${detail}`, places: [] };
}
