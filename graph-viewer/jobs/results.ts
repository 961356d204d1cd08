// How the results of Run and Benchmark look.
import type { RunResult, SweepTiming } from "#language-server/protocol";
import { counted, formatDuration } from "../format";
import { histogram } from "../ui/charts";
import { type Child, element } from "../ui/dom";
import { type Column, sortableTable, withBar } from "../ui/table";

const FEWEST_FOR_A_HISTOGRAM = 10;

const figure = (value: string, caption: string): HTMLElement =>
  element("div", "figure", element("div", "value", value), element("div", "caption", caption));

export function runResult({ summary, milliseconds, backend, text }: RunResult): Child[] {
  const caption = `${formatDuration(milliseconds)} for this first call, on the ${backend} backend`;
  return [
    figure(summary, caption),
    text !== summary && element("pre", { class: "value-text", tabindex: "0" }, text),
  ];
}

function comparison(timings: readonly SweepTiming[]): HTMLElement {
  const slowest = Math.max(...timings.map(({ medianMs }) => medianMs));
  const time = (title: string, key: (timing: SweepTiming) => number): Column<SweepTiming> => ({
    title,
    key,
    cell: (timing) => formatDuration(key(timing)),
  });
  return sortableTable(
    [
      {
        title: "Backend",
        key: ({ backend }) => backend,
        cell: ({ backend, medianMs }) =>
          timings.length > 1 ? withBar(backend, medianMs / slowest) : backend,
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
