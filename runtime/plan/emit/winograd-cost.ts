// Winograd's method trades multiplications for transforms and larger weights. This estimates when that pays.
import type { Isa, WinogradTile } from "#native/format";
import type { ConvolutionGeometry, Term } from "../terms";

/** Multiply-adds of whole vectors that take as long as each of these. */
const WEIGHT_FETCH = 11;
const TRANSFORM_PER_POINT = 6;
/** A smaller gain is not worth the larger weights and the lost precision. */
const LEAST_GAIN = 1.15;

export function winogradTileFor(
  term: Term,
  operation: ConvolutionGeometry,
  isa: Isa,
): WinogradTile | undefined {
  const { weight, stride, dilation, groups } = operation;
  const [outputChannels, inputChannels, ...size] = weight.shape;
  const isPlain = groups === 1 && [...stride, ...dilation].every((step) => step === 1);
  if (!isPlain || !weight.isConstant || size.some((side) => side !== 3)) return undefined;

  const [images, , height, width] = term.shape;
  const [inputVectors, outputVectors] = [inputChannels, outputChannels].map((count) =>
    Math.ceil(count / isa.lanes),
  );
  // Weights stream in behind the arithmetic, so the slower of the two counts.
  const products = (rows: number): number => inputChannels * outputVectors * Math.max(rows, WEIGHT_FETCH);
  const costOf = (tile: WinogradTile): number => {
    const tiles = images * Math.ceil(height / tile) * Math.ceil(width / tile);
    return (tile + 2) ** 2 * (products(tiles) + tiles * TRANSFORM_PER_POINT * (inputVectors + outputVectors));
  };
  const best = costOf(4) * LEAST_GAIN < costOf(2) ? 4 : 2;
  return costOf(best) * LEAST_GAIN < 9 * products(images * height * width) ? best : undefined;
}
