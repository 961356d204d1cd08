import { CHANNELS_LAST, permuted, reshaped } from "../layout";
import type { Region, Schedule } from "../schedule";
import type { IntegerConvolutionOperation, ConversionOperation, Term } from "../terms";
import { destinationAs, rowsOf } from "./matmul";
import { channelsLast, packedFilters, pixelsOf, windowsOf, winogradFilters } from "./windows";
import { winogradTileFor } from "./winograd-cost";

export function emitConversion(
  schedule: Schedule,
  term: Term,
  { kind, source }: ConversionOperation,
): Region {
  const input =
    kind === "narrow" ? channelsLast(schedule.regionOf(source)) : pixelsOf(schedule, source, term);
  const { result, output } = destinationAs(schedule, term, CHANNELS_LAST, channelsLast);
  const kernel = kind === "narrow" ? "to int8" : "from int8";
  schedule.add(term, kernel, 0, (use) => ({ kind, input: use(input), output: use(output) }));
  return result;
}

/** The sums that each tile of Winograd's method leaves room for in 32 bits. */
const WINOGRAD_LIMITS = { 2: 2 ** 29, 4: 2 ** 25 } as const;

export function emitIntegerConvolution(
  schedule: Schedule,
  term: Term,
  operation: IntegerConvolutionOperation,
): Region {
  const { weight, constants, residual, fill, largestSum, rounding, sum, padding } = operation;
  const { isa } = schedule.target;
  const best = isa.integerChannels === 2 ? winogradTileFor(term, operation, isa) : undefined;
  const tile = best && [best, 2 as const].find((size) => largestSum < WINOGRAD_LIMITS[size]);
  const pixels = term.size / term.shape[1];
  const shape = tile ? permuted(term.layout, CHANNELS_LAST).shape : [1, pixels, term.shape[1]];
  const { result, output } = destinationAs(schedule, term, CHANNELS_LAST, (region) =>
    reshaped(channelsLast(region), shape),
  );
  const input = tile ? pixelsOf(schedule, operation.input, term) : windowsOf(schedule, term, operation, fill);
  const weights = tile
    ? winogradFilters(schedule, term, operation, tile, true)
    : packedFilters(schedule, term, operation);
  const addends =
    residual && rowsOf(schedule, residual, term, shape, channelsLast(schedule.regionOf(residual)));
  const kernel = tile ? `int8 winograd ${tile}×${tile}` : `int8 convolution ${operation.size.join("×")}`;
  schedule.add(term, kernel, 2 * (isa.integerChannels ?? 1) * pixels * weight.size, (use) => ({
    ...(tile
      ? { kind: "winograd", quantized: true, tile, padding, fill }
      : { kind: "integerGemm", batchRank: 1, depthRank: 3 }),
    input: use(input),
    weights: use(weights),
    constants: use(schedule.regionOf(constants)),
    rounding,
    residual: addends && use(addends),
    sum,
    output: use(output),
  }));
  return result;
}
