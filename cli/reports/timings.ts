import { counted } from "#python/text/words";
import { type Comparison, settingOf } from "#runtime/bench/baseline";
import type { Profile, Rival, SweepTiming } from "#runtime/bench/report";
import type { PoolTiming } from "#runtime/pool/report";
import { printable, table } from "../terminal";

const SHOWN_STEPS = 25;

const significant = (value: number): string =>
  value >= 1000 ? Math.round(value).toLocaleString("en") : value.toPrecision(3);
const duration = (ms: number): string =>
  ms < 0.1 ? `${significant(1000 * ms)} µs` : `${significant(ms)} ms`;
const percent = (share: number): string => `${Math.round(100 * share)}%`;

export function formatTimings(name: string, timings: readonly SweepTiming[]): string {
  const rows = timings.map((timing) => [
    settingOf(timing),
    ...[timing.medianMs, timing.p10Ms, timing.p90Ms, timing.firstMs].map(duration),
    significant(timing.callsPerSecond),
    String(timing.runs),
    `${Math.round(timing.peakMemoryBytes / 2 ** 20)} MB`,
  ]);
  const heading = [printable(name), "median", "p10", "p90", "first call", "calls/s", "runs", "peak memory"];
  return table([heading, ...rows], [1, 2, 3, 4, 5, 6, 7]);
}

/** The gain is over the first row. */
export function formatPools(timings: readonly PoolTiming[]): string {
  const rows = timings.map(({ workers, threads, callsPerSecond, runs, sharedBytes, ...times }) => [
    `${counted(workers, "worker")} of ${counted(threads, "thread")}`,
    significant(callsPerSecond),
    ...(timings.length > 1 ? [`${(callsPerSecond / timings[0].callsPerSecond).toFixed(2)}×`] : []),
    ...[times.medianMs, times.p90Ms, times.p99Ms, times.maxMs].map(duration),
    String(runs),
    `${significant(sharedBytes / 2 ** 20)} MB`,
  ]);
  const gain = timings.length > 1 ? ["gain"] : [];
  const heading = ["pool", "calls/s", ...gain, "median", "p90", "p99", "slowest", "runs", "shared weights"];
  return table([heading, ...rows], [1, 2, 3, 4, 5, 6, 7, 8]);
}

export function formatRival(name: string, { medianMs }: SweepTiming, rival: Rival): string {
  const size = (bytes: number): string => `${significant(bytes / 2 ** 20)} MB`;
  const times = (ratio: number): string => `${ratio.toFixed(2)}×`;
  const rows = [
    ["", "size", "median"],
    [printable(name), size(rival.ownSavedBytes), duration(medianMs)],
    [printable(rival.name), size(rival.savedBytes), duration(rival.timing.medianMs)],
    ["gain", times(rival.savedBytes / rival.ownSavedBytes), times(rival.timing.medianMs / medianMs)],
  ];
  const verdict =
    rival.difference === undefined
      ? "The results differ in shape, in structure or in where they are finite."
      : `The results differ by at most ${significant(100 * rival.difference)}% of the largest value.`;
  return `${table(rows, [1, 2])}${verdict}\n`;
}

export function formatProfile({ steps, peakGflops }: Profile): string {
  const total = steps.reduce((sum, { milliseconds }) => sum + milliseconds, 0);
  const slowest = steps.toSorted((a, b) => b.milliseconds - a.milliseconds).slice(0, SHOWN_STEPS);
  const rows = slowest.map(({ kernel, nodes, milliseconds, flops, shareOfPeak }) => [
    kernel,
    printable(nodes.at(0)?.modulePath ?? ""),
    duration(milliseconds),
    percent(milliseconds / total),
    flops > 0 ? significant(flops / 1e6) : "",
    shareOfPeak === undefined ? "" : percent(shareOfPeak),
  ]);
  const notes = [
    ...(steps.length > slowest.length
      ? [`These are the slowest ${slowest.length} of ${steps.length} steps.`]
      : []),
    ...(peakGflops ? [`The measured peak is ${significant(peakGflops)} GFLOP/s.`] : []),
  ];
  const listing = table([["kernel", "module", "time", "share", "MFLOP", "of peak"], ...rows], [2, 3, 4, 5]);
  return notes.length > 0 ? `${listing}${notes.join(" ")}\n` : listing;
}

export function formatComparisons(comparisons: readonly Comparison[]): string {
  const line = ({ timing, baselineMs, change, regressed }: Comparison): string =>
    `${settingOf(timing)}: ${percent(Math.abs(change))} ${change > 0 ? "slower" : "faster"} than the baseline's ` +
    `${duration(baselineMs)}${regressed ? ", which is a regression" : ""}.\n`;
  return comparisons.map(line).join("");
}
