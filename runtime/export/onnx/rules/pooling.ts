import { span } from "#compiler/operators/shapes";
import { integerLimits, isFloat } from "#compiler/values/dtype";
import { aten, cast, emit, markLength } from "../builder";
import type { Size, Wire } from "../graph";
import {
  ceilDivide,
  fixed,
  floorDivide,
  greatest,
  least,
  minus,
  plus,
  product,
  times,
  wireOf,
} from "../sizes";
import {
  add,
  along,
  and,
  clip,
  div,
  full,
  gather,
  greater,
  less,
  mul,
  type Operand,
  pad,
  range,
  reduce,
  reshape,
  squeeze,
  sub,
  take,
  unsqueeze,
  where,
  working,
  expand,
} from "../tensors";
import { placeOfExtreme } from "./reductions";
import { perAxis, type Rules, type Sizes } from "./rule";

/** How a window moves along one axis. */
interface Sliding {
  readonly kernel: number;
  readonly stride: number;
  readonly padding: number;
  readonly dilation: number;
  readonly count: Size;
  /** How far the last window reaches past the padding, which only `ceil_mode` allows. */
  readonly overhang: Size;
}

function sliding(x: Wire, spatial: number, settings: readonly Sizes[], ceil: boolean): Sliding[] {
  const [kernels, strides, paddings, dilations] = settings.map((values) =>
    perAxis(values.length > 0 ? values : settings[0], spatial).map(fixed),
  );
  return x.dims.slice(-spatial).map((length, axis) => {
    const [kernel, stride, padding, dilation] = [
      kernels[axis],
      strides[axis],
      paddings[axis],
      dilations[axis],
    ];
    const room = plus(length, 2 * padding - dilation * (kernel - 1) - 1);
    const rounds = ceil && stride > 1;
    // The last window may not start in the padding.
    const moves = rounds
      ? least(ceilDivide(room, stride), floorDivide(plus(length, padding - 1), stride))
      : floorDivide(room, stride);
    const overhang = rounds ? greatest(minus(times(moves, stride), room), 0) : 0;
    return { kernel, stride, padding, dilation, count: markLength(plus(moves, 1)), overhang };
  });
}

/** ONNX pools batches only. */
function pool(
  operator: string,
  x: Wire,
  axes: readonly Sliding[],
  pads: readonly number[],
  extra = {},
): Wire {
  if (x.rank === axes.length + 1) return squeeze(pool(operator, unsqueeze(x, 0), axes, pads, extra), [0]);
  const dims = [...x.dims.slice(0, 2), ...axes.map(({ count }) => count)];
  if (dims.includes(0)) return full(dims, 0n, x.dtype);
  const [sizes, strides] = [axes.map(({ kernel }) => kernel), axes.map(({ stride }) => stride)];
  return emit(operator, [x], { dtype: x.dtype, dims }, { kernel_shape: sizes, strides, pads, ...extra });
}

const lowest = ({ dtype }: Wire): Operand => (isFloat(dtype) ? -Infinity : integerLimits(dtype).min);
const noPads = (axes: readonly Sliding[]): number[] => [...axes, ...axes].map(() => 0);

/** Runtimes disagree on `ceil_mode`, so the overhang is padding. */
function maxPool(x: Wire, axes: readonly Sliding[]): Wire {
  const ends = axes.map(({ padding, overhang }) => plus(padding, overhang));
  const settings = { dilations: axes.map(({ dilation }) => dilation) };
  if (ends.every((end, axis) => typeof end === "number" && end < axes[axis].kernel))
    return pool("MaxPool", x, axes, [...axes.map(({ padding }) => padding), ...ends.map(fixed)], settings);
  const padded = pad(
    x,
    axes.map(({ padding }, axis) => [padding, ends[axis]]),
    lowest(x),
  );
  return pool("MaxPool", padded, axes, noPads(axes), settings);
}

function averagePool(
  x: Wire,
  axes: readonly Sliding[],
  countsPadding: boolean,
  divisor: number | null,
): Wire {
  const margins = axes.map(({ padding }) => padding);
  if (divisor === null && axes.every(({ overhang }) => overhang === 0))
    return pool("AveragePool", x, axes, [...margins, ...margins], {
      count_include_pad: Number(countsPadding),
    });
  const average = (values: Wire, margin: number): Wire => {
    const padded = pad(
      values,
      margins.map((each) => [each, each]),
      margin,
    );
    return pool(
      "AveragePool",
      pad(
        padded,
        axes.map(({ overhang }) => [0, overhang]),
        0,
      ),
      axes,
      noPads(axes),
      { count_include_pad: 1 },
    );
  };
  if (divisor !== null) return mul(average(x, 0), fixed(product(axes.map(({ kernel }) => kernel))) / divisor);
  const ones = full([1, ...x.dims.slice(-axes.length)], 1n, x.dtype);
  return div(average(x, 0), average(ones, Number(countsPadding)));
}

/** For each result along an axis, the places that it reads, and which of those count. */
interface Windows {
  readonly places: Wire;
  readonly valid: Wire;
}

function adaptiveWindows(length: Size, count: Size): Windows {
  const scaled = mul(unsqueeze(range(count), 1), wireOf(length));
  const [starts, ends] = [scaled, add(scaled, wireOf(plus(length, minus(count, 1))))].map((each) =>
    div(each, wireOf(count)),
  );
  const places = add(starts, range(plus(ceilDivide(length, count), 1)));
  return { places: clip(places, 0n, wireOf(minus(length, 1))), valid: less(places, ends) };
}

function slidingWindows(length: Size, { kernel, stride, padding, dilation, count }: Sliding): Windows {
  const places = add(sub(mul(unsqueeze(range(count), 1), stride), padding), mul(range(kernel), dilation));
  return {
    places: clip(places, 0n, wireOf(minus(length, 1))),
    valid: and(greater(places, -1n), less(places, wireOf(length))),
  };
}

function windowsAlong(x: Wire, axis: number, { places, valid }: Windows, filler: Operand): Wire {
  return where(
    reshape(valid, [...valid.dims, ...x.dims.slice(axis + 1).map(() => 1)]),
    take(x, axis, places),
    filler,
  );
}

/** The largest value of each window and its place in the plane. Going from the last axis finds the first of equals. */
function largestIn(x: Wire, windows: readonly Windows[]): Wire[] {
  const plane = x.dims.slice(-windows.length);
  return windows.reduceRight(
    ([values, places], each, at) => {
      const axis = x.rank - windows.length + at;
      const candidates = [windowsAlong(values, axis, each, lowest(x)), take(places, axis, each.places)];
      const best = placeOfExtreme("ArgMax", candidates[0], axis + 1, true);
      return candidates.map((part) => squeeze(gather(part, axis + 1, best), [axis + 1]));
    },
    [x, expand(reshape(range(product(plane)), plane), x.dims)],
  );
}

function adaptiveAverage(x: Wire, counts: Sizes): Wire {
  const first = x.rank - counts.length;
  if (counts.includes(0) || x.dims.includes(0))
    return full([...x.dims.slice(0, first), ...counts], 0n, x.dtype);
  if (counts.every((count) => count === 1)) {
    if (first !== 2 || x.dtype !== "float32") return aten("mean.dim", x, span(first, x.rank), true);
    return emit("GlobalAveragePool", [x], { dtype: x.dtype, dims: [...x.dims.slice(0, 2), ...counts] });
  }
  const kernel = counts.map((count, at) => {
    const length = x.dims[first + at];
    return typeof length === "number" && typeof count === "number" ? length / count : NaN;
  });
  if (kernel.every((size) => size === 1)) return x;
  if (kernel.every(Number.isInteger) && x.dtype === "float32")
    return averagePool(x, sliding(x, counts.length, [kernel, kernel, [0], [1]], false), true, null);
  const result = counts.reduce<Wire>(
    (part, count, at) => {
      const axis = first + at;
      const windows = adaptiveWindows(x.dims[axis], count);
      const sizes = reduce("ReduceSum", cast(windows.valid, part.dtype), [1]);
      return div(
        reduce("ReduceSum", windowsAlong(part, axis, windows, 0), [axis + 1]),
        along(sizes, axis, x.rank),
      );
    },
    cast(x, working(x.dtype)),
  );
  return cast(result, x.dtype);
}

function poolingRules(spatial: number): Rules {
  type Settings = [kernel: Sizes, stride: Sizes, padding: Sizes, dilation: Sizes, ceil: boolean];
  const axesFor = (x: Wire, ...[kernel, stride, padding, dilation, ceil]: Settings): Sliding[] =>
    sliding(x, spatial, [kernel, stride, padding, dilation], ceil);
  return {
    [`max_pool${spatial}d`]: (x: Wire, ...settings: Settings) => maxPool(x, axesFor(x, ...settings)),
    [`max_pool${spatial}d_with_indices`]: (x: Wire, ...settings: Settings) => {
      const axes = axesFor(x, ...settings);
      return [
        maxPool(x, axes),
        largestIn(
          x,
          axes.map((each, at) => slidingWindows(x.dims[x.rank - spatial + at], each)),
        )[1],
      ];
    },
    [`avg_pool${spatial}d`]: (
      x: Wire,
      kernel: Sizes,
      stride: Sizes,
      padding: Sizes,
      ceil: boolean,
      countsPadding: boolean,
      divisor: number | null = null,
    ) => averagePool(x, axesFor(x, kernel, stride, padding, [1], ceil), countsPadding, divisor),
    [`adaptive_avg_pool${spatial}d _adaptive_avg_pool${spatial}d`]: (x: Wire, counts: Sizes) =>
      adaptiveAverage(x, perAxis(counts, spatial)),
    [`adaptive_max_pool${spatial}d`]: (x: Wire, counts: Sizes) =>
      largestIn(
        x,
        perAxis(counts, spatial).map((count, at) => adaptiveWindows(x.dims[x.rank - spatial + at], count)),
      ),
  };
}

export const POOLING: Rules = { ...poolingRules(1), ...poolingRules(2), ...poolingRules(3) };
