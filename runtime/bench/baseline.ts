// A baseline is the JSON that an earlier `bench --format json` printed.
import { counted } from "#python/text/words";
import type { SweepTiming } from "./report";

export type BaselineTiming = Pick<SweepTiming, "threads" | "batch" | "optimised" | "medianMs" | "p10Ms"> & {
  readonly backend: string;
};

export interface Comparison {
  readonly timing: BaselineTiming;
  readonly baselineMs: number;
  /** 0.25 means a quarter slower. */
  readonly change: number;
  readonly regressed: boolean;
}

/** The baseline cannot be used, which is no verdict on speed. */
export class BaselineError extends Error {}

const DEFAULT_TOLERANCE = 0.1;

export function parseBaseline(text: string): BaselineTiming[] {
  let results: unknown;
  try {
    ({ results } = JSON.parse(text) as { results: unknown });
  } catch {
    throw new BaselineError("it is not the JSON that `bench --format json` prints");
  }
  if (Array.isArray(results) && results.length > 0 && results.every(isTiming)) return results;
  throw new BaselineError("it needs a list of `results`, each with `backend`, `threads` and `medianMs`");
}

function isTiming(entry: Partial<BaselineTiming> | null): entry is BaselineTiming {
  return typeof entry?.backend === "string" && typeof entry.threads === "number" && (entry.medianMs ?? 0) > 0;
}

/**
 * A timing regresses when its median is slower than the baseline's by more than `tolerance`, and even its fastest
 * tenth is slower than the baseline's median. A noisy machine widens the spread but seldom moves that tenth.
 */
export function compareWithBaseline(
  timings: readonly BaselineTiming[],
  baseline: readonly BaselineTiming[],
  tolerance = DEFAULT_TOLERANCE,
): Comparison[] {
  return timings.map((timing) => {
    const before = baseline.find((entry) => settingOf(entry) === settingOf(timing));
    if (!before) throw new BaselineError(`it has no timing for ${settingOf(timing)}`);
    const change = timing.medianMs / before.medianMs - 1;
    return {
      timing,
      baselineMs: before.medianMs,
      change,
      regressed: change > tolerance && timing.p10Ms > before.medianMs,
    };
  });
}

/** Such as `native, 2 threads, batch 8`. */
export function settingOf({ backend, threads, batch, optimised }: BaselineTiming): string {
  const extras = [
    ...(batch === undefined ? [] : [`batch ${batch}`]),
    ...(optimised === false ? ["unoptimised"] : []),
  ];
  return [backend, counted(threads, "thread"), ...extras].join(", ");
}
