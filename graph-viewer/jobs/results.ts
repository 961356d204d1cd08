// How the results of Run and Benchmark look.
import { bin, max, quantile, scaleLinear } from "d3";
import type { RunResult, Timing } from "#language-server/protocol";
import { counted, formatDuration } from "../format";
import { type Child, element } from "../ui/dom";

const figure = (value: string, caption: string): HTMLElement =>
  element("div", "figure", element("div", "value", value), element("div", "caption", caption));

export function runResult({ summary, milliseconds, backend, text }: RunResult): Child[] {
  const caption = `${formatDuration(milliseconds)} for this first call, on the ${backend} backend`;
  return [
    figure(summary, caption),
    text !== summary && element("pre", { class: "value-text", tabindex: "0" }, text),
  ];
}

const BINS = 40;

/** The slowest hundredth shares the last bar, so that one stall does not squeeze all else into the first. */
function distribution(samples: readonly number[], median: number): HTMLElement {
  const [low = 0, high = 0] = [quantile(samples, 0), quantile(samples, 0.99)];
  const position = scaleLinear([low, high], [0, BINS - 1]).clamp(true);
  const bins = bin()
    .domain([0, BINS])
    .thresholds(Array.from({ length: BINS - 1 }, (_, index) => index + 1))(samples.map(position));
  const tallest = max(bins, ({ length }) => length) ?? 1;
  const bars = bins.map(({ length }, index) => {
    const title = `${counted(length, "call")} near ${formatDuration(position.invert(index))}`;
    const bar = element("div", { class: index === Math.floor(position(median)) ? "median" : "", title });
    bar.style.height = `${(100 * length) / tallest}%`;
    return bar;
  });
  const axis = element("div", "axis", ...[low, high].map((end) => element("span", {}, formatDuration(end))));
  const label = `Times of single calls, from ${formatDuration(low)} to ${formatDuration(high)}`;
  return element(
    "div",
    { class: "distribution", role: "img", "aria-label": label },
    element("div", "bars", ...bars),
    axis,
  );
}

function comparison(timings: readonly Timing[]): HTMLElement {
  const slowest = Math.max(...timings.map(({ medianMs }) => medianMs));
  const rows = timings.map(({ backend, medianMs, p10Ms, p90Ms, firstMs }) => {
    const bar = element("div", "share");
    bar.style.width = `${(100 * medianMs) / slowest}%`;
    const cells = [medianMs, p10Ms, p90Ms, firstMs].map((time) => element("td", {}, formatDuration(time)));
    return element("tr", {}, element("th", { scope: "row" }, backend, timings.length > 1 && bar), ...cells);
  });
  const headings = ["Backend", "Median", "p10", "p90", "First call"].map((name) =>
    element("th", { scope: "col" }, name),
  );
  return element(
    "table",
    "timings",
    element("thead", {}, element("tr", {}, ...headings)),
    element("tbody", {}, ...rows),
  );
}

/** The first timing is the headline, and any others are set beside it. */
export function benchResult(
  timings: readonly (Timing & { readonly samplesMs?: readonly number[] })[],
): Child[] {
  const [{ medianMs, runs, backend, threads, samplesMs = [] }] = timings;
  const caption = `median of ${counted(runs, "call")}, on the ${backend} backend with ${counted(threads, "thread")}`;
  return [
    figure(formatDuration(medianMs), caption),
    samplesMs.length >= 10 && distribution(samplesMs, medianMs),
    comparison(timings),
  ];
}
