import { failureOf } from "../session/failure";
import type { JobFailure } from "../session/jobs";

export type ErrorCode = JobFailure["cause"] | "queue-full" | "worker-died" | "closed";

/** The one error that the API throws. */
export class SconceError extends Error {
  override readonly name = "SconceError";

  constructor(
    readonly code: ErrorCode,
    message: string,
    readonly places: JobFailure["places"] = [],
  ) {
    super(message);
  }

  static of({ cause, message, places }: JobFailure): SconceError {
    return new SconceError(cause, message, places);
  }

  static from(error: unknown): SconceError {
    return error instanceof SconceError ? error : SconceError.of(failureOf(error));
  }
}
