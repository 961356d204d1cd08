// Convolutions and pools. Terms are [N, C, H, W]; the kernels see the same memory as [N, H, W, C].
import { type Epilogue, type Pair, type WinogradTile } from "#native/format";
import { isDepthwise } from "../epilogues";
import { CHANNELS_LAST, expanded, hasDenseRows, permuted, reshaped } from "../layout";
import { preparing, type Region, type Schedule, type Use } from "../schedule";
import type { ConvolutionOperation, PoolOperation, Term } from "../terms";
import { destinationAs, rowsOf } from "./matmul";
import { conformed } from "./program";
import { channelsLast, packedFilters, pixelsOf, windowsOf, winogradFilters } from "./windows";
import { winogradTileFor } from "./winograd-cost";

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
  if (isDepthwise(operation)) return convolution.depthwise();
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
    const { weight, stride, dilation, padding, expansionWeight, expansionBias, expansionActivation } =
      this.operation;
    const input = pixelsOf(schedule, this.operation.input, term);
    const taps = permuted(schedule.regionOf(weight), [1, 2, 3, 0]);
    const weights = conformed(schedule, preparing(weight, term), taps, [weight.size], hasDenseRows);
    const { result, epilogue } = this.imageEpilogue();
    const panels = expansionWeight && packedFilters(schedule, term, { weight: expansionWeight, groups: 1 });
    const biases = expansionBias && rowsOf(schedule, expansionBias, term, [expansionBias.size]);
    const flops = this.flops + (panels ? 2 * this.operation.input.size * weight.shape[0] : 0);
    schedule.add(term, panels ? "1×1 and depthwise" : "depthwise", flops, (use) => ({
      kind: "depthwise",
      input: use(input),
      expansionWeights: panels && use(panels),
      expansionBias: biases && use(biases),
      expansionActivation,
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
    const { padding } = this.operation;
    const input = pixelsOf(schedule, this.operation.input, term);
    const weights = winogradFilters(schedule, term, this.operation, tile);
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
    const input = windowsOf(schedule, term, this.operation);
    const weights = packedFilters(schedule, term, this.operation);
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
