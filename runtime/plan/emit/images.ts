// Convolutions and pools. Terms are [N, C, H, W]; the kernels see the same memory as [N, H, W, C].
import { type Epilogue, type Pair, packedSize, type WinogradTile } from "#native/format";
import { CHANNELS_LAST, expanded, hasDenseRows, permuted, reshaped } from "../layout";
import { preparing, type Region, type Schedule, temporary, type Use } from "../schedule";
import type { ConvolutionOperation, PoolOperation, Term } from "../terms";
import { destinationAs, packed, rowsOf } from "./matmul";
import { conformed } from "./program";
import { winogradTileFor } from "./winograd-cost";

const channelsLast = (region: Region): Region => permuted(region, CHANNELS_LAST);

/** `image` as [N, H, W, C] with its channels adjacent. */
function pixelsOf(schedule: Schedule, image: Term, reader: Term): Region {
  const region = channelsLast(schedule.regionOf(image));
  return rowsOf(schedule, image, reader, region.shape, region);
}

export function emitPool(
  schedule: Schedule,
  term: Term,
  { reduction, source, rows, columns }: PoolOperation,
): Region {
  const input = pixelsOf(schedule, source, term);
  const { result, output } = destinationAs(schedule, term, CHANNELS_LAST, channelsLast);
  schedule.add(term, "pool", term.size * Math.max(...rows.counts) * Math.max(...columns.counts), (use) => ({
    kind: "pool",
    reduction,
    input: use(input),
    rows,
    columns,
    output: use(output),
  }));
  return result;
}

export function emitConvolution(schedule: Schedule, term: Term, operation: ConvolutionOperation): Region {
  const convolution = new Convolution(schedule, term, operation);
  if (operation.groups === term.shape[1] && operation.weight.shape[1] === 1) return convolution.depthwise();
  const tile = schedule.target.strict ? undefined : winogradTileFor(term, operation, schedule.target.isa);
  return tile ? convolution.winograd(tile) : convolution.direct();
}

class Convolution {
  private readonly size: Pair;
  private readonly flops: number;

  constructor(
    private readonly schedule: Schedule,
    private readonly term: Term,
    private readonly operation: ConvolutionOperation,
  ) {
    const { weight } = operation;
    this.size = [weight.shape[2], weight.shape[3]];
    this.flops = (2 * term.size * weight.size) / weight.shape[0];
  }

  depthwise(): Region {
    const { schedule, term, size } = this;
    const { weight, stride, dilation, padding } = this.operation;
    const input = pixelsOf(schedule, this.operation.input, term);
    const taps = permuted(schedule.regionOf(weight), [1, 2, 3, 0]);
    const weights = conformed(schedule, preparing(weight, term), taps, [weight.size], hasDenseRows);
    const { result, epilogue } = this.imageEpilogue();
    schedule.add(term, "depthwise", this.flops, (use) => ({
      kind: "depthwise",
      input: use(input),
      weights: use(weights),
      size,
      stride,
      dilation,
      padding,
      ...epilogue(use),
    }));
    return result;
  }

  winograd(tile: WinogradTile): Region {
    const { schedule, term } = this;
    const { weight, padding } = this.operation;
    const [outputChannels, inputChannels] = weight.shape;
    const input = pixelsOf(schedule, this.operation.input, term);
    const taps = this.packedWeights();
    const weights = schedule.derive(taps, `winograd ${tile}`, () => {
      const output = temporary([
        (tile + 2) ** 2 * packedSize(schedule.target.isa, inputChannels, outputChannels),
      ]);
      schedule.add(preparing(weight, term), "pack", 0, (use) => ({
        kind: "winogradWeights",
        tile,
        inputChannels,
        outputChannels,
        input: use(taps),
        output: use(output),
      }));
      return output;
    });
    const { result, epilogue } = this.imageEpilogue();
    schedule.add(term, `winograd ${tile}×${tile}`, this.flops, (use) => ({
      kind: "winograd",
      tile,
      input: use(input),
      padding,
      weights: use(weights),
      ...epilogue(use),
    }));
    return result;
  }

  /** As one matrix product for each group, whose rows are the windows of the padded input. */
  direct(): Region {
    const { schedule, term } = this;
    const { groups, bias, residual, activation, inputScale, inputShift, inputActivation } = this.operation;
    const channels = term.shape[1];
    const shape = [term.size / channels, groups, channels / groups];
    const byGroup = (pixels: Region | undefined): Region | undefined => pixels && permuted(pixels, [1, 0, 2]);
    const form = (region: Region): Region | undefined => byGroup(reshaped(channelsLast(region), shape));
    const { result, output } = destinationAs(schedule, term, CHANNELS_LAST, form);
    const input = this.windows();
    const weights = this.packedWeights();
    const biases = bias && rowsOf(schedule, bias, term, shape.slice(1));
    const addends =
      residual && byGroup(rowsOf(schedule, residual, term, shape, this.residualPixels(residual)));
    const [scales, shifts] = [inputScale, inputShift].map(
      (vector) => vector && rowsOf(schedule, vector, term, [vector.size]),
    );
    schedule.add(term, `convolution ${this.size.join("×")}`, this.flops, (use) => ({
      kind: "gemm",
      input: use(input),
      batchRank: 1,
      depthRank: 3,
      weights: use(weights),
      inputScale: scales && use(scales),
      inputShift: shifts && use(shifts),
      inputActivation,
      bias: biases && use(biases),
      residual: addends && use(addends),
      activation,
      output: use(output),
    }));
    return result;
  }

  /** [group, N, H, W, kernel row, kernel column, channel] */
  private windows(): Region {
    const { stride, dilation, groups } = this.operation;
    const [images, , height, width] = this.term.shape;
    const pixels = this.paddedInput();
    const [image, row, column] = pixels.strides;
    const channels = pixels.shape[3] / groups;
    const shape = [groups, images, height, width, ...this.size, channels];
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

  private paddedInput(): Region {
    const { schedule, term, size } = this;
    const { input, stride, dilation, padding } = this.operation;
    const pixels = channelsLast(schedule.regionOf(input));
    const reach = [0, 1].map(
      (axis) => (term.shape[2 + axis] - 1) * stride[axis] + (size[axis] - 1) * dilation[axis] + 1,
    );
    const [height, width] = reach.map((needed, axis) =>
      Math.max(needed, input.shape[2 + axis] + padding[axis]),
    );
    if (height === input.shape[2] && width === input.shape[3] && hasDenseRows(pixels)) return pixels;
    return schedule.derive(pixels, `padded ${[...padding, height, width].join()}`, () => {
      const output = temporary([input.shape[0], height, width, input.shape[1]]);
      schedule.add(preparing(input, term), "pad", 0, (use) => ({
        kind: "pad",
        input: use(pixels),
        padding,
        output: use(output),
      }));
      return output;
    });
  }

  private packedWeights(): Region {
    const { schedule, term } = this;
    const { weight, groups } = this.operation;
    const region = schedule.regionOf(weight);
    const columns = weight.shape[0] / groups;
    const grouped = {
      ...region,
      shape: [groups, ...region.shape.with(0, columns)],
      strides: [groups === 1 ? 0 : columns * region.strides[0], ...region.strides],
    };
    return packed(schedule, preparing(weight, term), permuted(grouped, [0, 3, 4, 2, 1]), 1);
  }

  private residualPixels(residual: Term): Region {
    return channelsLast(expanded(this.schedule.regionOf(residual), this.term.shape));
  }

  private imageEpilogue(): { result: Region; epilogue: (use: Use) => Epilogue } {
    const { schedule, term } = this;
    const { bias, residual, activation } = this.operation;
    const { result, output } = destinationAs(schedule, term, CHANNELS_LAST, channelsLast);
    const biases = bias && rowsOf(schedule, bias, term, [bias.size]);
    const addends = residual && rowsOf(schedule, residual, term, output.shape, this.residualPixels(residual));
    return {
      result,
      epilogue: (use) => ({
        output: use(output),
        bias: biases && use(biases),
        residual: addends && use(addends),
        activation,
      }),
    };
  }
}
