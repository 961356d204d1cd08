/** Reads images at places that a grid gives. */
import { roundToEven } from "#compiler/values/half";
import type { KernelTable } from "#compiler/operators/tensor-dispatcher";
import { toNumbers } from "#compiler/values/data";
import { elementCount, type Tensor } from "#compiler/values/tensor";
import { produce } from "./access";
import { cubicWeight, type Tap } from "./resizing";

type Padding = (at: number, size: number, aligned: boolean) => number;

const clip: Padding = (at, size) => (at > 0 ? Math.min(at, size - 1) : 0);

const reflect: Padding = (at, size, aligned) => {
  const [low, length] = aligned ? [0, size - 1] : [-0.5, size];
  if (length === 0) return 0;
  const phase = Math.abs(at - low) % (2 * length);
  return clip(low + Math.min(phase, 2 * length - phase), size, aligned);
};

/** By PyTorch's numbers: zeros, border, reflection. */
const PADDINGS: readonly Padding[] = [(at) => at, clip, reflect];

/** By PyTorch's numbers: linear, nearest, cubic. */
const INTERPOLATIONS: readonly ((at: number, pad: (at: number) => number) => Tap[])[] = [
  (at, pad) => {
    const [place, low] = [pad(at), Math.floor(pad(at))];
    return [
      [low, low + 1 - place],
      [low + 1, place - low],
    ];
  },
  (at, pad) => [[roundToEven(pad(at)), 1]],
  (at, pad) =>
    [-1, 0, 1, 2].map((tap) => [pad(Math.floor(at) + tap), cubicWeight(at - Math.floor(at) - tap, -0.75)]),
];

function gridSample(
  result: Tensor,
  input: Tensor,
  grid: Tensor,
  mode: number,
  padding: number,
  aligned: boolean,
): void {
  const [batch, channels, ...sizes] = input.shape;
  const [values, coordinates] = [toNumbers(input), toNumbers(grid)];
  const [area, points] = [elementCount(sizes), elementCount(result.shape.slice(2))];
  const round = input.dtype === "float64" ? Number : Math.fround;
  const tapsOf = (point: number): Tap[] =>
    sizes.reduce<Tap[]>(
      (outer, size, axis) => {
        const shifted = round(coordinates[(point + 1) * sizes.length - 1 - axis] + 1);
        const at = round(aligned ? (shifted * (size - 1)) / 2 : (shifted * size - 1) / 2);
        const line = INTERPOLATIONS[mode](at, (place) => PADDINGS[padding](place, size, aligned));
        const taps: Tap[] = [];
        for (const [row, share] of outer)
          for (const [place, weight] of line)
            if (place >= 0 && place < size) taps.push([row * size + place, share * weight]);
        return taps;
      },
      [[0, 1]],
    );
  produce(result, (out) => {
    for (let image = 0; image < batch; image++)
      for (let point = 0; point < points; point++) {
        const taps = tapsOf(image * points + point);
        for (let plane = image * channels; plane < (image + 1) * channels; plane++) {
          let total = 0;
          for (let i = 0; i < taps.length; i++) total += taps[i][1] * values[plane * area + taps[i][0]];
          out[plane * points + point] = total;
        }
      }
  });
}

export const SAMPLING: KernelTable = { grid_sampler: gridSample };
