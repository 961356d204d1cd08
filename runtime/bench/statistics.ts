import type { Timing } from "../session/jobs";
import type { Distribution, TimingDetails } from "./report";

const BINS = 32;

/** The value below which `fraction` of the sorted samples lie, interpolated between neighbours. */
export function quantile(sorted: ArrayLike<number>, fraction: number): number {
  const position = (sorted.length - 1) * fraction;
  const below = Math.floor(position);
  const above = Math.min(below + 1, sorted.length - 1);
  return sorted[below] + (sorted[above] - sorted[below]) * (position - below);
}

function distributionOf(sorted: Float64Array): Distribution {
  const [minMs, upToMs, maxMs] = [0, 0.99, 1].map((fraction) => quantile(sorted, fraction));
  const counts = new Array<number>(BINS).fill(0);
  const width = (upToMs - minMs) / BINS || 1;
  for (const sample of sorted) counts[Math.min(Math.floor((sample - minMs) / width), BINS - 1)]++;
  return { minMs, maxMs, upToMs, counts };
}

export type Summary = Pick<Timing, "runs" | "medianMs" | "p10Ms" | "p90Ms"> &
  Omit<TimingDetails, "peakMemoryBytes">;

/** `samples` are the milliseconds of each timed call. */
export function summarise(samples: Float64Array): Summary {
  const sorted = samples.toSorted();
  const [p10Ms, medianMs, p90Ms] = [0.1, 0.5, 0.9].map((fraction) => quantile(sorted, fraction));
  const callsPerSecond = (1000 * sorted.length) / sorted.reduce((sum, sample) => sum + sample, 0);
  return {
    runs: sorted.length,
    medianMs,
    p10Ms,
    p90Ms,
    callsPerSecond,
    distribution: distributionOf(sorted),
  };
}
