// Views, joins, padding and means: the operators for which the order of the axes matters.
import type { Tensor } from "#compiler/values/tensor";
import { refuse } from "../../obstacles";
import { elementsOf, Feature } from "../builder";
import { isFlexible, type Size } from "../sizes";
import { aligned } from "./pointwise";
import type { Rules, Site } from "./rule";

function fixedSize(x: Feature, dim: number): number {
  const size = x.shape[x.dim(dim)];
  return isFlexible(size) ? refuse(`Axis ${dim} must have a fixed size here.`) : size;
}

function view({ to }: Site, x: Feature, sizes: Size[]): Feature {
  const named = sizes.filter((size) => size !== -1);
  const shape = sizes.map((size) => (size === -1 ? to.sizes.quotient(x.shape, named) : size));
  if (x.shape.some(isFlexible) && !shape.some(isFlexible))
    refuse("It gives a fixed shape to a tensor of flexible size. Use -1 for the axis that varies.");
  return to.reshape(x, shape, sizes);
}

function slice({ to }: Site, x: Feature, dim: number, start: number, end: number, step: number): Feature {
  const at = x.dim(dim);
  const along = (others: readonly Size[], value: number): Size[] => x.stored(others.with(at, value));
  const [zeros, ones] = [0, 1].map((value) => x.shape.map(() => value));
  return to.emit("STRIDED_SLICE", [x, along(zeros, start), along(x.shape, end), along(ones, step), 0, 0, 0], {
    shape: x.shape.with(at, Math.ceil((end - start) / step)),
  });
}

function pieces(site: Site, x: Feature, _: unknown, dim: number): Feature[] {
  fixedSize(x, dim);
  let end = 0;
  return site.results.map(({ shape }) => slice(site, x, dim, end, (end += shape[x.dim(dim)]), 1));
}

function permute({ to }: Site, x: Feature, dims: readonly number[]): Feature {
  const order = dims.map((dim) => x.dim(dim));
  const shape = order.map((dim) => x.shape[dim]);
  return to.emit("TRANSPOSE", [x, order.map((dim) => x.axis(dim))], { shape, channelsLast: false });
}

function join({ to, results: [result] }: Site, items: readonly (Feature | Tensor)[], dim: number): Feature {
  const channelsLast = items.some((item) => item instanceof Feature && item.channelsLast);
  const [first, ...rest] = items.map((item) => aligned(to, item, result.rank, channelsLast));
  const shape = first.shape.map((size, at) =>
    rest.reduce<Size>(
      (all, part) =>
        at === first.dim(dim)
          ? to.sizes.combine(all, "+", part.shape[at])
          : to.sizes.same(all, part.shape[at]),
      size,
    ),
  );
  const axis = first.axis(first.dim(dim));
  return to.emit("CONCATENATION", [first, ...rest, axis], { shape, elements: elementsOf(result) });
}

/** `amounts` are PyTorch's: before and after, from the last axis backwards. */
export function padded({ to }: Site, x: Feature, amounts: readonly number[]): Feature {
  if (amounts.every((amount) => amount === 0)) return x;
  if (amounts.some((amount) => amount < 0)) refuse("NNAPI has no negative padding.");
  const pairs = x.shape.map((_, dim) => [0, 1].map((side) => amounts[2 * (x.rank - 1 - dim) + side] ?? 0));
  const shape = x.shape.map((size, dim) => to.sizes.combine(size, "+", pairs[dim][0] + pairs[dim][1]));
  return to.emit("PAD", [x, to.integers([x.rank, 2], x.stored(pairs).flat())], { shape });
}

const onlyZeros = (): never => refuse("It is converted for padding with zeros only.");

function mean({ to }: Site, input: Feature, given: readonly number[] | null, keeps: boolean): Feature {
  const dims = given?.length ? given : input.shape.map((_, dim) => dim);
  const isReduced = (dim: number): boolean => dims.some((one) => input.dim(one) === dim);
  const keepsOrder = keeps || isReduced(1) || (isReduced(2) && isReduced(3));
  const x = keepsOrder ? input : to.inLayout(input, false);
  return to.emit("MEAN", [x, dims.map((dim) => x.axis(dim)), Number(keeps)], {
    shape: x.shape.flatMap((size, dim) => (isReduced(dim) ? (keeps ? [1] : []) : [size])),
    channelsLast: keeps && x.channelsLast,
  });
}

export const SHAPE_RULES: Rules = {
  "contiguous clone detach alias": (_, x: Feature) => x,
  "to.dtype to.device to.dtype_layout to.prim_Device to.prim_dtype": ({ results: [result] }, x: Feature) =>
    elementsOf(result).type === x.elements.type ? x : refuse("NNAPI cannot change a tensor's dtype here."),
  "view reshape": view,
  "flatten.using_ints"({ to }, x: Feature, first: number, last: number) {
    const [start, end] = [x.dim(first), x.dim(last) + 1];
    return to.reshape(x, x.shape.toSpliced(start, end - start, to.sizes.product(x.shape.slice(start, end))));
  },
  unsqueeze: ({ to }, x: Feature, dim: number) =>
    to.emit("EXPAND_DIMS", [to.inLayout(x, false), dim], {
      shape: x.shape.toSpliced(dim < 0 ? dim + x.rank + 1 : dim, 0, 1),
    }),
  "squeeze.dim": ({ to }, x: Feature, dim: number) =>
    fixedSize(x, dim) === 1 ? to.reshape(x, x.shape.toSpliced(x.dim(dim), 1)) : x,
  squeeze: ({ to }, x: Feature) =>
    to.reshape(
      x,
      x.shape.filter((_, dim) => fixedSize(x, dim) !== 1),
    ),
  permute,
  "transpose.int"(site, x: Feature, first: number, second: number) {
    const order = x.shape.map((_, dim) => dim);
    return permute(site, x, order.with(first, second).with(second, first));
  },
  "slice.Tensor"(site, x: Feature, dim: number, start: number | null, end: number | null, step: number) {
    if (!start && (end ?? Infinity) > Number.MAX_SAFE_INTEGER && step === 1) return x;
    const size = fixedSize(x, dim);
    const within = (index: number): number => Math.min(Math.max(index < 0 ? index + size : index, 0), size);
    const from = within(start ?? 0);
    return slice(site, x, dim, from, Math.max(from, within(end ?? size)), step);
  },
  "select.int"(site, x: Feature, dim: number, index: number) {
    const start = index < 0 ? index + fixedSize(x, dim) : index;
    return site.to.reshape(slice(site, x, dim, start, start + 1, 1), x.shape.toSpliced(x.dim(dim), 1));
  },
  "chunk split split.Tensor split.sizes split_with_sizes": pieces,
  "cat concat quantized::cat": join,
  pad: (site, x: Feature, amounts: number[], mode: string, value: number | null) =>
    mode === "constant" && !value ? padded(site, x, amounts) : onlyZeros(),
  constant_pad_nd: (site, x: Feature, amounts: number[], value: number) =>
    value === 0 ? padded(site, x, amounts) : onlyZeros(),
  "mean.dim": mean,
};
