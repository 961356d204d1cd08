// Resizing and sampling of images, and the operators of detection.
import { type Filter, isNearest, RESIZERS } from "#compiler/operators/rules/resampling";
import { span } from "#compiler/operators/shapes";
import { tensorOf } from "#compiler/values/data";
import { isFloat } from "#compiler/values/dtype";
import { refuse } from "../../obstacles";
import { aten, cast, constant, emit, integers, markLength, recast, scalar } from "../builder";
import { NEEDS_FIXED, type Size, type Wire } from "../graph";
import { fixed, minus, sameSize, times, vector, wireOf } from "../sizes";
import {
  add,
  as,
  div,
  flat,
  map,
  matmul,
  mul,
  range,
  reshape,
  slice,
  take,
  transpose,
  unsqueeze,
  working,
} from "../tensors";
import { perAxis, type Rule, type Rules, type Sizes } from "./rule";

interface Resizing {
  readonly name: string;
  readonly filter: Filter;
  readonly sizes: Sizes;
  readonly aligned: boolean;
  /** Where the caller gave one, PyTorch finds its sources by the factor and not by the ratio of the sizes. */
  readonly factors: readonly (number | null)[];
}

const resize = (
  x: Wire,
  sizes: Sizes,
  inputs: readonly (Wire | null)[],
  attributes: Record<string, string>,
): Wire =>
  emit(
    "Resize",
    [x, null, ...inputs],
    { dtype: x.dtype, dims: [...x.dims.slice(0, 2), ...sizes] },
    attributes,
  );

const scalesOf = (factors: readonly number[]): Wire =>
  constant(tensorOf("float32", [factors.length + 2], [1, 1, ...factors]));

/** The operator itself, on a constant whose first spatial axis is to be resized and whose other axes are 1. */
function probe({ name, filter, sizes, aligned, factors }: Resizing, at: number, lines: Wire): Wire {
  const others = sizes.slice(1).map(() => 1);
  const image = reshape(lines, [1, ...lines.dims, ...others]);
  const resized = aten(
    name,
    image,
    [sizes[at], ...others],
    ...(isNearest(filter) ? [] : [aligned]),
    factors[at],
  );
  return reshape(resized, [lines.dims[0], sizes[at]]);
}

function nearest(x: Wire, resizing: Resizing): Wire {
  const { filter, sizes, factors } = resizing;
  const ratios = sizes.map((size, at) => {
    const length = x.dims[at + 2];
    return factors[at] ?? (typeof size === "number" && typeof length === "number" ? size / length : NaN);
  });
  // Only at powers of two is ONNX's rounding sure to be PyTorch's.
  const doubles = (ratio: number, at: number): boolean =>
    ratio >= 1 && Number.isInteger(Math.log2(ratio)) && sameSize(sizes[at], times(x.dims[at + 2], ratio));
  if (ratios.every(doubles) && x.dtype !== "float64")
    return resize(x, sizes, [scalesOf(ratios)], {
      mode: "nearest",
      coordinate_transformation_mode: "asymmetric",
      nearest_mode: "floor",
    });
  return sizes.reduce<Wire>((part, size, at) => {
    const [length, factor] = [x.dims[at + 2], factors[at]];
    if (typeof size === "number" && typeof length === "number")
      return take(
        part,
        at + 2,
        cast(
          flat(probe(resizing, at, reshape(cast(integers(span(0, length)), "float32"), [1, length]))),
          "int64",
        ),
      );
    const step = factor ? scalar(1 / factor, "float32") : div(cast(wireOf(length), "float32"), wireOf(size));
    const centres = cast(range(size), "float32");
    const sources = cast(mul(filter === "nearest" ? centres : add(centres, 0.5), step), "int64");
    return take(part, at + 2, map("Min", sources, wireOf(minus(length, 1))));
  }, x);
}

function interpolated(x: Wire, resizing: Resizing): Wire {
  const { filter, sizes, aligned, factors } = resizing;
  if (!isFloat(x.dtype))
    refuse("ONNX rounds resized integers otherwise, so convert the image to floating point.");
  const byRatio = (factor: number | null, at: number): boolean => {
    const [size, length] = [sizes[at], x.dims[at + 2]];
    if (aligned || !factor) return true;
    return typeof length === "number"
      ? length * factor === size
      : Number.isInteger(factor) && sameSize(size, times(length, factor));
  };
  const settings = { mode: filter, coordinate_transformation_mode: aligned ? "align_corners" : "half_pixel" };
  const isPlain = !filter.endsWith("-aa") && x.dtype !== "float64";
  if (isPlain && sizes.length === 1) {
    const row = interpolated(unsqueeze(x, 2), {
      ...resizing,
      name: "upsample_bilinear2d",
      sizes: [1, ...sizes],
      factors: [null, ...factors],
    });
    return reshape(row, [...x.dims.slice(0, 2), ...sizes]);
  }
  if (isPlain && factors.every(byRatio))
    return resize(x, sizes, [null, vector([...x.dims.slice(0, 2), ...sizes])], settings);
  const given = factors
    .filter((factor) => factor !== null)
    .filter((factor) => factor === Math.fround(factor));
  if (isPlain && !x.isFixed && given.length === sizes.length)
    return resize(x, sizes, [scalesOf(given)], settings);
  // Any filter is a matrix for each axis, which resizing the identity gives.
  const result = sizes.reduce<Wire>(
    (part, size, at) => {
      if (typeof size !== "number") refuse(NEEDS_FIXED);
      const weights = probe(resizing, at, aten("eye", fixed(x.dims[at + 2]), part.dtype));
      return transpose(matmul(transpose(part, at + 2, -1), weights), at + 2, -1);
    },
    cast(x, working(x.dtype)),
  );
  return cast(result, x.dtype);
}

function scaledSize(length: Size, factor: number): Size {
  if (typeof length === "number") return Math.floor(length * factor);
  if (Number.isInteger(factor)) return times(length, factor);
  return markLength(recast(cast(mul(cast(length, "float64"), factor), "int64"), "number"));
}

function resizingRules([name, [filter, spatial]]: [string, readonly [Filter, number]]): [string, Rule][] {
  const convert = (x: Wire, sizes: Sizes, aligned: boolean, factors: Resizing["factors"]): Wire =>
    (isNearest(filter) ? nearest : interpolated)(x, {
      name,
      filter,
      sizes: sizes.map(markLength),
      aligned,
      factors,
    });
  const bySizes: Rule = (x: Wire, sizes: Sizes, ...rest: (boolean | number | null)[]) =>
    convert(
      x,
      sizes,
      rest[0] === true,
      rest.slice(-spatial).map((factor) => (typeof factor === "number" && factor > 0 ? factor : null)),
    );
  const byVectors: Rule = (x: Wire, sizes: Sizes | null, ...rest: unknown[]) => {
    const factors = perAxis((rest.at(-1) as number[] | null) ?? [null], spatial);
    const wanted = sizes
      ? perAxis(sizes, spatial)
      : factors.map((factor, at) => scaledSize(x.dims[at + 2], factor ?? 1));
    return convert(x, wanted, rest[0] === true, factors);
  };
  return [
    [name, bySizes],
    [`${name}.vec`, byVectors],
  ];
}

function gridSample(x: Wire, grid: Wire, mode: number, padding: number, aligned: boolean): Wire {
  if (x.rank !== 4) refuse("This version of ONNX samples only images of two dimensions.");
  if (mode === 2 && padding !== 0) refuse("ONNX pads bicubic samples otherwise, unless it is with zeros.");
  return emit(
    "GridSample",
    [x, grid],
    { dtype: x.dtype, dims: [...x.dims.slice(0, 2), ...grid.dims.slice(1, 3)] },
    {
      mode: ["bilinear", "nearest", "bicubic"][mode],
      padding_mode: ["zeros", "border", "reflection"][padding],
      align_corners: Number(aligned),
    },
  );
}

function survivors(boxes: Wire, scores: Wire, overlap: number): Wire {
  if (boxes.dtype !== "float32") refuse("ONNX suppresses only boxes of float32.");
  const inputs = [
    unsqueeze(boxes, 0),
    reshape(scores, [1, 1, -1]),
    vector([2 ** 31 - 1]),
    flat(as(overlap, "float32")),
  ];
  return take(emit("NonMaxSuppression", inputs, { dtype: "int64", dims: [undefined, 3] }), 1, wireOf(2));
}

function roiAlign(
  x: Wire,
  boxes: Wire,
  scale: number,
  height: Size,
  width: Size,
  samples: number,
  aligned: boolean,
): Wire {
  const inputs = [x, slice(boxes, 1, 1), cast(take(boxes, 1, wireOf(0)), "int64")];
  return emit(
    "RoiAlign",
    inputs,
    { dtype: x.dtype, dims: [boxes.dims[0], x.dims[1], height, width] },
    {
      spatial_scale: { float: scale },
      output_height: fixed(height),
      output_width: fixed(width),
      sampling_ratio: Math.max(samples, 0),
      coordinate_transformation_mode: aligned ? "half_pixel" : "output_half_pixel",
    },
  );
}

export const RESAMPLING: Rules = {
  ...Object.fromEntries(Object.entries(RESIZERS).flatMap(resizingRules)),
  grid_sampler: gridSample,
  "torchvision::nms": survivors,
  "torchvision::roi_align": roiAlign,
};
