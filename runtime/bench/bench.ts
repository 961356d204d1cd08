import type { ScriptValue } from "#compiler/values/values";
import type { Prepared } from "../backends/prepare";
import type { Timing } from "../session/jobs";
import type { TimingDetails } from "./report";
import { summarise } from "./statistics";

export interface BenchOptions {
  /** Exactly this many timed calls. By default, as many as fit in about two seconds. */
  readonly runs?: number;
  readonly progress?: (fraction: number) => void;
}

export interface Measurement {
  readonly timing: Timing & TimingDetails;
  /** Of the last call. */
  readonly result: ScriptValue;
}

export const BUDGET_MS = 2000;
export const WARM_UP_MS = 100;
export const MIN_RUNS = 5;
const MAX_RUNS = 1_000_000;
const PROGRESS_INTERVAL_MS = 100;

/** Times the first call, warms caches and the JavaScript compiler up, then times each further call by itself. */
export function bench(
  prepared: Prepared,
  args: readonly ScriptValue[],
  { runs, progress }: BenchOptions = {},
): Measurement {
  const { execute, backend, threads } = prepared;
  const opened = performance.now();
  let result = execute(args);
  const firstMs = performance.now() - opened;

  const timeOne = (): number => {
    prepared.release(result);
    const start = performance.now();
    result = execute(args);
    return performance.now() - start;
  };
  for (
    let spent = 0, calls = 0;
    firstMs < BUDGET_MS && spent < WARM_UP_MS && calls < (runs ?? MAX_RUNS);
    calls++
  ) {
    spent += timeOne();
  }

  const samples = new Float64Array(runs ?? MAX_RUNS);
  let [count, spent, reported] = [0, 0, 0];
  while (count < samples.length && (runs !== undefined || count < MIN_RUNS || spent < BUDGET_MS)) {
    spent += samples[count++] = timeOne();
    if (spent - reported < PROGRESS_INTERVAL_MS) continue;
    reported = spent;
    progress?.(runs === undefined ? Math.min(spent / BUDGET_MS, count / MIN_RUNS, 1) : count / runs);
  }
  const peakMemoryBytes = process.resourceUsage().maxRSS * 1024;
  return {
    timing: { backend, threads, firstMs, ...summarise(samples.subarray(0, count)), peakMemoryBytes },
    result,
  };
}
