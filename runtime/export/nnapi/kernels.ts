// NNAPI's operations as its documentation defines them, on real numbers. They are plain loops that share nothing
// with Sconce's own kernels or with the converter, so that they can judge what it writes.
import { contiguousStrides, elementCount } from "#compiler/values/tensor";
import { invalid, type OperationName } from "./format";

/** Row-major. A scalar has no axes. */
export interface Grid {
  readonly shape: readonly number[];
  readonly data: Float64Array;
  readonly isFloat?: boolean;
}

type Kernel = (...args: Grid[]) => Grid;

const FUSED_BOUNDS = [
  [-Infinity, Infinity],
  [0, Infinity],
  [-1, 1],
  [0, 6],
];

const scalars = (args: readonly Grid[]): number[] => args.map(({ data }) => data[0]);
const axisOf = ({ shape }: Grid, axis: number): number => (axis < 0 ? axis + shape.length : axis);
const map = ({ shape, data }: Grid, fn: (value: number) => number): Grid => ({ shape, data: data.map(fn) });

function activate(x: Grid, code = 0): Grid {
  const [min, max] = FUSED_BOUNDS[code] ?? invalid(`there is no activation ${code}`);
  return map(x, (value) => Math.min(Math.max(value, min), max));
}

function forEachIndex(shape: readonly number[], visit: (index: readonly number[], at: number) => void): void {
  const index = shape.map(() => 0);
  for (let at = 0, count = elementCount(shape); at < count; at++) {
    visit(index, at);
    for (let axis = shape.length - 1; axis >= 0 && ++index[axis] === shape[axis]; axis--) index[axis] = 0;
  }
}

function generate(shape: readonly number[], valueAt: (index: readonly number[]) => number): Grid {
  const data = new Float64Array(elementCount(shape));
  forEachIndex(shape, (index, at) => (data[at] = valueAt(index)));
  return { shape, data };
}

/** An axis of one element, or a missing leading one, is broadcast. */
function offsetOf(shape: readonly number[], index: readonly number[]): number {
  let offset = 0;
  for (let axis = 0, skipped = index.length - shape.length; axis < shape.length; axis++)
    offset = offset * shape[axis] + (shape[axis] === 1 ? 0 : index[axis + skipped]);
  return offset;
}

const read = ({ shape, data }: Grid, index: readonly number[]): number => data[offsetOf(shape, index)];

function transpose(x: Grid, order: readonly number[]): Grid {
  const strides = contiguousStrides(x.shape);
  return generate(
    order.map((axis) => x.shape[axis]),
    (index) => x.data[order.reduce((offset, axis, at) => offset + index[at] * strides[axis], 0)],
  );
}

const binary =
  (fn: (a: number, b: number) => number): Kernel =>
  (a, b, ...rest) => {
    const rank = Math.max(a.shape.length, b.shape.length);
    const shape = Array.from({ length: rank }, (_, axis) => {
      const [first, second] = [a, b].map((x) => x.shape.at(axis - rank) ?? 1);
      return first === second || first === 1 || second === 1
        ? Math.max(first, second)
        : invalid("shapes clash");
    });
    const result = generate(shape, (index) => fn(read(a, index), read(b, index)));
    return activate(result, scalars(rest)[0]);
  };

/** `compute` takes and gives NHWC. */
function onImages(x: Grid, isNchw: number | undefined, compute: (image: Grid) => Grid): Grid {
  return isNchw ? transpose(compute(transpose(x, [0, 2, 3, 1])), [0, 3, 1, 2]) : compute(x);
}

interface Window {
  readonly size: readonly number[];
  /** The padding left, right, above and below, then the strides across and down. */
  readonly geometry: readonly number[];
  readonly dilation?: readonly number[];
  readonly transposed?: boolean;
}

/** For each pixel of the result, its taps: where each lies in the input, in pixels, and in the window. */
function slide(
  { shape: [batch, height, width] }: Grid,
  { size, geometry: [left, right, top, bottom, across, down], dilation = [1, 1], transposed }: Window,
  channels: number,
  compute: (taps: readonly (readonly [pixel: number, tap: number])[], channel: number) => number,
): Grid {
  const axes = [
    { length: height, before: top, padding: top + bottom, stride: down },
    { length: width, before: left, padding: left + right, stride: across },
  ].map(({ length, before, padding, stride }, at) => {
    const extent = (size[at] - 1) * dilation[at] + 1;
    const count = transposed
      ? (length - 1) * stride + extent - padding
      : (length + padding - extent) / stride + 1;
    const source = (out: number, tap: number): number =>
      transposed ? (out + before - tap) / stride : out * stride - before + tap * dilation[at];
    return Array.from({ length: Math.floor(count) }, (_, out) =>
      Array.from({ length: size[at] }, (__, tap) => [source(out, tap), tap]).filter(
        ([from]) => Number.isInteger(from) && from >= 0 && from < length,
      ),
    );
  });
  const shape = [batch, axes[0].length, axes[1].length, channels];
  const data = new Float64Array(elementCount(shape));
  forEachIndex(shape.slice(0, 3), ([image, row, column], at) => {
    const taps = axes[0][row].flatMap(([y, i]) =>
      axes[1][column].map(([x, j]) => [(image * height + y) * width + x, i * size[1] + j] as const),
    );
    for (let channel = 0; channel < channels; channel++)
      data[at * channels + channel] = compute(taps, channel);
  });
  return { shape, data };
}

/** `filter` is [outputs, height, width, inputs of a group]. `rest` starts at the fused activation. */
function convolve(
  x: Grid,
  filter: Grid,
  bias: Grid,
  geometry: number[],
  rest: number[],
  transposed = false,
): Grid {
  const [activation, isNchw, across = 1, down = 1] = rest;
  const [outputs, height, width, depth] = filter.shape;
  const window = { size: [height, width], geometry, dilation: [down, across], transposed };
  const weights = filter.data;
  return onImages(x, isNchw, (image) => {
    const { data, shape } = image;
    const perGroup = outputs / (shape[3] / depth);
    if (!Number.isInteger(perGroup) || bias.data.length !== outputs)
      invalid("a filter does not fit its input");
    const result = slide(image, window, outputs, (taps, output) => {
      let sum = bias.data[output];
      const first = Math.floor(output / perGroup) * depth;
      for (let at = 0; at < taps.length; at++) {
        const from = taps[at][0] * shape[3] + first;
        const row = (output * height * width + taps[at][1]) * depth;
        for (let channel = 0; channel < depth; channel++)
          sum += data[from + channel] * weights[row + channel];
      }
      return sum;
    });
    return activate(result, activation);
  });
}

/** `skipped` arguments lie between the strides and the activation. They only repeat what the shapes say. */
const convolution =
  (skipped: number, transposed = false): Kernel =>
  (x, filter, bias, ...rest) =>
    convolve(x, filter, bias, scalars(rest.slice(0, 6)), scalars(rest.slice(6 + skipped)), transposed);

const pooling =
  (reduce: (values: number[]) => number): Kernel =>
  (x, ...rest) => {
    const [width, height, activation, isNchw] = scalars(rest.slice(6));
    const window = { size: [height, width], geometry: scalars(rest.slice(0, 6)) };
    return onImages(x, isNchw, (image) => {
      const channels = image.shape[3];
      const result = slide(image, window, channels, (taps, channel) =>
        reduce(taps.map(([pixel]) => image.data[pixel * channels + channel])),
      );
      return activate(result, activation);
    });
  };

/** Keeps the reduced axes, with one element. */
function reduce(
  x: Grid,
  axes: readonly number[],
  start: number,
  fn: (all: number, value: number) => number,
): Grid {
  const shape = x.shape.map((size, axis) => (axes.includes(axis) ? 1 : size));
  const data = new Float64Array(elementCount(shape)).fill(start);
  forEachIndex(x.shape, (index, at) => {
    const target = offsetOf(shape, index);
    data[target] = fn(data[target], x.data[at]);
  });
  return { shape, data };
}

const add = (a: number, b: number): number => a + b;
const subtract = binary((a, b) => a - b);

const logSoftmax: Kernel = (x, ...rest) => {
  const [beta, axis = -1] = scalars(rest);
  const axes = [axisOf(x, axis)];
  const shifted = map(subtract(x, reduce(x, axes, -Infinity, Math.max)), (value) => value * beta);
  return subtract(shifted, map(reduce(map(shifted, Math.exp), axes, 0, add), Math.log));
};

function reshape({ data }: Grid, sizes: readonly number[]): Grid {
  const shape = sizes.map((size) => (size === -1 ? -data.length / elementCount(sizes) : size));
  return elementCount(shape) === data.length ? { shape, data } : invalid("a reshape changes the size");
}

export const KERNELS: Readonly<Record<OperationName, Kernel>> = {
  ADD: binary(add),
  SUB: subtract,
  MUL: binary((a, b) => a * b),
  DIV: binary((a, b) => a / b),
  MAXIMUM: binary(Math.max),
  MINIMUM: binary(Math.min),
  PRELU: binary((value, slope) => (value < 0 ? value * slope : value)),
  RELU: (x) => activate(x, 1),
  RELU1: (x) => activate(x, 2),
  RELU6: (x) => activate(x, 3),
  LOGISTIC: (x) => map(x, (value) => 1 / (1 + Math.exp(-value))),
  TANH: (x) => map(x, Math.tanh),
  LOG_SOFTMAX: logSoftmax,
  SOFTMAX: (...args) => map(logSoftmax(...args), Math.exp),
  // The result is rounded to its own operand's type, like any other.
  QUANTIZE: (x) => x,
  DEQUANTIZE: (x) => x,

  CONV_2D: convolution(0),
  GROUPED_CONV_2D: convolution(1),
  DEPTHWISE_CONV_2D: (x, filter, ...rest) => convolution(1)(x, transpose(filter, [3, 1, 2, 0]), ...rest),
  TRANSPOSE_CONV_2D: convolution(0, true),
  FULLY_CONNECTED(x, weights, bias, activation) {
    const [outputs, inputs] = weights.shape;
    const [rows, filter] = [reshape(x, [-1, 1, 1, inputs]), reshape(weights, [outputs, 1, 1, inputs])];
    return reshape(convolve(rows, filter, bias, [0, 0, 0, 0, 1, 1], scalars([activation])), [-1, outputs]);
  },
  AVERAGE_POOL_2D: pooling((values) => values.reduce(add) / values.length),
  MAX_POOL_2D: pooling((values) => values.reduce((a, b) => Math.max(a, b))),
  RESIZE_NEAREST_NEIGHBOR: (x, across, down, layout) =>
    onImages(x, layout.data[0], (image) => {
      const [batch, height, width, channels] = image.shape;
      const sizeFrom = ({ data, isFloat }: Grid, size: number): number =>
        Math.floor(data[0] * (isFloat ? size : 1));
      const [rows, columns] = [sizeFrom(down, height), sizeFrom(across, width)];
      return generate([batch, rows, columns, channels], ([n, row, column, channel]) =>
        read(image, [n, Math.floor((row * height) / rows), Math.floor((column * width) / columns), channel]),
      );
    }),
  MEAN(x, given, keeps) {
    const axes = Array.from(given.data, (axis) => axisOf(x, axis));
    const sums = reduce(x, axes, 0, add);
    const shape = keeps.data[0] ? sums.shape : sums.shape.filter((_, axis) => !axes.includes(axis));
    return map({ shape, data: sums.data }, (sum) => sum / (x.data.length / sums.data.length));
  },

  RESHAPE: (x, sizes) => reshape(x, Array.from(sizes.data)),
  EXPAND_DIMS: (x, { data: [axis] }) =>
    reshape(x, x.shape.toSpliced(axis < 0 ? axis + x.shape.length + 1 : axis, 0, 1)),
  TRANSPOSE: (x, order) => transpose(x, Array.from(order.data)),
  PAD: (x, { data: amounts }) =>
    generate(
      x.shape.map((size, axis) => size + amounts[2 * axis] + amounts[2 * axis + 1]),
      (index) => {
        const from = index.map((place, axis) => place - amounts[2 * axis]);
        return from.every((place, axis) => place >= 0 && place < x.shape[axis]) ? read(x, from) : 0;
      },
    ),
  STRIDED_SLICE(x, { data: starts }, { data: ends }, { data: steps }, ...masks) {
    const [openStarts, openEnds, dropped] = scalars(masks);
    if (openStarts || dropped) invalid("a slice has a mask that PyTorch never writes");
    const endOf = (size: number, axis: number): number =>
      (openEnds >> axis) & 1 ? size : Math.min(ends[axis], size);
    return generate(
      x.shape.map((size, axis) => Math.ceil((endOf(size, axis) - starts[axis]) / steps[axis])),
      (index) =>
        read(
          x,
          index.map((place, axis) => starts[axis] + place * steps[axis]),
        ),
    );
  },
  CONCATENATION(...args) {
    const [parts, [axis]] = [args.slice(0, -1), scalars(args.slice(-1))];
    const sources = parts.flatMap((part) =>
      Array.from({ length: part.shape[axis] }, (_, place) => ({ part, place })),
    );
    return generate(parts[0].shape.with(axis, sources.length), (index) => {
      const { part, place } = sources[index[axis]];
      return read(part, index.with(axis, place));
    });
  },
};
