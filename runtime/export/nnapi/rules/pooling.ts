// Pooling and resizing.
import { refuse } from "../../obstacles";
import type { Feature } from "../builder";
import { FUSED, type OperationName } from "../format";
import { isFlexible, type Size } from "../sizes";
import type { Rules, Site } from "./rule";
import { padded } from "./shapes";
import { geometry, image, type Pair, pair, slid } from "./windows";

/** NNAPI has no ceil mode, but its pools ignore their padding, so more of that gives the same. */
function pool(
  { to, results: [result] }: Site,
  name: OperationName,
  x: Feature,
  ...[window, step, margin, roundsUp]: [Pair, Pair, Pair, boolean]
): Feature {
  const [kernel, stride, padding] = [window, step.length > 0 ? step : window, margin].map(pair);
  const after = image(x)
    .shape.slice(2)
    .map((size, at) => {
      if (!roundsUp) return padding[at];
      if (isFlexible(size)) refuse("Pooling with ceil_mode needs a fixed height and width.");
      return Math.max(padding[at], (result.shape[2 + at] - 1) * stride[at] + kernel[at] - size - padding[at]);
    });
  const spare = kernel.map((size, at) => padding[at] + after[at] - size);
  return to.emit(
    name,
    [x, ...geometry(padding, after, stride), kernel[1], kernel[0], FUSED.none, !x.channelsLast],
    {
      shape: [...x.shape.slice(0, 2), ...slid(to, x, spare, stride)],
    },
  );
}

function averagePool(
  site: Site,
  x: Feature,
  ...[kernel, stride, padding, roundsUp, countsPadding, divisor]: [
    Pair,
    Pair,
    Pair,
    boolean,
    boolean,
    number | null,
  ]
): Feature {
  if (divisor !== null) refuse("NNAPI has no divisor_override.");
  if (!countsPadding) return pool(site, "AVERAGE_POOL_2D", x, kernel, stride, padding, roundsUp);
  const [rows, columns] = pair(padding);
  const whole = padded(site, image(x), [columns, columns, rows, rows]);
  return pool(site, "AVERAGE_POOL_2D", whole, kernel, stride, [0], roundsUp);
}

function adaptivePool({ to }: Site, x: Feature, area: Pair): Feature {
  const [height, width] = image(x)
    .shape.slice(2)
    .map((size, at) => {
      if (area[at] === 1) return { kernel: size, stride: 1 };
      if (isFlexible(size) || size % area[at] !== 0)
        refuse("NNAPI's windows are all alike, so the output's size must be 1, or divide a fixed input's.");
      return { kernel: size / area[at], stride: size / area[at] };
    });
  const steps = geometry([0, 0], [0, 0], [height.stride, width.stride]);
  return to.emit("AVERAGE_POOL_2D", [x, ...steps, width.kernel, height.kernel, FUSED.none, !x.channelsLast], {
    shape: [...x.shape.slice(0, 2), ...area],
  });
}

/** NNAPI samples by the ratio of the sizes, which is PyTorch's scale only if nothing was rounded. */
function nearest(
  { to }: Site,
  x: Feature,
  given: readonly Size[] | null,
  scales: readonly (number | null)[],
): Feature {
  const area = image(x)
    .shape.slice(2)
    .map((size, at) => {
      const scale = scales[at] ?? null;
      if (scale === null) return given?.[at] ?? size;
      if (!Number.isInteger(isFlexible(size) ? scale : size * scale))
        refuse("NNAPI would sample other pixels at this scale. Give the output's size instead.");
      const scaled = to.sizes.combine(size, "*", scale);
      return given ? to.sizes.same(scaled, given[at]) : scaled;
    });
  const isWhole = !given && scales.every(Number.isInteger);
  const [height, width] = isWhole ? scales.map((scale) => ({ float: Number(scale) })) : area;
  return to.emit("RESIZE_NEAREST_NEIGHBOR", [x, width, height, !x.channelsLast], {
    shape: [...x.shape.slice(0, 2), ...area],
  });
}

export const POOLING_RULES: Rules = {
  max_pool2d: (
    site,
    x: Feature,
    kernel: Pair,
    stride: Pair,
    padding: Pair,
    dilation: Pair,
    roundsUp: boolean,
  ) =>
    dilation.every((step) => step === 1)
      ? pool(site, "MAX_POOL_2D", x, kernel, stride, padding, roundsUp)
      : refuse("NNAPI's pooling has no dilation."),
  avg_pool2d: averagePool,
  adaptive_avg_pool2d: adaptivePool,
  "upsample_nearest2d.vec": (site, x: Feature, area: Size[] | null, scales: Pair | null) =>
    nearest(site, x, area, scales ?? []),
  upsample_nearest2d: (site, x: Feature, area: Size[], ...scales: (number | null)[]) =>
    nearest(site, x, area, scales),
};
