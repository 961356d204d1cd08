import { numberOf } from "../../values/data";
import type { Operand } from "../../values/promotion";
import { Tensor } from "../../values/tensor";
import type { Scalar } from "../../values/values";
import {
  add,
  call,
  cast,
  expandTo,
  flatten,
  full,
  gather,
  indexSelect,
  lt,
  mul,
  reshape,
  slice,
  unbind,
  where,
  zeros,
  cat,
} from "../calls";
import { DATA_DEPENDENT, decomposition, primitive, type Definition, type Rules } from "../definition";
import { metaLike } from "../layout";
import {
  broadcastShapes,
  choose,
  fail,
  filled,
  requireBroadcastsTo,
  requireRank,
  requireSameDtype,
  sameShape,
  shapeText,
  shapeWith,
  sizeAt,
  span,
  wrapDim,
  type Shape,
} from "../shapes";

export type Subscripts = readonly (Tensor | null)[];

const isMask = (index: Tensor | null): boolean => index?.dtype === "bool" || index?.dtype === "uint8";

function requireIndex(index: Tensor): void {
  if (index.dtype !== "int64" && index.dtype !== "int32" && index.numel > 0)
    fail(`Indices must be int64 or int32, not ${index.dtype}.`, "IndexError");
}

/** The result of `self[subscripts]`: the subscripts' common shape `picks` stands among the `rest` axes, at `position`. */
export function indexedLayout(
  self: Tensor,
  subscripts: Subscripts,
): { shape: Shape; picks: Shape; rest: Shape; position: number } {
  if (subscripts.length > self.rank)
    fail(`There are ${subscripts.length} indices for a tensor of shape ${shapeText(self)}.`, "IndexError");
  const given = subscripts.filter((index) => index !== null);
  given.forEach(requireIndex);
  const picks = broadcastShapes(...given.map(({ shape }) => shape));
  const axes = span(0, self.rank).filter((axis) => subscripts[axis]);
  const rest = span(0, self.rank).filter((axis) => !subscripts[axis]);
  const position = axes.length > 0 && axes.every((axis, i) => axis === axes[0] + i) ? axes[0] : 0;
  return {
    shape: rest.map((axis) => self.shape[axis]).toSpliced(position, 0, ...picks),
    picks,
    rest,
    position,
  };
}

/** Replaces each mask by the coordinates of its true elements. */
function withoutMasks(self: Tensor, subscripts: Subscripts): Subscripts {
  const expanded: (Tensor | null)[] = [];
  for (const index of subscripts) {
    if (index && isMask(index)) {
      if (!sameShape(index.shape, self.shape.slice(expanded.length, expanded.length + index.rank)))
        fail(
          `The mask of shape ${shapeText(index)} does not match the shape ${shapeText(self)} from dimension ${expanded.length}.`,
          "IndexError",
        );
      expanded.push(...unbind(call("nonzero", index), 1));
    } else expanded.push(index);
  }
  return expanded;
}

function index(self: Tensor, subscripts: Subscripts): Tensor {
  const [first] = subscripts;
  if (first && isMask(first) && first.rank === 0)
    return index(call("unsqueeze", self, 0), subscripts.with(0, reshape(first, [1])));
  return call("_unsafe_index.Tensor", self, withoutMasks(self, subscripts));
}

function indexPut(self: Tensor, subscripts: Subscripts, values: Tensor, accumulate: boolean): Tensor {
  const [mask] = subscripts;
  const fills = subscripts.length === 1 && mask && isMask(mask) && values.numel === 1 && !accumulate;
  if (fills && sameShape(mask.shape, self.shape.slice(0, mask.rank))) {
    const spread = reshape(cast(mask, "bool"), [...mask.shape, ...filled(self.rank - mask.rank, 1)]);
    return where(spread, cast(reshape(values, []), self.dtype), self);
  }
  return call(
    "_unsafe_index_put",
    self,
    withoutMasks(self, subscripts),
    values.rank === 0 ? cast(values, self.dtype) : values,
    accumulate,
  );
}

function indexPutRule(self: Tensor, subscripts: Subscripts, values: Tensor): Tensor {
  const { shape } = indexedLayout(self, subscripts);
  const spare = values.shape.slice(0, Math.max(values.rank - shape.length, 0));
  requireBroadcastsTo(
    spare.every((size) => size === 1) ? values.shape.slice(spare.length) : values.shape,
    shape,
  );
  requireSameDtype(self, values, "The tensor and the values put in it");
  return metaLike(self);
}

/** The index of gather and scatter has the rank of `other`, and is no larger, but along `free`. */
function requireIndexWithin(index: Tensor, other: Tensor, free: number): void {
  requireIndex(index);
  const fits =
    Math.max(index.rank, 1) === Math.max(other.rank, 1) &&
    index.shape.every((size, axis) => axis === free || size <= sizeAt(other, axis));
  if (!fits && index.numel > 0)
    fail(`The index of shape ${shapeText(index)} does not fit a tensor of shape ${shapeText(other)}.`);
}

function scatterRule(self: Tensor, dim: number, index: Tensor, source: Tensor): Tensor {
  requireIndexWithin(index, self, wrapDim(dim, self.rank));
  requireIndexWithin(index, source, -1);
  requireSameDtype(self, source, "The tensor and the values scattered into it");
  return metaLike(self);
}

const sourceFor = (self: Tensor, shape: Shape, source: Operand): Tensor =>
  source instanceof Tensor ? source : expandTo(full([], source, self.dtype), shape);

/** A vector of indices along `dim`, as the full index that scatter takes. */
function spreadIndex(self: Tensor, dim: number, vector: Tensor): Tensor {
  requireRank(vector, [0, 1], "The index");
  if (self.rank === 0) return vector;
  return expandTo(
    reshape(vector, filled(self.rank, 1).with(wrapDim(dim, self.rank), vector.numel)),
    shapeWith(self, dim, vector.numel),
  );
}

const fromEnd = (positions: Tensor, size: number): Tensor =>
  where(lt(positions, 0n), add(positions, BigInt(size)), positions);

function indexFill(self: Tensor, dim: number, vector: Tensor, value: Operand): Tensor {
  const spread = spreadIndex(self, dim, fromEnd(vector, sizeAt(self, dim)));
  const source =
    value instanceof Tensor
      ? expandTo(cast(value, self.dtype), spread.shape)
      : sourceFor(self, spread.shape, value);
  return call("scatter.src", self, dim, spread, source);
}

function takeAlong(self: Tensor, positions: Tensor, dim: number | null): Tensor {
  if (dim === null) return gather(flatten(self), 0, flatten(positions));
  const common = broadcastShapes(shapeWith(self, dim, 1), shapeWith(positions, dim, 1));
  const spread = (x: Tensor): Tensor => expandTo(x, common.with(wrapDim(dim, self.rank), sizeAt(x, dim)));
  return gather(spread(self), dim, spread(fromEnd(positions, sizeAt(self, dim))));
}

function flatPair(self: Tensor, mask: Tensor): Tensor[] {
  if (!isMask(mask)) fail(`The mask must be a bool tensor, not one of ${mask.dtype}.`);
  return call<Tensor[]>("broadcast_tensors", [self, mask]).map((x) => flatten(x));
}

function maskedScatter(self: Tensor, mask: Tensor, source: Tensor): Tensor {
  const [values, flags] = flatPair(self, mask);
  const places = flatten(call("nonzero", flags));
  if (source.numel < places.numel)
    fail(`The mask has ${places.numel} true elements, but the source has only ${source.numel}.`);
  return reshape(
    call("scatter.src", values, 0, places, flatten(source)),
    broadcastShapes(self.shape, mask.shape),
  );
}

function nonzeroStatic(self: Tensor, size: number, filler: number): Tensor {
  const found = slice(call("nonzero", self), 0, 0, size);
  return cat([found, full([size - found.shape[0], self.rank], BigInt(filler), "int64")]);
}

const clampedSubscripts = (self: Tensor, subscripts: Subscripts): Subscripts =>
  subscripts.map(
    (each, axis) => each && call("clamp", each, BigInt(-self.shape[axis]), BigInt(self.shape[axis] - 1)),
  );
const dependent = (body: (...args: never[]) => unknown): Definition => decomposition(body, DATA_DEPENDENT);

export const INDEXING: Rules = {
  "_unsafe_index.*": primitive(
    (self: Tensor, subscripts: Subscripts) => Tensor.meta(self.dtype, indexedLayout(self, subscripts).shape),
    { kernel: "index" },
  ),
  "_unsafe_index_put.*": primitive(indexPutRule, { kernel: "index_put" }),
  "index.Tensor index.Tensor_hacked_twin": decomposition(index),
  "index_put.* _index_put_impl": decomposition(indexPut),
  index_select: primitive((self: Tensor, dim: number, vector: Tensor) => {
    requireIndex(vector);
    requireRank(vector, [0, 1], "The index");
    return Tensor.meta(self.dtype, shapeWith(self, dim, vector.numel));
  }),
  gather: primitive((self: Tensor, dim: number, positions: Tensor) => {
    requireIndexWithin(positions, self, wrapDim(dim, self.rank));
    return Tensor.meta(self.dtype, positions.shape);
  }),
  "scatter.src": primitive(scatterRule),
  "scatter_reduce.two": primitive(scatterRule),
  nonzero: primitive((self: Tensor) => Tensor.meta("int64", [0, self.rank]), DATA_DEPENDENT),

  "scatter.value": decomposition((self: Tensor, dim: number, positions: Tensor, value: Scalar) =>
    call("scatter.src", self, dim, positions, sourceFor(self, positions.shape, value)),
  ),
  "scatter.reduce scatter.value_reduce": decomposition(
    (self: Tensor, dim: number, positions: Tensor, source: Operand, reduce: string) =>
      call(
        "scatter_reduce.two",
        self,
        dim,
        positions,
        sourceFor(self, positions.shape, source),
        choose({ add: "sum", multiply: "prod" }, reduce, "reduction"),
      ),
  ),
  scatter_add: decomposition((...args: unknown[]) => call("scatter_reduce.two", ...args, "sum")),
  index_add: decomposition((self: Tensor, dim: number, vector: Tensor, source: Tensor, alpha: Scalar) =>
    call(
      "scatter_add",
      self,
      dim,
      spreadIndex(self, dim, vector),
      numberOf(alpha) === 1 ? source : mul(source, full([], alpha, self.dtype)),
    ),
  ),
  index_copy: decomposition((self: Tensor, dim: number, vector: Tensor, source: Tensor) =>
    call("scatter.src", self, dim, spreadIndex(self, dim, vector), source),
  ),
  index_reduce: decomposition((self: Tensor, dim: number, vector: Tensor, ...rest: unknown[]) =>
    call("scatter_reduce.two", self, dim, spreadIndex(self, dim, vector), ...rest),
  ),
  "index_fill.*": decomposition(indexFill),
  take: decomposition((self: Tensor, positions: Tensor) => index(flatten(self), [positions])),
  put: decomposition((self: Tensor, positions: Tensor, source: Tensor, accumulate: boolean) =>
    reshape(indexPut(flatten(self), [flatten(positions)], flatten(source), accumulate), self.shape),
  ),
  take_along_dim: decomposition(takeAlong),
  masked_select: dependent((self: Tensor, mask: Tensor) => {
    const [values, flags] = flatPair(self, mask);
    return indexSelect(values, 0, flatten(call("nonzero", flags)));
  }),
  masked_scatter: decomposition(maskedScatter),
  argwhere: dependent((self: Tensor) => call("nonzero", self)),
  "where nonzero_numpy": dependent((self: Tensor) =>
    unbind(call("nonzero", self.rank === 0 ? flatten(self) : self), 1),
  ),
  nonzero_static: decomposition(nonzeroStatic),
  _unsafe_masked_index: decomposition(
    (self: Tensor, mask: Tensor, subscripts: Subscripts, filler: Scalar) => {
      const values =
        self.numel === 0
          ? zeros(indexedLayout(self, subscripts).shape, self.dtype)
          : index(self, clampedSubscripts(self, subscripts));
      return where(mask, values, full([], filler, self.dtype));
    },
  ),
  _unsafe_masked_index_put_accumulate: decomposition(
    (self: Tensor, mask: Tensor, subscripts: Subscripts, values: Tensor) =>
      self.numel === 0
        ? self
        : indexPut(self, clampedSubscripts(self, subscripts), where(mask, values, false), true),
  ),
};
