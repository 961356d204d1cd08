import { interpolateViridis, rgb } from "d3";
import type { SliceView, TensorSummary } from "#language-server/protocol";
import { formatNumber, formatShare } from "../format";
import { type Child, element, facts } from "./dom";

export interface Histogram {
  /** Equal bins from `low` to `high`. */
  readonly counts: readonly number[];
  readonly low: number;
  readonly high: number;
  /** The bar that holds this value stands out. */
  readonly marked: number;
  readonly format: (value: number) => string;
  readonly subject: string;
}

export function histogram({ counts, low, high, marked, format, subject }: Histogram): HTMLElement {
  const [tallest, width] = [Math.max(...counts), (high - low) / counts.length];
  const markedAt = Math.min(Math.floor((marked - low) / (width || 1)), counts.length - 1);
  const bars = counts.map((count, at) => {
    const title = `${count.toLocaleString("en")} from ${format(low + at * width)} to ${format(low + (at + 1) * width)}`;
    const bar = element("div", { class: at === markedAt ? "marked" : "", title });
    bar.style.height = count > 0 ? `max(1px, ${(100 * count) / tallest}%)` : "0";
    return bar;
  });
  return element(
    "div",
    { class: "histogram", role: "img", "aria-label": `${subject}, from ${format(low)} to ${format(high)}` },
    element("div", "bars", ...bars),
    element("div", "axis", element("span", {}, format(low)), element("span", {}, format(high))),
  );
}

const NOT_FINITE = "#ff3b6b";

function sliceImage({ image, index }: SliceView): HTMLElement {
  const size = { width: String(image[0].length), height: String(image.length) };
  const canvas = element("canvas", {
    ...size,
    role: "img",
    "aria-label": `The slice ${index}, dark for low and light for high`,
  });
  const context = canvas.getContext("2d");
  if (!context) return canvas;
  image.forEach((row, y) =>
    [...row].forEach((level, x) => {
      context.fillStyle =
        level === "!" ? NOT_FINITE : rgb(interpolateViridis(parseInt(level, 36) / 35)).formatHex();
      context.fillRect(x, y, 1, 1);
    }),
  );
  return canvas;
}

function sliceTable({ corner }: SliceView): HTMLElement {
  const cell = (text: string): HTMLElement =>
    element("td", Number.isFinite(Number(text)) ? "" : "problem", text);
  return element("table", {}, ...corner.map((row) => element("tr", {}, ...row.map(cell))));
}

export function tensorFacts({ elements, nans, infinities, zeros, finite, slice }: TensorSummary): Child[] {
  const odd = (count: number): Child =>
    count > 0 &&
    element("span", "problem", `${count.toLocaleString("en")} of ${elements.toLocaleString("en")}`);
  return [
    facts([
      ["NaN", odd(nans)],
      ["Infinite", odd(infinities)],
      ["Range", finite && `${formatNumber(finite.min)} to ${formatNumber(finite.max)}`],
      ["Mean", finite && `${formatNumber(finite.mean)} ± ${formatNumber(finite.deviation)}`],
      ["Zeros", zeros > 0 && formatShare(zeros / elements)],
    ]),
    finite &&
      finite.min < finite.max &&
      histogram({
        counts: finite.histogram,
        low: finite.min,
        high: finite.max,
        marked: finite.mean,
        format: formatNumber,
        subject: "Values",
      }),
    element("p", "faint", "The slice ", element("code", {}, slice.index), " and its first values"),
    element("div", "slice", slice.image.length > 1 && sliceImage(slice), sliceTable(slice)),
  ];
}
