import { itemOf } from "../../values/data";
import { DTYPES, complexTypeOf, isComplex, isFloat, type DType } from "../../values/dtype";
import { complexAsPairs, complexPart } from "../../values/encoding";
import { contiguousStrides, elementCount, Tensor } from "../../values/tensor";
import { permuted, restride } from "../../values/views";
import {
  broadcastShapes,
  fail,
  formatShape,
  requireMinRank,
  requireRank,
  requireSizes,
  shapeText,
  span,
  wrapDim,
  wrapDims,
  type Shape,
} from "../shapes";
import { sameAs, view, type Rules } from "../definition";

const alias = (self: Tensor): Tensor => restride(self, self.shape, self.strides);
const without = (self: Tensor, dropped: Shape): Tensor =>
  permuted(
    self,
    span(0, self.rank).filter((axis) => !dropped.includes(axis)),
  );

/** Fills in the one size that may be -1. */
export function resolveShape(self: Tensor, wanted: Shape): Shape {
  const free = wanted.indexOf(-1);
  if (wanted.some((size, axis) => size < 0 && axis !== free))
    fail(`The shape ${formatShape(wanted)} may have one size of -1 and no other negative size.`);
  const known = Math.abs(elementCount(wanted));
  if (free < 0 ? known !== self.numel : known === 0 || self.numel % known !== 0)
    fail(
      `The shape ${formatShape(wanted)} does not fit the ${self.numel} elements of a tensor of shape ${shapeText(self)}.`,
    );
  return free < 0 ? wanted : wanted.with(free, self.numel / known);
}

/** Strides that show the same elements in another shape, if there are any. */
export function stridesForView(self: Tensor, shape: Shape): Shape | undefined {
  if (self.numel === 0 || self.rank === 0) return contiguousStrides(shape);
  const strides = shape.map(() => 0);
  let next = shape.length - 1;
  // Each stretch of axes that lie evenly in memory has to be split up exactly among the new axes.
  for (let axis = self.rank - 1; axis >= 0;) {
    const step = self.strides[axis];
    let stretch = self.shape[axis--];
    while (axis >= 0 && (self.shape[axis] === 1 || self.strides[axis] === stretch * step))
      stretch *= self.shape[axis--];
    let covered = 1;
    for (; next >= 0 && (covered < stretch || shape[next] === 1); next--) {
      strides[next] = covered * step;
      covered *= shape[next];
    }
    if (covered !== stretch) return undefined;
  }
  return strides;
}

function viewAs(self: Tensor, wanted: Shape): Tensor {
  const shape = resolveShape(self, wanted);
  const strides = stridesForView(self, shape);
  if (!strides)
    fail(
      `A tensor of shape ${shapeText(self)} and strides ${formatShape(self.strides)} cannot be viewed as ${formatShape(shape)} without a copy. Use reshape instead.`,
    );
  return restride(self, shape, strides);
}

function viewAsDtype(self: Tensor, dtype: DType): Tensor {
  const ratio = DTYPES[self.dtype].bytes / DTYPES[dtype].bytes;
  if (ratio === 1) return new Tensor(self.storage, dtype, self.shape, self.strides, self.offset);
  const shape = self.shape.map((size, axis) => (axis === self.rank - 1 ? size * ratio : size));
  const strides = self.strides.map((stride, axis) => (axis === self.rank - 1 ? 1 : stride * ratio));
  if (self.strides.at(-1) !== 1 || ![...shape, ...strides, self.offset * ratio].every(Number.isInteger))
    fail(
      `The last dimension of this ${self.dtype} tensor of shape ${shapeText(self)} does not divide evenly into ${dtype} elements.`,
    );
  return new Tensor(self.storage, dtype, shape, strides, self.offset * ratio);
}

export function expand(self: Tensor, wanted: Shape): Tensor {
  const added = wanted.length - self.rank;
  const shape = wanted.map((size, axis) => (size === -1 && axis >= added ? self.shape[axis - added] : size));
  if (
    added < 0 ||
    shape.some((size) => size < 0) ||
    self.shape.some((size, axis) => size !== 1 && size !== shape[axis + added])
  )
    fail(`A tensor of shape ${shapeText(self)} cannot be expanded to ${formatShape(wanted)}.`);
  const strides = shape.map((size, axis) =>
    self.shape[axis - added] === size ? self.strides[axis - added] : 0,
  );
  for (let axis = added - 1; axis >= 0 && self.rank > 0; axis--)
    if (shape[axis] === 1) strides[axis] = shape[axis + 1] * strides[axis + 1];
  return restride(self, shape, strides);
}

function permute(self: Tensor, dims: Shape): Tensor {
  if (dims.length !== self.rank)
    fail(`The order ${formatShape(dims)} does not name each dimension of the shape ${shapeText(self)}.`);
  return permuted(self, wrapDims(dims, self.rank));
}

function transpose(self: Tensor, first: number, second: number): Tensor {
  const [a, b] = [wrapDim(first, self.rank), wrapDim(second, self.rank)];
  return permuted(
    self,
    span(0, self.rank).map((axis) => (axis === a ? b : axis === b ? a : axis)),
  );
}

function moveDims(self: Tensor, from: Shape | number, to: Shape | number): Tensor {
  const [sources, targets] = [from, to].map((dims) => wrapDims([dims].flat(), self.rank));
  if (sources.length !== targets.length) fail("movedim needs as many destinations as sources.");
  const rest = span(0, self.rank).filter((axis) => !sources.includes(axis));
  let next = 0;
  return permuted(
    self,
    span(0, self.rank).map((axis) => sources[targets.indexOf(axis)] ?? rest[next++]),
  );
}

function axisOf(self: Tensor, dim: number): number {
  if (self.rank === 0)
    fail("A tensor with no dimensions cannot be indexed or sliced. Use item() for its value.", "IndexError");
  return wrapDim(dim, self.rank);
}

export function slice(self: Tensor, dim: number, start: number | null, end: number | null, step = 1): Tensor {
  const axis = axisOf(self, dim);
  if (step <= 0) fail(`The step of a slice must be positive, not ${step}.`);
  const size = self.shape[axis];
  const bound = (index: number): number => Math.min(Math.max(index < 0 ? index + size : index, 0), size);
  const first = bound(start ?? 0);
  const length = Math.ceil(Math.max(bound(end ?? size) - first, 0) / step);
  const stride = self.strides[axis];
  return restride(
    self,
    self.shape.with(axis, length),
    self.strides.with(axis, stride * step),
    self.offset + first * stride,
  );
}

export function select(self: Tensor, dim: number, index: number): Tensor {
  const axis = axisOf(self, dim);
  const size = self.shape[axis];
  if (index < -size || index >= size)
    fail(
      `Index ${index} is out of range for dimension ${axis} of the shape ${shapeText(self)}.`,
      "IndexError",
    );
  const result = without(self, [axis]);
  result.offset += (index < 0 ? index + size : index) * self.strides[axis];
  return result;
}

function narrow(self: Tensor, dim: number, start: number, length: number): Tensor {
  const size = self.shape[axisOf(self, dim)];
  const first = start < 0 ? start + size : start;
  if (first < 0 || length < 0 || first + length > size)
    fail(
      `${length} elements from ${start} do not lie within dimension ${dim} of the shape ${shapeText(self)}.`,
    );
  return slice(self, dim, first, first + length);
}

function unsqueeze(self: Tensor, dim: number): Tensor {
  const axis = wrapDim(dim, self.rank + 1);
  const stride = axis < self.rank ? self.shape[axis] * self.strides[axis] : 1;
  return restride(self, self.shape.toSpliced(axis, 0, 1), self.strides.toSpliced(axis, 0, stride));
}

function squeeze(self: Tensor, dims: Shape | number = span(0, self.rank)): Tensor {
  return without(
    self,
    wrapDims([dims].flat(), self.rank).filter((axis) => self.shape[axis] === 1),
  );
}

function diagonal(self: Tensor, offset: number, dim1: number, dim2: number): Tensor {
  const [row, column] = wrapDims([dim1, dim2], self.rank);
  const [down, right] = [Math.max(-offset, 0), Math.max(offset, 0)];
  const length = Math.max(Math.min(self.shape[row] - down, self.shape[column] - right), 0);
  const start = length === 0 ? 0 : down * self.strides[row] + right * self.strides[column];
  const { shape, strides } = without(self, [row, column]);
  return restride(
    self,
    [...shape, length],
    [...strides, self.strides[row] + self.strides[column]],
    self.offset + start,
  );
}

function unfold(self: Tensor, dim: number, size: number, step: number): Tensor {
  const axis = wrapDim(dim, self.rank);
  const [length, stride] = [self.shape[axis] ?? 1, self.strides[axis] ?? 1];
  if (size < 0 || size > length || step <= 0)
    fail(
      `Windows of ${size} with step ${step} do not fit dimension ${axis} of the shape ${shapeText(self)}.`,
    );
  if (self.rank === 0) return restride(self, [size], [1]);
  const count = Math.floor((length - size) / step) + 1;
  return restride(
    self,
    [...self.shape.with(axis, count), size],
    [...self.strides.with(axis, stride * step), stride],
  );
}

/** How many elements of storage a layout reaches over. */
export const extentOf = (shape: Shape, strides: Shape): number =>
  shape.includes(0) ? 0 : shape.reduce((reach, size, axis) => reach + (size - 1) * strides[axis], 1);

function asStrided(self: Tensor, shape: Shape, strides: Shape, given: number | null = null): Tensor {
  const offset = given ?? self.offset;
  const available = self.storage.byteLength / DTYPES[self.dtype].bytes;
  const extent = extentOf(requireSizes(shape), strides);
  if (
    shape.length !== strides.length ||
    offset < 0 ||
    strides.some((stride) => stride < 0) ||
    (extent > 0 && offset + extent > available)
  )
    fail(
      `The shape ${formatShape(shape)} with strides ${formatShape(strides)} and offset ${offset} does not fit a storage of ${available} elements.`,
    );
  return restride(self, shape, strides, offset);
}

function unflatten(self: Tensor, dim: number, sizes: Shape): Tensor {
  const axis = axisOf(self, dim);
  if (sizes.length === 0) fail("unflatten needs at least one size.");
  const parts = resolveShape(permuted(self, [axis]), sizes);
  const strides = contiguousStrides(parts).map((stride) => stride * self.strides[axis]);
  return restride(self, self.shape.toSpliced(axis, 1, ...parts), self.strides.toSpliced(axis, 1, ...strides));
}

function viewAsComplex(self: Tensor): Tensor {
  const strides = self.strides
    .slice(0, -1)
    .map((stride, axis) => (self.shape[axis] === 1 ? Math.ceil(stride / 2) : stride / 2));
  const pairs = self.shape.at(-1) === 2 && self.strides.at(-1) === 1;
  if (
    !isFloat(self.dtype) ||
    self.dtype === "bfloat16" ||
    !pairs ||
    ![...strides, self.offset / 2].every(Number.isInteger)
  )
    fail(
      `view_as_complex needs floating-point pairs that lie side by side, not ${self.dtype} of shape ${shapeText(self)} and strides ${formatShape(self.strides)}.`,
    );
  return new Tensor(
    self.storage,
    complexTypeOf(self.dtype),
    self.shape.slice(0, -1),
    strides,
    self.offset / 2,
  );
}

function requireComplex(self: Tensor): Tensor {
  return isComplex(self.dtype) ? self : fail(`This needs a complex tensor, not one of ${self.dtype}.`);
}

const ATLEAST: Readonly<Record<number, readonly Shape[]>> = {
  1: [[0]],
  2: [[0, 0], [0]],
  3: [[0, 0, 0], [0, 2], [2]],
};

export const atLeast = (rank: number, self: Tensor): Tensor =>
  (ATLEAST[rank][self.rank] ?? []).reduce(unsqueeze, self);

export const VIEWS: Rules = {
  "alias detach data prim::data lift lift_fresh resolve_conj resolve_neg positive pin_memory cpu cuda":
    view(alias),
  "view _unsafe_view": view(viewAs),
  view_as: view((self: Tensor, other: Tensor) => viewAs(self, other.shape)),
  "view.dtype": view(viewAsDtype),
  "expand broadcast_to": view(expand),
  expand_as: view((self: Tensor, other: Tensor) => expand(self, other.shape)),
  permute: view(permute),
  "transpose.int swapaxes swapdims": view(transpose),
  t: view((self: Tensor) => {
    requireRank(self, [0, 1, 2], "The input of t()");
    return transpose(self, 0, -1);
  }),
  "numpy_T.*": view((self: Tensor) => permuted(self, span(0, self.rank).reverse())),
  "mT.*": view((self: Tensor) => {
    if (self.rank > 0) requireMinRank(self, 2, "A batch of matrices");
    return self.rank === 0 ? alias(self) : transpose(self, -2, -1);
  }),
  "movedim.* moveaxis.*": view(moveDims),
  "slice.Tensor": view(slice),
  "select.int": view(select),
  narrow: view(narrow),
  "narrow.Tensor": view((self: Tensor, dim: number, start: Tensor, length: number) =>
    narrow(self, dim, Number(itemOf(start)), length),
  ),
  unsqueeze: view(unsqueeze),
  "squeeze.*": view(squeeze),
  diagonal: view(diagonal),
  linalg_diagonal: sameAs("diagonal"),
  unfold: view(unfold),
  "as_strided _reshape_alias": view(asStrided),
  "unflatten.int": view(unflatten),
  view_as_real: view((self: Tensor) => complexAsPairs(requireComplex(self))),
  view_as_complex: view(viewAsComplex),
  real: view((self: Tensor) => (isComplex(self.dtype) ? complexPart(self, 0) : self)),
  imag: view((self: Tensor) => complexPart(requireComplex(self), 1)),
  broadcast_tensors: view((tensors: Tensor[]) => {
    const shape = broadcastShapes(...tensors.map((tensor) => tensor.shape));
    return tensors.map((tensor) => expand(tensor, shape));
  }),
  ...Object.fromEntries(
    [1, 2, 3].map((rank) => [
      `atleast_${rank}d.*`,
      view((given: Tensor | Tensor[]) =>
        Array.isArray(given) ? given.map((each) => atLeast(rank, each)) : atLeast(rank, given),
      ),
    ]),
  ),
};
