// What `verify` is asked and what it finds, as plain data.
import type { Place } from "#python/source";
import type { RunRequest } from "../session/jobs";

export const FORMS = ["eager", "scripted", "traced", "optimised", "saved"] as const;

export interface VerifyRequest extends Omit<RunRequest, "output" | "backend"> {
  /** Forms and backends. The first that the model has is the reference. The default is all of `FORMS`. */
  readonly ways?: readonly string[];
  readonly seed?: number;
}

export interface VerifyResult {
  readonly name: string;
  readonly reference: string;
  /** The inputs of each call, such as `float32[2, 3], 5`. The first are those that were given. */
  readonly trials: readonly string[];
  /** The reference comes first. */
  readonly forms: readonly FormReport[];
  readonly passed: boolean;
}

export interface FormReport {
  readonly form: string;
  /** `rounding` is an error above the tolerance that the model's own rounding explains. */
  readonly status: "reference" | "agrees" | "rounding" | "differs" | "fails" | "skipped";
  /** Over all trials, as a share of the largest value. Absent where results could not be compared by value. */
  readonly largestError?: number;
  /** What went wrong, or why it was skipped. */
  readonly detail?: string;
  /** The place in `trials` where it went wrong. */
  readonly trial?: number;
  readonly firstNode?: NodeReport;
  /** The `ways` and the trial with which `minify` finds this failure, if it can shrink it. */
  readonly minify?: { readonly ways: readonly string[]; readonly trial: number };
}

export interface NodeReport {
  readonly kind: string;
  readonly modulePath: string;
  readonly source?: Place;
}
