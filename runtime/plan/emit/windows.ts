// A convolution's operands as those of a matrix product. The kernels see images as [N, H, W, C].
import { packedSize, type WinogradTile } from "#native/format";
import { CHANNELS_LAST, hasDenseRows, permuted } from "../layout";
import { preparing, type Region, type Schedule, temporary } from "../schedule";
import type { ConvolutionGeometry, Term } from "../terms";
import { packed, rowsOf } from "./matmul";

export const channelsLast = (region: Region): Region => permuted(region, CHANNELS_LAST);

/** `image` with its channels adjacent. */
export function pixelsOf(schedule: Schedule, image: Term, reader: Term): Region {
  const region = channelsLast(schedule.regionOf(image));
  return rowsOf(schedule, image, reader, region.shape, region);
}

/** [group, N, H, W, kernel row, kernel column, channel]. `fill` is as in `PadStep`. */
export function windowsOf(schedule: Schedule, term: Term, geometry: ConvolutionGeometry, fill = 0): Region {
  const { stride, dilation, groups, weight } = geometry;
  const [images, , height, width] = term.shape;
  const pixels = paddedInput(schedule, term, geometry, fill);
  const [image, row, column] = pixels.strides;
  const channels = pixels.shape[3] / groups;
  const shape = [groups, images, height, width, ...weight.shape.slice(2), channels];
  const strides = [
    channels,
    image,
    row * stride[0],
    column * stride[1],
    row * dilation[0],
    column * dilation[1],
    1,
  ];
  return { ...pixels, shape, strides: strides.map((step, axis) => (shape[axis] === 1 ? 0 : step)) };
}

function paddedInput(schedule: Schedule, term: Term, geometry: ConvolutionGeometry, fill: number): Region {
  const { input, weight, stride, dilation, padding } = geometry;
  const pixels = channelsLast(schedule.regionOf(input));
  const reach = [0, 1].map(
    (axis) => (term.shape[2 + axis] - 1) * stride[axis] + (weight.shape[2 + axis] - 1) * dilation[axis] + 1,
  );
  const [height, width] = reach.map((needed, axis) =>
    Math.max(needed, input.shape[2 + axis] + padding[axis]),
  );
  if (height === input.shape[2] && width === input.shape[3] && hasDenseRows(pixels)) return pixels;
  return schedule.derive(pixels, `padded ${[...padding, height, width, fill].join()}`, () => {
    const output = temporary([input.shape[0], height, width, input.shape[1]]);
    schedule.add(preparing(input, term), "pad", 0, (use) => ({
      kind: "pad",
      input: use(pixels),
      padding,
      fill,
      output: use(output),
    }));
    return output;
  });
}

export function packedFilters(
  schedule: Schedule,
  term: Term,
  { weight, groups }: Pick<ConvolutionGeometry, "weight" | "groups">,
): Region {
  const region = schedule.regionOf(weight);
  const columns = weight.shape[0] / groups;
  const grouped = {
    ...region,
    shape: [groups, ...region.shape.with(0, columns)],
    strides: [groups === 1 ? 0 : columns * region.strides[0], ...region.strides],
  };
  return packed(schedule, preparing(weight, term), permuted(grouped, [0, 3, 4, 2, 1]), 1);
}

export function winogradFilters(
  schedule: Schedule,
  term: Term,
  geometry: ConvolutionGeometry,
  tile: WinogradTile,
  quantized?: true,
): Region {
  const { weight } = geometry;
  const [outputChannels, inputChannels] = weight.shape;
  const taps = packedFilters(schedule, term, geometry);
  return schedule.derive(taps, `winograd ${tile}`, () => {
    const output = temporary([
      (tile + 2) ** 2 * packedSize(schedule.target.isa, inputChannels, outputChannels),
    ]);
    schedule.add(preparing(weight, term), "pack", 0, (use) => ({
      kind: "winogradWeights",
      tile,
      quantized,
      inputChannels,
      outputChannels,
      input: use(taps),
      output: use(output),
    }));
    return output;
  });
}
