// How the results of Run and Benchmark look.
import type { BenchResult, PoolTiming, RunResult, SweepTiming } from "#language-server/protocol";
import { counted, formatDuration, formatNumber, withPrefix } from "../format";
import { histogram } from "../ui/charts";
import { type Child, element } from "../ui/dom";
import { type Column, sortableTable, withBar } from "../ui/table";

const FEWEST_FOR_A_HISTOGRAM = 10;

export const figure = (value: string, caption: string): HTMLElement =>
  element("div", "figure", element("div", "value", value), element("div", "caption", caption));

const time = <Row>(title: string, key: (row: Row) => number): Column<Row> => ({
  title,
  key,
  cell: (row) => formatDuration(key(row)),
});

export function runResult({ summary, milliseconds, backend, text }: RunResult): Child[] {
  const caption = `${formatDuration(milliseconds)} for this first call, on the ${backend} backend`;
  return [
    figure(summary, caption),
    text !== summary && element("pre", { class: "value-text", tabindex: "0" }, text),
  ];
}

function comparison(timings: readonly SweepTiming[]): HTMLElement {
  const slowest = Math.max(...timings.map(({ medianMs }) => medianMs));
  return sortableTable<SweepTiming>(
    [
      {
        title: "Backend",
        key: ({ backend }) => backend,
        cell: ({ backend, optimised, medianMs }) => {
          const label = optimised === false ? `${backend}, unoptimised` : backend;
          return timings.length > 1 ? withBar(label, medianMs / slowest) : label;
        },
      },
      time("Median", ({ medianMs }) => medianMs),
      time("p10", ({ p10Ms }) => p10Ms),
      time("p90", ({ p90Ms }) => p90Ms),
      time("First call", ({ firstMs }) => firstMs),
    ],
    timings,
  );
}

/** The first timing is the headline, and any others are set beside it. */
export function benchResult(timings: readonly SweepTiming[]): Child[] {
  const [{ medianMs, runs, backend, threads, distribution }] = timings;
  const { counts, minMs: low, upToMs: high } = distribution;
  const caption = `median of ${counted(runs, "call")}, on the ${backend} backend with ${counted(threads, "thread")}`;
  return [
    figure(formatDuration(medianMs), caption),
    runs >= FEWEST_FOR_A_HISTOGRAM &&
      histogram({
        counts,
        low,
        high,
        marked: medianMs,
        format: formatDuration,
        subject: "Times of single calls",
      }),
    comparison(timings),
  ];
}

/** Size, speed and result beside another model's. */
export function rivalResult({ name, results: [own], rival }: BenchResult, title: string): Child[] {
  if (!rival) return [];
  const rows = [
    { model: name, bytes: rival.ownSavedBytes, ms: own.medianMs },
    { model: title, bytes: rival.savedBytes, ms: rival.timing.medianMs },
  ];
  const verdict =
    rival.difference === undefined
      ? "The results differ in shape, in structure or in where they are finite."
      : `The results differ by at most ${formatNumber(100 * rival.difference)}% of the largest value.`;
  const columns: Column<(typeof rows)[number]>[] = [
    { title: "Model", key: ({ model }) => model },
    { title: "Size", key: ({ bytes }) => bytes, cell: ({ bytes }) => withPrefix(bytes, "B") },
    { title: "Median", key: ({ ms }) => ms, cell: ({ ms }) => formatDuration(ms) },
  ];
  return [sortableTable(columns, rows), element("p", {}, verdict)];
}

export function poolResult(timings: readonly PoolTiming[]): HTMLElement {
  return sortableTable<PoolTiming>(
    [
      {
        title: "Pool",
        key: ({ workers }) => workers,
        cell: ({ workers, threads }) => `${counted(workers, "worker")} of ${counted(threads, "thread")}`,
      },
      {
        title: "Calls a second",
        key: (timing) => timing.callsPerSecond,
        cell: (timing) => formatNumber(timing.callsPerSecond),
      },
      time("Median", ({ medianMs }) => medianMs),
      time("p99", ({ p99Ms }) => p99Ms),
    ],
    timings,
  );
}
