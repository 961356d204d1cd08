/** Every resizing filter is separable, so an image is resized along one axis at a time. */
import { looksChannelsLast } from "#compiler/operators/layout";
import { isNearest, RESIZERS, type Filter } from "#compiler/operators/rules/resampling";
import { span, type Shape } from "#compiler/operators/shapes";
import type { Kernel, KernelTable } from "#compiler/operators/tensor-dispatcher";
import { storeNumbers, toNumbers, type Numbers } from "#compiler/values/data";
import { elementCount, type Tensor } from "#compiler/values/tensor";

/** A place in the input and its weight. */
export type Tap = readonly [at: number, weight: number];

interface Axis {
  readonly inputs: number;
  readonly outputs: number;
  readonly aligned: boolean;
  /** Inputs per output. */
  readonly step: number;
  /** Positions are worked out in the tensor's own precision, which decides the pixel that a border falls in. */
  readonly round: (value: number) => number;
}

/** Keys' cubic convolution kernel with the parameter `a`. */
export function cubicWeight(distance: number, a: number): number {
  const x = Math.abs(distance);
  return x <= 1 ? ((a + 2) * x - (a + 3)) * x * x + 1 : x < 2 ? a * (((x - 5) * x + 8) * x - 4) : 0;
}

const sinc = (x: number): number => (x === 0 ? 1 : Math.sin(Math.PI * x) / (Math.PI * x));
const within = (at: number, { inputs }: Axis): number => Math.min(Math.max(at, 0), inputs - 1);
const sourceOf = (place: number, { aligned, step, round }: Axis): number =>
  round(aligned ? step * place : step * (place + 0.5) - 0.5);

/** When shrinking, the filter widens to cover all the inputs that an output stands for. */
const smoothing =
  (radius: number, weightAt: (distance: number) => number) =>
  (place: number, { inputs, step, round }: Axis): Tap[] => {
    const [centre, stretch] = [round(step * (place + 0.5)), Math.max(step, 1)];
    const first = Math.max(Math.trunc(centre - radius * stretch + 0.5), 0);
    const places = span(
      first,
      Math.max(first, Math.min(Math.trunc(centre + radius * stretch + 0.5), inputs)),
    );
    const weights = places.map((at) => weightAt((at + 0.5 - centre) / stretch));
    const total = weights.reduce((a, b) => a + b, 0) || 1;
    return places.map((at, i) => [at, weights[i] / total]);
  };

const FILTERS: Readonly<Record<Filter, (place: number, axis: Axis) => Tap[]>> = {
  nearest: (place, axis) => [[within(Math.floor(Math.fround(place * axis.step)), axis), 1]],
  "nearest-exact": (place, axis) => [[within(Math.floor(Math.fround((place + 0.5) * axis.step)), axis), 1]],
  linear(place, axis) {
    const source = Math.max(sourceOf(place, axis), 0);
    const low = within(Math.floor(source), axis);
    const share = Math.min(source - low, 1);
    return [
      [low, 1 - share],
      [within(low + 1, axis), share],
    ];
  },
  cubic(place, axis) {
    const source = sourceOf(place, axis);
    return span(-1, 3).map((tap) => [
      within(Math.floor(source) + tap, axis),
      cubicWeight(source - Math.floor(source) - tap, -0.75),
    ]);
  },
  "linear-aa": smoothing(1, (x) => Math.max(1 - Math.abs(x), 0)),
  "cubic-aa": smoothing(2, (x) => cubicWeight(x, -0.5)),
  "lanczos-aa": smoothing(3, (x) => (Math.abs(x) < 3 ? sinc(x) * sinc(x / 3) : 0)),
};

/** The taps of each output along one axis. `factor` is the scale factor that the caller gave, or zero. */
export function tapsAlong(
  filter: Filter,
  inputs: number,
  outputs: number,
  aligned: boolean,
  factor: number,
  round: (value: number) => number = Math.fround,
): Tap[][] {
  const betweenCorners = outputs > 1 ? (inputs - 1) / (outputs - 1) : 0;
  const step = round(aligned ? betweenCorners : factor > 0 ? 1 / factor : inputs / outputs);
  return span(0, outputs).map((place) => FILTERS[filter](place, { inputs, outputs, aligned, step, round }));
}

/** Bytes are filtered with weights of 16 bits, in which the taps that fall on one border pixel are merged. */
function toFixedPoint(lines: readonly Tap[][]): Tap[][] {
  const merged = lines.map((taps) => {
    const weights = new Map<number, number>();
    for (const [at, weight] of taps) weights.set(at, (weights.get(at) ?? 0) + weight);
    return [...weights];
  });
  const largest = lines.flat().reduce((most, [, weight]) => Math.max(most, weight), 0);
  const peak = merged.flat().reduce((most, [, weight]) => Math.max(most, weight), largest);
  let unit = 1;
  while (unit < 2 ** 22 && Math.round(peak * unit * 2) < 2 ** 15) unit *= 2;
  return merged.map((taps) =>
    taps.map(([at, weight]) => [at, (Math.sign(weight) * Math.round(Math.abs(weight) * unit)) / unit]),
  );
}

function filterAxis(values: Numbers, inputs: number, inner: number, lines: readonly Tap[][]): Float64Array {
  const out = new Float64Array((values.length / inputs) * lines.length);
  const [places, weights] = [0, 1].map((part) => Float64Array.from(lines.flat(), (tap) => tap[part]));
  for (let from = 0, to = 0; from < values.length; from += inputs * inner)
    for (let line = 0, tap = 0; line < lines.length; line++, to += inner)
      for (const end = tap + lines[line].length; tap < end; tap++) {
        const start = from + places[tap] * inner;
        const weight = weights[tap];
        for (let i = 0; i < inner; i++) out[to + i] += weight * values[start + i];
      }
  return out;
}

/** For small or channels-last images, PyTorch disregards the scale factor of an axis that stays or doubles. */
function takesWholeSteps(self: Tensor, sizes: Shape): boolean {
  return (sizes.length === 2 && sizes[0] + sizes[1] <= 128) || (looksChannelsLast(self) && self.shape[1] > 3);
}

const resizer =
  (filter: Filter): Kernel =>
  (result: Tensor, self: Tensor, sizes: Shape, ...settings: (boolean | number | null)[]) => {
    const aligned = !isNearest(filter) && settings.shift() === true;
    const inBytes = self.dtype === "uint8" && !isNearest(filter);
    const round = self.dtype === "float64" || inBytes ? Number : Math.fround;
    let values = toNumbers(self);
    for (const axis of span(0, sizes.length).reverse()) {
      const [inputs, outputs] = [self.shape[axis + 2], sizes[axis]];
      const snaps =
        filter === "nearest" &&
        (outputs === inputs || outputs === 2 * inputs) &&
        takesWholeSteps(self, sizes);
      if (inputs === outputs && (inBytes || filter === "linear" || filter.endsWith("aa"))) continue;
      const lines = tapsAlong(filter, inputs, outputs, aligned, snaps ? 0 : Number(settings[axis]), round);
      values = filterAxis(
        values,
        inputs,
        elementCount(sizes.slice(axis + 1)),
        inBytes ? toFixedPoint(lines) : lines,
      );
      if (inBytes) values = values.map((value) => Math.min(Math.max(Math.round(value), 0), 255));
    }
    storeNumbers(result, values);
  };

export const RESIZING: KernelTable = Object.fromEntries(
  Object.entries(RESIZERS).map(([name, [filter]]) => [name, resizer(filter)]),
);
