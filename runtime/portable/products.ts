import type { ConvolutionArguments } from "#compiler/operators/rules/convolution";
import { perAxis, sizeAt, type Shape } from "#compiler/operators/shapes";
import type { KernelTable } from "#compiler/operators/tensor-dispatcher";
import { storeNumbers, toNumbers, type Numbers } from "#compiler/values/data";
import { isComplex, isIntegral } from "#compiler/values/dtype";
import { complexPart } from "#compiler/values/encoding";
import { positionsOf } from "#compiler/values/strided";
import { contiguousStrides, elementCount, Tensor } from "#compiler/values/tensor";
import { permuted } from "#compiler/values/views";
import { produce, withArithmetic } from "./access";
import { addProduct, evenOffsets, type Matrix } from "./gemm";
import { constantPad } from "./movement";

/** The matrices of a batch. Transposed ones, as linear layers give, are read where they lie. */
function matricesOf(tensor: Tensor): (index: number) => Matrix {
  const [height, width] = tensor.shape.slice(-2);
  const flipped = permuted(tensor, tensor.rank === 2 ? [1, 0] : [0, 2, 1]);
  const byColumns = flipped.isContiguous && !tensor.isContiguous;
  const values = toNumbers(byColumns ? flipped : tensor);
  const [rows, columns] = [
    evenOffsets(height, byColumns ? 1 : width),
    evenOffsets(width, byColumns ? height : 1),
  ];
  return (index) => ({ values, offset: index * height * width, rows, columns });
}

function addProducts(a: Tensor, b: Tensor, out: Numbers): void {
  const [left, right, size] = [matricesOf(a), matricesOf(b), sizeAt(a, -2) * sizeAt(b, -1)];
  for (let index = 0; index * size < out.length; index++)
    addProduct(left(index), right(index), out, index * size);
}

function multiplyExactly(result: Tensor, a: Tensor, b: Tensor): void {
  const [height, depth, width] = [sizeAt(a, -2), sizeAt(a, -1), sizeAt(b, -1)];
  withArithmetic(result.dtype, (math) => {
    const [left, right] = [math.read(a), math.read(b)];
    math.write(
      result,
      Array.from({ length: result.numel }, (_, at) => {
        const row = Math.floor(at / width);
        const column = Math.floor(row / height) * depth * width + (at % width);
        let total = math.of(0);
        for (let p = 0; p < depth; p++)
          total = math.add(total, math.multiply(left[row * depth + p], right[column + p * width]));
        return total;
      }),
    );
  });
}

function multiply(result: Tensor, a: Tensor, b: Tensor): void {
  if (isIntegral(result.dtype)) return multiplyExactly(result, a, b);
  if (!isComplex(result.dtype)) return produce(result, (out) => addProducts(a, b, out));
  const [[rr, ri], [ir, ii]] = [0, 1].map((first) =>
    [0, 1].map((second) => {
      const out = new Float64Array(result.numel);
      addProducts(complexPart(a, first), complexPart(b, second), out);
      return out;
    }),
  );
  storeNumbers(
    complexPart(result, 0),
    rr.map((value, i) => value - ii[i]),
  );
  storeNumbers(
    complexPart(result, 1),
    ri.map((value, i) => value + ir[i]),
  );
}

/** Within one padded image: the offset of each tap of a kernel over some channels, and of each window. */
function patchOffsets(
  image: Shape,
  channels: number,
  kernel: Shape,
  windows: Shape,
  stride: Shape,
  dilation: Shape,
): { rows: Int32Array; columns: Int32Array } {
  const strides = contiguousStrides(image);
  const offsets = (shape: Shape, steps: Shape): Int32Array =>
    Int32Array.from(positionsOf(shape, { strides: steps, offset: 0 }));
  return {
    rows: offsets(
      [channels, ...kernel],
      [elementCount(image), ...strides.map((step, axis) => step * dilation[axis])],
    ),
    columns: offsets(
      windows,
      strides.map((step, axis) => step * stride[axis]),
    ),
  };
}

function padded(self: Tensor, before: Shape, after: Shape): Tensor {
  if ([...before, ...after].every((amount) => amount === 0)) return self;
  const result = Tensor.zeros(
    self.dtype,
    self.shape.map((size, axis) => size + (before[axis - 2] ?? 0) + (after[axis - 2] ?? 0)),
  );
  constantPad(
    result,
    self,
    before
      .map((amount, axis) => [amount, after[axis]])
      .reverse()
      .flat(),
    0n,
  );
  return result;
}

interface Geometry {
  readonly stride: Shape;
  readonly padding: Shape;
  readonly dilation: Shape;
  readonly groups: number;
}

function addConvolution(
  out: Numbers,
  shape: Shape,
  input: Tensor,
  weight: Tensor,
  { stride, padding, dilation, groups }: Geometry,
): void {
  const source = padded(input, padding, padding);
  const [image, channels, outputs] = [source.shape.slice(2), weight.shape[1], weight.shape[0] / groups];
  const patches = {
    values: toNumbers(source),
    ...patchOffsets(image, channels, weight.shape.slice(2), shape.slice(2), stride, dilation),
  };
  const depth = patches.rows.length;
  const filters = {
    values: toNumbers(weight),
    rows: evenOffsets(outputs, depth),
    columns: evenOffsets(depth, 1),
  };
  for (let part = 0; part < shape[0] * groups; part++)
    addProduct(
      { ...filters, offset: (part % groups) * outputs * depth },
      { ...patches, offset: part * channels * elementCount(image) },
      out,
      part * outputs * patches.columns.length,
    );
}

/** Each input element adds a whole kernel to an image, from which the padding is then cut. */
function addTransposedConvolution(
  out: Numbers,
  shape: Shape,
  input: Tensor,
  weight: Tensor,
  { stride, padding, dilation, groups }: Geometry,
): void {
  const image = shape.slice(2).map((size, axis) => size + 2 * padding[axis]);
  const [channels, outputs] = [weight.shape[0] / groups, weight.shape[1]];
  const { rows: taps, columns: windows } = patchOffsets(
    image,
    outputs,
    weight.shape.slice(2),
    input.shape.slice(2),
    stride,
    dilation,
  );
  const filters = {
    values: toNumbers(weight),
    rows: evenOffsets(taps.length, 1),
    columns: evenOffsets(channels, taps.length),
  };
  const pixels = {
    values: toNumbers(input),
    rows: evenOffsets(channels, windows.length),
    columns: evenOffsets(windows.length, 1),
  };
  const canvas = Tensor.zeros("float64", [shape[0], shape[1], ...image]);
  const [totals, shares] = [toNumbers(canvas), new Float64Array(taps.length * windows.length)];
  for (let part = 0; part < shape[0] * groups; part++) {
    addProduct(
      { ...filters, offset: (part % groups) * channels * taps.length },
      { ...pixels, offset: part * channels * windows.length },
      shares.fill(0),
      0,
    );
    const start = part * outputs * elementCount(image);
    for (let tap = 0, at = 0; tap < taps.length; tap++)
      for (let window = 0; window < windows.length; window++)
        totals[start + taps[tap] + windows[window]] += shares[at++];
  }
  const crop = padding.map((amount) => -amount);
  toNumbers(padded(canvas, crop, crop)).forEach((value, i) => (out[i] += value));
}

function convolution(
  result: Tensor,
  ...[input, weight, bias, steps, pads, gaps, transposed, , groups]: ConvolutionArguments
): void {
  const [stride, padding, dilation] = [steps, pads, gaps].map((values) =>
    perAxis(values, input.rank - 2, "setting"),
  );
  const area = elementCount(result.shape.slice(2));
  produce(result, (out) => {
    const biases = bias ? toNumbers(bias) : undefined;
    for (let plane = 0; biases && plane * area < out.length; plane++)
      out.fill(biases[plane % biases.length], plane * area, (plane + 1) * area);
    (transposed ? addTransposedConvolution : addConvolution)(out, result.shape, input, weight, {
      stride,
      padding,
      dilation,
      groups,
    });
  });
}

export const PRODUCTS: KernelTable = { mm: multiply, bmm: multiply, convolution };
