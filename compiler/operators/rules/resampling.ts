/** Resizing and sampling of images, and their patches. */
import { isFloat } from "../../values/dtype";
import { elementCount, Tensor } from "../../values/tensor";
import {
  arange,
  call,
  clone,
  expandTo,
  full,
  matmul,
  mul,
  permute,
  reshape,
  slice,
  stack,
  transpose,
  zeros,
} from "../calls";
import { decomposition, primitive, sameAs, type Definition, type Rules } from "../definition";
import { imageResult } from "../layout";
import {
  choose,
  fail,
  filled,
  formatShape,
  perAxis,
  requireRank,
  requireSameDtype,
  sameShape,
  shapeText,
  span,
  type Shape,
} from "../shapes";
import { batched } from "./convolution";
import { fractional } from "./pointwise";
import { slidingAxes, windowCount, type Sliding } from "./pooling";

export type Filter =
  "nearest" | "nearest-exact" | "linear" | "cubic" | "linear-aa" | "cubic-aa" | "lanczos-aa";

/** Each resizing operator, with its filter and its number of spatial axes. */
export const RESIZERS: Readonly<Record<string, readonly [Filter, number]>> = {
  upsample_nearest1d: ["nearest", 1],
  upsample_nearest2d: ["nearest", 2],
  upsample_nearest3d: ["nearest", 3],
  _upsample_nearest_exact1d: ["nearest-exact", 1],
  _upsample_nearest_exact2d: ["nearest-exact", 2],
  _upsample_nearest_exact3d: ["nearest-exact", 3],
  upsample_linear1d: ["linear", 1],
  upsample_bilinear2d: ["linear", 2],
  upsample_trilinear3d: ["linear", 3],
  upsample_bicubic2d: ["cubic", 2],
  _upsample_bilinear2d_aa: ["linear-aa", 2],
  _upsample_bicubic2d_aa: ["cubic-aa", 2],
  _upsample_lanczos2d_aa: ["lanczos-aa", 2],
};

export const isNearest = (filter: Filter): boolean => filter.startsWith("nearest");

function resized(self: Tensor, sizes: Shape, filter: Filter, spatial: number): Tensor {
  requireRank(self, spatial + 2, "The input to resize");
  if (sizes.length !== spatial || [...sizes, ...self.shape.slice(2)].some((size) => size < 1))
    fail(`The input of shape ${shapeText(self)} cannot be resized to ${formatShape(sizes)}.`);
  if (!isFloat(self.dtype) && !(self.dtype === "uint8" && (isNearest(filter) || spatial === 2)))
    fail(`A tensor of ${self.dtype} cannot be resized. Convert it to floating point first.`);
  return imageResult(self.dtype, [...self.shape.slice(0, 2), ...sizes], self);
}

function targetSizes(self: Tensor, spatial: number, sizes: Shape | null, factors: Shape | null): Shape {
  requireRank(self, spatial + 2, "The input to resize");
  if (sizes && !factors) return perAxis(sizes, spatial, "size");
  if (sizes || !factors) fail("Give either a size or a scale factor.");
  return perAxis(factors, spatial, "scale factor").map((factor, axis) =>
    Math.floor(self.shape[axis + 2] * factor),
  );
}

function resizingRules([name, [filter, spatial]]: [string, readonly [Filter, number]]): [
  string,
  Definition,
][] {
  const taps = isNearest(filter) ? 0 : 2 * (filter.startsWith("linear") ? 2 : 4) ** spatial;
  const byVectors = (self: Tensor, sizes: Shape | null, ...rest: unknown[]): Tensor => {
    const factors = rest.pop() as Shape | null;
    return call(name, self, targetSizes(self, spatial, sizes, factors), ...rest, ...(factors ?? []));
  };
  return [
    [
      name,
      primitive((self: Tensor, sizes: Shape) => resized(self, sizes, filter, spatial), {
        flops: (result) => taps * result.numel,
      }),
    ],
    [`${name}.vec`, decomposition(byVectors)],
  ];
}

type PerAxis = Shape | number | null;

/** What `F.interpolate` and `F.upsample` were compiled to before they were scripted from their source. */
function interpolate(
  self: Tensor,
  size: PerAxis,
  factor: PerAxis,
  mode: string,
  aligned: boolean | null = null,
  recomputes: boolean | null = null,
  antialias = false,
): Tensor {
  const spatial = self.rank - 2;
  const factors = factor === null ? null : perAxis([factor].flat(), spatial, "scale factor");
  const sizes = targetSizes(self, spatial, size === null ? null : [size].flat(), factors);
  if (mode === "area") return call(`adaptive_avg_pool${spatial}d`, self, sizes);
  const stem = `upsample_${mode.replace("-", "_")}${spatial}d`;
  const name = antialias ? `_${stem}_aa` : mode === "nearest-exact" ? `_${stem}` : stem;
  if (!Object.hasOwn(RESIZERS, name))
    fail(`The mode '${mode}' cannot resize an input of shape ${shapeText(self)}.`);
  return call(
    name,
    self,
    sizes,
    ...(isNearest(RESIZERS[name][0]) ? [] : [aligned ?? false]),
    ...(recomputes ? [] : (factors ?? [])),
  );
}

function sampled(input: Tensor, grid: Tensor, mode: number, padding: number): Tensor {
  requireRank(input, [4, 5], "The input of grid_sample");
  requireSameDtype(input, grid, "The input and the grid");
  if (grid.rank !== input.rank || grid.shape[0] !== input.shape[0] || grid.shape.at(-1) !== input.rank - 2)
    fail(`The grid of shape ${shapeText(grid)} does not fit the input of shape ${shapeText(input)}.`);
  if (choose({ 0: false, 1: false, 2: true }, mode, "interpolation mode") && input.rank === 5)
    fail("Bicubic sampling needs an input of 4 dimensions.");
  choose({ 0: "zeros", 1: "border", 2: "reflection" }, padding, "padding mode");
  return Tensor.meta(fractional(input.dtype), [...input.shape.slice(0, 2), ...grid.shape.slice(1, -1)]);
}

function affineGrid(theta: Tensor, size: Shape, aligned: boolean): Tensor {
  const sizes = size.slice(2);
  if (!sameShape(theta.shape, [size[0], sizes.length, sizes.length + 1]))
    fail(`The matrices of shape ${shapeText(theta)} do not fit a grid of size ${formatShape(size)}.`);
  const coordinates = sizes.map((count, axis) => {
    const line = mul(
      call("linspace", -1, 1, count, theta.dtype),
      count === 1 ? 0 : aligned ? 1 : (count - 1) / count,
    );
    return expandTo(reshape(line, filled(sizes.length, 1).with(axis, count)), sizes);
  });
  const points = stack([...coordinates.reverse(), full(sizes, 1n, theta.dtype)], -1);
  return reshape(matmul(reshape(points, [1, elementCount(sizes), sizes.length + 1]), transpose(theta)), [
    size[0],
    ...sizes,
    sizes.length,
  ]);
}

/** The patches of padded images, as columns. */
function patches(images: Tensor, axes: readonly Sliding[]): Tensor {
  const windows = axes.reduce(
    (x, { kernel, stride, dilation }, axis) =>
      slice(call("unfold", x, axis + 2, dilation * (kernel - 1) + 1, stride), -1, 0, null, dilation),
    images,
  );
  const [batch, channels, rows, columns, height, width] = windows.shape;
  return reshape(permute(windows, [0, 1, 4, 5, 2, 3]), [batch, channels * height * width, rows * columns]);
}

const margins = (axes: readonly Sliding[], sign: number): Shape =>
  axes.toReversed().flatMap(({ padding }) => filled(2, sign * padding + 0));

function toColumns(self: Tensor, kernel: Shape, dilation: Shape, padding: Shape, stride: Shape): Tensor {
  const axes = slidingAxes(2, kernel, stride, padding, dilation);
  return batched(self, 2, (images) =>
    clone(patches(call("constant_pad_nd", images, margins(axes, 1), 0n), axes)),
  );
}

function fromColumns(
  self: Tensor,
  size: Shape,
  kernel: Shape,
  dilation: Shape,
  padding: Shape,
  stride: Shape,
): Tensor {
  const axes = slidingAxes(2, kernel, stride, padding, dilation);
  const sizes = perAxis(size, 2, "output size");
  const padded = span(0, 2).map((axis) => sizes[axis] + 2 * axes[axis].padding);
  return batched(self, 1, (columns) => {
    const channels = columns.shape[1] / (axes[0].kernel * axes[1].kernel);
    const count = elementCount(axes.map((sliding, axis) => windowCount(sizes[axis], sliding)));
    if (!Number.isInteger(channels) || columns.shape[2] !== count)
      fail(
        `The input of shape ${shapeText(self)} does not hold the ${count} patches of ${formatShape(kernel)} that an image of ${formatShape(sizes)} has.`,
      );
    const places = reshape(patches(reshape(arange(elementCount(padded)), [1, 1, ...padded]), axes), [-1]);
    const planes = [columns.shape[0], channels];
    const summed = call(
      "index_add",
      zeros([...planes, elementCount(padded)], self.dtype),
      2,
      places,
      reshape(columns, [...planes, places.numel]),
    );
    return call("constant_pad_nd", reshape(summed, [...planes, ...padded]), margins(axes, -1), 0n);
  });
}

export const RESAMPLING: Rules = {
  ...Object.fromEntries(Object.entries(RESIZERS).flatMap(resizingRules)),
  "__interpolate.* __upsample.*": decomposition(interpolate),
  "__upsample_nearest.*": decomposition((self: Tensor, size: PerAxis, factor: PerAxis) =>
    interpolate(self, size, factor, "nearest"),
  ),
  "__upsample_bilinear.*": decomposition((self: Tensor, size: PerAxis, factor: PerAxis) =>
    interpolate(self, size, factor, "bilinear", true),
  ),
  grid_sampler: primitive(sampled),
  "grid_sampler_2d grid_sampler_3d _grid_sampler_2d_cpu_fallback": sameAs("grid_sampler"),
  affine_grid_generator: decomposition(affineGrid),
  im2col: decomposition(toColumns),
  col2im: decomposition(fromColumns),
};
