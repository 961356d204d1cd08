import { slidingAxes, type MaxPoolArguments, type Sliding } from "#compiler/operators/rules/pooling";
import { slice } from "#compiler/operators/rules/views";
import { perAxis, span, type Shape } from "#compiler/operators/shapes";
import type { KernelTable } from "#compiler/operators/tensor-dispatcher";
import { storeNumbers, toNumbers } from "#compiler/values/data";
import { elementCount, type Tensor } from "#compiler/values/tensor";
import { produce } from "./access";

/** One window along one axis: the input positions that it covers, and its length with padding counted. */
interface Window {
  readonly taps: readonly number[];
  readonly paddedLength: number;
}

type WindowAt = (axis: number, place: number, inputs: number, outputs: number) => Window;

const slidingWindows =
  (axes: readonly Sliding[]): WindowAt =>
  (axis, place, inputs) => {
    const { kernel, stride, padding, dilation } = axes[axis];
    const start = place * stride - padding;
    const taps = span(0, kernel)
      .map((tap) => start + tap * dilation)
      .filter((at) => at >= 0 && at < inputs);
    return { taps, paddedLength: Math.min(kernel, inputs + padding - start) };
  };

const adaptiveWindows: WindowAt = (_, place, inputs, outputs) => {
  const taps = span(Math.floor((place * inputs) / outputs), Math.ceil(((place + 1) * inputs) / outputs));
  return { taps, paddedLength: taps.length };
};

/** The windows of one plane in row-major order, with taps as positions in the flat plane. */
function planeWindows(result: Tensor, self: Tensor, spatial: number, windowAt: WindowAt): Window[] {
  return span(0, spatial).reduce<Window[]>(
    (windows, axis) => {
      const [inputs, outputs] = [self, result].map(({ shape, rank }) => shape[rank - spatial + axis]);
      const line = span(0, outputs).map((place) => windowAt(axis, place, inputs, outputs));
      return windows.flatMap((outer) =>
        line.map((inner) => ({
          taps: outer.taps.flatMap((row) => inner.taps.map((at) => row * inputs + at)),
          paddedLength: outer.paddedLength * inner.paddedLength,
        })),
      );
    },
    [{ taps: [0], paddedLength: 1 }],
  );
}

function poolLargest(results: Tensor | Tensor[], self: Tensor, spatial: number, windowAt: WindowAt): void {
  const [result, indices] = [results].flat();
  const windows = planeWindows(result, self, spatial, windowAt);
  const [values, area] = [toNumbers(self), elementCount(self.shape.slice(-spatial))];
  const places = new Float64Array(result.numel);
  produce(result, (out) => {
    for (let at = 0, start = 0; at < out.length; start += area)
      for (const { taps } of windows) {
        let largest = -Infinity;
        let place = taps[0];
        for (let i = 0; i < taps.length; i++) {
          const value = values[start + taps[i]];
          if (!(value > largest || Number.isNaN(value))) continue;
          largest = value;
          place = taps[i];
        }
        places[at] = place;
        out[at++] = largest;
      }
  });
  if (indices) storeNumbers(indices, places);
}

function poolAverage(
  result: Tensor,
  self: Tensor,
  spatial: number,
  windowAt: WindowAt,
  countsPadding = false,
  divisor: number | null = null,
): void {
  const windows = planeWindows(result, self, spatial, windowAt);
  const [values, area] = [toNumbers(self), elementCount(self.shape.slice(-spatial))];
  produce(result, (out) => {
    for (let at = 0, start = 0; at < out.length; start += area)
      for (const { taps, paddedLength } of windows) {
        let total = 0;
        for (let i = 0; i < taps.length; i++) total += values[start + taps[i]];
        out[at++] = total / (divisor ?? (countsPadding ? paddedLength : taps.length));
      }
  });
}

/** Each plane has windows of its own, spread out from its random samples. */
function poolFractional(results: Tensor[], self: Tensor, kernel: Shape, _sizes: Shape, given: Tensor): void {
  const spatial = given.shape[given.rank - 1];
  const [samples, round] = [toNumbers(given), self.dtype === "float64" ? Number : Math.fround];
  const planeOf = (tensor: Tensor, plane: number): Tensor =>
    span(0, self.rank - spatial).reduce((part, axis) => {
      const at = Math.floor(plane / elementCount(self.shape.slice(axis + 1, -spatial))) % self.shape[axis];
      return slice(part, axis, at, at + 1);
    }, tensor);
  for (const plane of span(0, elementCount(self.shape.slice(0, -spatial))))
    poolLargest(
      results.map((result) => planeOf(result, plane)),
      planeOf(self, plane),
      spatial,
      (axis, place, inputs, outputs) => {
        const size = perAxis(kernel, spatial, "kernel size")[axis];
        // The samples of an image begin with that of its width.
        const sample = samples[plane * spatial + (spatial === 2 ? 1 - axis : axis)];
        const step = round((inputs - size) / (outputs - 1));
        const startOf = (i: number): number => Math.trunc(round(round(i + sample) * step));
        const start = place === outputs - 1 ? inputs - size : startOf(place) - startOf(0);
        return { taps: span(start, start + size), paddedLength: size };
      },
    );
}

function poolingKernels(spatial: number): KernelTable {
  const largest = (
    results: Tensor | Tensor[],
    ...[self, kernel, stride, padding, dilation]: MaxPoolArguments
  ): void =>
    poolLargest(
      results,
      self,
      spatial,
      slidingWindows(slidingAxes(spatial, kernel, stride, padding, dilation)),
    );
  return {
    [`fractional_max_pool${spatial}d`]: poolFractional,
    [`max_pool${spatial}d`]: largest,
    [`max_pool${spatial}d_with_indices`]: largest,
    [`adaptive_max_pool${spatial}d`]: (results: Tensor[], self: Tensor) =>
      poolLargest(results, self, spatial, adaptiveWindows),
    [`_adaptive_avg_pool${spatial}d`]: (result: Tensor, self: Tensor) =>
      poolAverage(result, self, spatial, adaptiveWindows),
    [`avg_pool${spatial}d`]: (
      result: Tensor,
      self: Tensor,
      kernel: Shape,
      stride: Shape,
      padding: Shape,
      _ceil: boolean,
      countsPadding: boolean,
      divisor: number | null,
    ) =>
      poolAverage(
        result,
        self,
        spatial,
        slidingWindows(slidingAxes(spatial, kernel, stride, padding)),
        countsPadding,
        divisor,
      ),
  };
}

export const POOLING: KernelTable = { ...poolingKernels(2), ...poolingKernels(3) };
