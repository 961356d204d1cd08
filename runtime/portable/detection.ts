import { span } from "#compiler/operators/shapes";
import type { KernelTable } from "#compiler/operators/tensor-dispatcher";
import { storeNumbers, tensorOf, toNumbers } from "#compiler/values/data";
import type { Tensor } from "#compiler/values/tensor";
import { become, checkedIndex, produce } from "./access";
import type { Tap } from "./resizing";

const roundingOf = ({ dtype }: Tensor): ((value: number) => number) =>
  dtype === "float64" ? Number : Math.fround;

function suppress(result: Tensor, boxes: Tensor, given: Tensor, threshold: number): void {
  const [corners, scores, round] = [toNumbers(boxes), toNumbers(given), roundingOf(boxes)];
  const shared = (a: number, b: number, axis: number): number =>
    round(
      Math.min(corners[4 * a + axis + 2], corners[4 * b + axis + 2]) -
        Math.max(corners[4 * a + axis], corners[4 * b + axis]),
    );
  const areas = span(0, scores.length).map((box) => round(shared(box, box, 0) * shared(box, box, 1)));
  const overlaps = (a: number, b: number): boolean => {
    const common = round(Math.max(shared(a, b, 0), 0) * Math.max(shared(a, b, 1), 0));
    return round(common / round(round(areas[a] + areas[b]) - common)) > threshold;
  };
  const kept: number[] = [];
  for (const box of span(0, scores.length).sort((a, b) => scores[b] - scores[a]))
    if (!kept.some((better) => overlaps(better, box))) kept.push(box);
  become(result, tensorOf("int64", [kept.length], kept));
}

/** For each bin along one axis, the pixels that the mean of its evenly spaced samples draws on. */
function binTaps(start: number, length: number, bins: number, ratio: number, size: number): Tap[][] {
  const samples = ratio > 0 ? ratio : Math.max(Math.ceil(length / bins), 0);
  return span(0, bins).map((bin) =>
    span(0, samples).flatMap((sample): Tap[] => {
      const at = start + ((bin + (sample + 0.5) / samples) * length) / bins;
      if (!(at >= -1 && at <= size)) return [];
      const inside = Math.min(Math.max(at, 0), size - 1);
      const low = Math.floor(inside);
      return [
        [low, (low + 1 - inside) / samples],
        [Math.min(low + 1, size - 1), (inside - low) / samples],
      ];
    }),
  );
}

/** Fills in each bin of each region from the plane that starts at `plane`, and notes a place for it. */
function poolRegions(
  results: Tensor[],
  input: Tensor,
  boxes: Tensor,
  binsOf: (corners: number[]) => (plane: number, row: number, column: number) => Tap,
): void {
  const [count, channels, height, width] = results[0].shape;
  const [[batch, planes, rows, columns], regions] = [input.shape, toNumbers(boxes)];
  const sensitive = planes !== channels;
  const places = new Int32Array(results.length > 1 ? results[1].numel : 0);
  produce(results[0], (out) => {
    for (let region = 0, at = 0; region < count; region++) {
      const [image, ...corners] = regions.subarray(5 * region, 5 * region + 5);
      const [first, pool] = [checkedIndex(Math.trunc(image), batch, 0) * planes, binsOf(corners)];
      for (let channel = 0; channel < channels; channel++)
        for (let bin = 0; bin < height * width; bin++, at++) {
          const plane = first + (sensitive ? channel * height * width + bin : channel);
          const [place, value] = pool(plane * rows * columns, Math.floor(bin / width), bin % width);
          out[at] = value;
          if (at < places.length) places[at] = place;
        }
    }
  });
  if (results.length > 1) storeNumbers(results[1], places);
}

function align(
  results: Tensor | Tensor[],
  input: Tensor,
  boxes: Tensor,
  scale: number,
  height: number,
  width: number,
  ratio: number,
  aligned = true,
): void {
  const [values, round, [, planes, rows, columns]] = [toNumbers(input), roundingOf(input), input.shape];
  poolRegions([results].flat(), input, boxes, (corners) => {
    const [left, top, right, bottom] = corners.map((corner) =>
      round(round(corner * round(scale)) - (aligned ? 0.5 : 0)),
    );
    const lengthOf = (from: number, to: number): number =>
      Math.max(round(to - from), aligned ? -Infinity : 1);
    const [down, across] = [
      binTaps(top, lengthOf(top, bottom), height, ratio, rows),
      binTaps(left, lengthOf(left, right), width, ratio, columns),
    ];
    return (plane, row, column) => {
      let total = 0;
      for (const y of down[row])
        for (const x of across[column]) total += y[1] * x[1] * values[plane + y[0] * columns + x[0]];
      return [(plane / (rows * columns)) % planes, total];
    };
  });
}

function poolLargest(
  results: Tensor[],
  input: Tensor,
  boxes: Tensor,
  scale: number,
  height: number,
  width: number,
): void {
  const [values, round, [, , rows, columns]] = [toNumbers(input), roundingOf(input), input.shape];
  const binRanges = (from: number, to: number, bins: number, size: number): number[][] => {
    const step = round(Math.max(to - from + 1, 1) / bins);
    return span(0, bins).map((bin) =>
      [Math.floor(round(bin * step)), Math.ceil(round((bin + 1) * step))].map((at) =>
        Math.min(Math.max(from + at, 0), size),
      ),
    );
  };
  poolRegions(results, input, boxes, (corners) => {
    const [left, top, right, bottom] = corners.map(
      (corner) => Math.sign(corner) * Math.round(Math.abs(round(corner * round(scale)))),
    );
    const [down, across] = [binRanges(top, bottom, height, rows), binRanges(left, right, width, columns)];
    return (plane, row, column) => {
      let best = -1;
      for (let y = down[row][0]; y < down[row][1]; y++)
        for (let at = y * columns + across[column][0]; at < y * columns + across[column][1]; at++)
          if (best < 0 || values[plane + at] > values[plane + best]) best = at;
      return [best, best < 0 ? 0 : values[plane + best]];
    };
  });
}

export const DETECTION: KernelTable = {
  nms: suppress,
  roi_align: align,
  ps_roi_align: align,
  roi_pool: poolLargest,
};
