// Quantized layers as terms: on integers where the processor has the kernels, and else on levels held as floats.
import { inverseOf, sameShape } from "#compiler/operators/shapes";
import { contiguous } from "#compiler/values/copy";
import { toNumbers } from "#compiler/values/data";
import { Storage, Tensor } from "#compiler/values/tensor";
import type { QuantizedSum, Rounding } from "#native/format";
import { CHANNELS_LAST, dense, type Layout, type Shape } from "./layout";
import type { Call } from "./rules/call";
import {
  constant,
  type ConvolutionGeometry,
  type IntegerConvolutionOperation,
  map,
  permute,
  reshape,
  Term,
} from "./terms";

export interface QuantizedLayer {
  readonly weight: Tensor;
  readonly bias: Tensor | null;
  readonly input: { readonly scale: number; readonly zeroPoint: number };
  readonly outputScale: number;
  readonly rounding: Rounding;
}

/** `shape` is the result's. */
export type Geometry = Omit<ConvolutionGeometry, "input" | "weight"> & { readonly shape: Shape };

const ELEMENT_BYTES = 4;

export const imageLayout = (shape: Shape): Layout => dense(shape, CHANNELS_LAST);

/** An image of stored integers with `packing` channels to an element. */
function narrow(image: Term, packing: number): Term {
  if (image.operation.kind === "widen") return image.operation.source;
  return new Term(
    { kind: "narrow", source: image },
    imageLayout(image.shape.with(1, Math.ceil(image.shape[1] / packing))),
  );
}

export function widen(source: Term, channels: number): Term {
  return new Term({ kind: "widen", source }, imageLayout(source.shape.with(1, channels)));
}

/** Its bytes are made when the plan is, not when a node is only tried. */
function lazyConstant(
  shape: Shape,
  strides: readonly number[] | undefined,
  fill: (buffer: ArrayBuffer) => void,
): Term {
  const byteLength = ELEMENT_BYTES * shape.reduce((count, size) => count * size, 1);
  const storage = new Storage(byteLength, () => {
    const buffer = new ArrayBuffer(byteLength);
    fill(buffer);
    return new Uint8Array(buffer);
  });
  return constant(new Tensor(storage, "float32", shape, strides));
}

function integersOf(weight: Tensor): Int8Array {
  const { storage, offset, numel } = contiguous(weight);
  return new Int8Array(storage.bytes.buffer, storage.bytes.byteOffset + offset, numel);
}

/** For each output channel: its weights' scale and zero point. */
function channelsOf({ quantization, shape }: Tensor): { scale: number; zeroPoint: number }[] {
  return Array.from({ length: shape[0] }, (_, at) =>
    quantization?.scheme === "channel"
      ? { scale: quantization.scales[at], zeroPoint: quantization.zeroPoints[at] }
      : (quantization ?? { scale: 1, zeroPoint: 0 }),
  );
}

/** A level of the result is `(sum + offset) * scale`. */
function writeRescaling(
  { weight, bias, input, outputScale }: QuantizedLayer,
  offsets: Float32Array,
  scales: Float32Array,
): void {
  const biases = bias && toNumbers(bias);
  channelsOf(weight).forEach(({ scale }, at) => {
    const unit = Math.fround(Math.fround(scale) * Math.fround(input.scale));
    offsets[at] = biases ? biases[at] / unit : 0;
    scales[at] = unit / Math.fround(outputScale);
  });
}

const filterShapeOf = ({ shape: [outputs, inputs, height = 1, width = 1] }: Tensor): Shape => [
  outputs,
  inputs,
  height,
  width,
];

/** The levels of the result before they are rounded. Sums of whole numbers are exact in float32 up to 2²⁴. */
export function floatConvolution(image: Term, layer: QuantizedLayer, { shape, ...geometry }: Geometry): Term {
  const outputs = shape[1];
  const weight = lazyConstant(filterShapeOf(layer.weight), undefined, (buffer) => {
    const [levels, integers, channels] = [
      new Float32Array(buffer),
      integersOf(layer.weight),
      channelsOf(layer.weight),
    ];
    const size = integers.length / outputs;
    for (let at = 0; at < integers.length; at++)
      levels[at] = integers[at] - channels[Math.floor(at / size)].zeroPoint;
  });
  const [offsets, scales] = [0, 1].map((wanted) =>
    lazyConstant([outputs], undefined, (buffer) => {
      const [own, spare] = [new Float32Array(buffer), new Float32Array(outputs)];
      writeRescaling(layer, wanted === 0 ? own : spare, wanted === 0 ? spare : own);
    }),
  );
  const input = map("sub", image, layer.input.zeroPoint);
  // Winograd's method leaves the sums a little off their whole values.
  const sums = map(
    "round",
    new Term({ kind: "convolution", input, weight, ...geometry }, imageLayout(shape)),
  );
  return map("mul", map("add", sums, reshape(offsets, [outputs, 1, 1])), reshape(scales, [outputs, 1, 1]));
}

/** For each output channel, the sums of its positive and of its negative weights. */
function signedSums(weight: Tensor): [positive: number, negative: number][] {
  const integers = integersOf(weight);
  const size = integers.length / weight.shape[0];
  return Array.from({ length: weight.shape[0] }, (_, output) => {
    let [total, magnitude] = [0, 0];
    for (let at = output * size; at < (output + 1) * size; at++) {
      total += integers[at];
      magnitude += Math.abs(integers[at]);
    }
    return [(total + magnitude) / 2, (total - magnitude) / 2];
  });
}

/** How a filter meets an image of which each `span` neighbouring pixels count as one, with all their channels. */
interface Columns {
  readonly span: number;
  /** The zeros before the filter's first column, which bring the padding to a whole pixel. */
  readonly lead: number;
  readonly width: number;
  readonly places: number;
}

/** With a stride of two, pairs of pixels can fill the elements that three colour channels would leave part empty. */
function columnsFor(
  image: Term,
  width: number,
  { stride, dilation, padding }: Omit<Geometry, "shape">,
  packing: number,
): Columns {
  const [single, paired] = [1, 2].map((span) => {
    const lead = padding[1] % span;
    return {
      span,
      lead,
      width: Math.ceil((lead + width) / span),
      places: Math.ceil((span * image.shape[1]) / packing),
    };
  });
  const canPair =
    image.operation.kind !== "widen" &&
    stride[1] === 2 &&
    dilation[1] === 1 &&
    padding[1] >= 0 &&
    image.shape[3] % 2 === 0;
  return canPair && paired.width * paired.places < single.width * single.places ? paired : single;
}

function spanned(image: Term, span: number): Term {
  if (span === 1) return image;
  const [images, channels, height, width] = image.shape;
  const pixels = reshape(permute(image, CHANNELS_LAST), [images, height, width / span, span * channels]);
  return permute(pixels, inverseOf(CHANNELS_LAST));
}

/** Undefined for grouped layers, and for weights whose zero point is not zero. */
export function integerConvolution(
  image: Term,
  layer: QuantizedLayer,
  { shape, ...geometry }: Geometry,
  packing: number,
): Term | undefined {
  if (geometry.groups !== 1 || channelsOf(layer.weight).some(({ zeroPoint }) => zeroPoint !== 0))
    return undefined;
  const [outputs, inputs, height, givenWidth] = filterShapeOf(layer.weight);
  const { span, lead, width, places } = columnsFor(image, givenWidth, geometry, packing);
  const [columns, taps] = [packing * Math.ceil(outputs / packing), height * width];
  const weight = lazyConstant(
    [columns, places, height, width],
    [taps * places, 1, width * places, places],
    (buffer) => {
      const packed = packing === ELEMENT_BYTES ? new Int8Array(buffer) : new Int16Array(buffer);
      const integers = integersOf(layer.weight);
      const starts = Array.from({ length: height * givenWidth }, (_, tap) => {
        const [row, column] = [Math.floor(tap / givenWidth), lead + (tap % givenWidth)];
        return (row * width + Math.floor(column / span)) * places * packing + (column % span) * inputs;
      });
      for (let output = 0, at = 0; output < outputs; output++) {
        for (let channel = 0; channel < inputs; channel++) {
          const first = output * taps * places * packing + channel;
          for (let tap = 0; tap < starts.length; tap++) packed[first + starts[tap]] = integers[at++];
        }
      }
    },
  );
  const { zeroPoint } = layer.input;
  const sums = signedSums(layer.weight);
  const constants = lazyConstant([3 * columns], undefined, (buffer) => {
    // The kernel multiplies stored integers, so each sum starts by taking the input's zero point off.
    new Int32Array(buffer).set(sums.map(([positive, negative]) => -zeroPoint * (positive + negative)));
    writeRescaling(
      layer,
      new Float32Array(buffer, ELEMENT_BYTES * columns),
      new Float32Array(buffer, 2 * ELEMENT_BYTES * columns),
    );
  });
  const reach = ([positive, negative]: readonly number[]): number =>
    Math.max(
      positive * (255 - zeroPoint) - negative * zeroPoint,
      positive * zeroPoint - negative * (255 - zeroPoint),
    );
  const operation: IntegerConvolutionOperation = {
    kind: "integerConvolution",
    input: narrow(spanned(image, span), packing),
    weight,
    constants,
    size: [height, givenWidth],
    fill: packing === ELEMENT_BYTES ? zeroPoint * 0x101 : zeroPoint,
    largestSum: sums.reduce((largest, channel) => Math.max(largest, reach(channel)), 0),
    rounding: layer.rounding,
    ...geometry,
    stride: [geometry.stride[0], geometry.stride[1] / span],
    padding: [geometry.padding[0], (geometry.padding[1] + lead) / span],
  };
  return widen(new Term(operation, imageLayout(shape.with(1, columns / packing))), outputs);
}

/** `product` with the addition of `other` in its kernel, if it is a convolution on integers that has none yet. */
export function withResidual(
  product: Term,
  other: Term,
  sum: QuantizedSum,
  addition: Call,
): Term | undefined {
  const source = product.operation.kind === "widen" ? product.operation.source : undefined;
  const packing = addition.integerChannels;
  if (source?.operation.kind !== "integerConvolution" || source.operation.residual) return undefined;
  if (!packing || !sameShape(product.shape, other.shape)) return undefined;
  const fused = new Term({ ...source.operation, residual: narrow(other, packing), sum }, source.layout);
  fused.nodes = [...source.nodes, addition.node];
  return widen(fused, product.shape[1]);
}
