// Pooling in one, two or three dimensions.
import type { Windows } from "#native/format";
import { elementCount } from "#compiler/values/tensor";
import { axesOf } from "../layout";
import { permute, pool, reshape, type Term } from "../terms";
import { type Call, demand, type Rule, type Rules } from "./call";
import { mean } from "./reductions";

type Reduction = "max" | "sum";
type Window = [start: number, count: number, divisor: number];
/** The window of output `index` along spatial `axis`, where the input has `size` and the output `count` pixels. */
type WindowRule = (axis: number, index: number, size: number, count: number) => Window;

/** Windows of one pixel each. */
export function picks(starts: readonly number[]): Windows {
  const ones = starts.map(() => 1);
  return { starts, counts: ones, divisors: ones, dilation: 1 };
}

export const everyPixel = (size: number): Windows => picks(Array.from({ length: size }, (_, at) => at));

/** `windows` are for the last axes. A volume is pooled frame by frame, and then across its frames. */
export function poolAxes(reduction: Reduction, given: Term, windows: readonly Windows[]): Term {
  const lead = given.shape.slice(0, -windows.length);
  const shape = [...lead, ...windows.map(({ starts }) => starts.length)];
  const [images, channels] = lead.length === 1 ? [1, ...lead] : lead;
  const [depth, rows, columns] = [1, 1, ...given.shape.slice(lead.length)].slice(-3);
  const [across, down = everyPixel(1), through] = windows.toReversed();
  if (!through)
    return reshape(pool(reduction, reshape(given, [images, channels, rows, columns]), down, across), shape);
  const frames = permute(reshape(given, [images, channels, depth, rows, columns]), [0, 2, 1, 3, 4]);
  const flat = pool(reduction, reshape(frames, [images * depth, channels, rows, columns]), down, across);
  const area = elementCount(flat.shape.slice(2));
  const stacked = permute(reshape(flat, [images, depth, channels, area]), [0, 2, 1, 3]);
  return reshape(pool(reduction, stacked, through, everyPixel(area)), shape);
}

const settingOf = (call: Call, name: string, spatialRank: number): number[] =>
  call.has(name) ? call.numbers(name, spatialRank) : new Array<number>(spatialRank).fill(1);

function pooled(call: Call, reduction: Reduction, spatialRank: number, window: WindowRule): Term {
  const [sizes, dilation] = [call.self.shape.slice(-spatialRank), settingOf(call, "dilation", spatialRank)];
  const windows = call.shape.slice(-spatialRank).map((count, axis): Windows => {
    const all = Array.from({ length: count }, (_, index) => window(axis, index, sizes[axis], count));
    const [starts, counts, divisors] = [0, 1, 2].map((field) => all.map((entry) => entry[field]));
    demand(
      counts.every((pixels) => pixels > 0),
      "one of its windows is all padding",
    );
    return { starts, counts, divisors, dilation: dilation[axis] };
  });
  return poolAxes(reduction, call.self, windows);
}

export const slidingPool =
  (reduction: Reduction, spatialRank: number): Rule =>
  (call) => {
    const [kernel, padding, dilation] = ["kernel_size", "padding", "dilation"].map((name) =>
      settingOf(call, name, spatialRank),
    );
    const stride = call.numbers("stride").length > 0 ? settingOf(call, "stride", spatialRank) : kernel;
    demand(call.number("divisor_override", 1) > 0, "its divisor is negative");
    return pooled(call, reduction, spatialRank, (axis, index, size) => {
      const origin = index * stride[axis] - padding[axis];
      const skipped = Math.max(0, Math.ceil(-origin / dilation[axis]));
      const count = Math.min(kernel[axis], Math.ceil((size - origin) / dilation[axis])) - skipped;
      let divisor = call.flag("count_include_pad")
        ? Math.min(kernel[axis], size + padding[axis] - origin)
        : count;
      if (call.has("divisor_override")) divisor = axis === 0 ? call.number("divisor_override") : 1;
      return [origin + skipped * dilation[axis], count, reduction === "max" ? 1 : divisor];
    });
  };

export const adaptivePool =
  (spatialRank: number): Rule =>
  (call) => {
    const spatialAxes = axesOf(call.shape).slice(-spatialRank);
    if (spatialAxes.every((axis) => call.shape[axis] === 1)) return mean(call.self, spatialAxes);
    if (spatialAxes.every((axis) => call.shape[axis] === call.self.shape[axis])) return call.self;
    return pooled(call, "sum", spatialRank, (_axis, index, size, count) => {
      const start = Math.floor((index * size) / count);
      const pixels = Math.ceil(((index + 1) * size) / count) - start;
      return [start, pixels, pixels];
    });
  };

export const POOLING_RULES: Rules = Object.fromEntries(
  [1, 2, 3].flatMap((rank) => [
    [`max_pool${rank}d`, slidingPool("max", rank)],
    [`avg_pool${rank}d`, slidingPool("sum", rank)],
    [`adaptive_avg_pool${rank}d _adaptive_avg_pool${rank}d`, adaptivePool(rank)],
  ]),
);
