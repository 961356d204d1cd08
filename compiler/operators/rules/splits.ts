import { toNumbers } from "../../values/data";
import type { Tensor } from "../../values/tensor";
import { view, type Definition, type Rules } from "../definition";
import { fail, filled, formatShape, requireMinRank, shapeText, sizeAt, span, type Shape } from "../shapes";
import { select, slice } from "./views";

function splitWithSizes(self: Tensor, sizes: Shape, dim: number): Tensor[] {
  if (sizes.some((size) => size < 0) || sizes.reduce((total, size) => total + size, 0) !== sizeAt(self, dim))
    fail(
      `The sizes ${formatShape(sizes)} do not add up to dimension ${dim} of the shape ${shapeText(self)}.`,
    );
  let end = 0;
  return sizes.map((size) => slice(self, dim, end, (end += size)));
}

function split(self: Tensor, size: number, dim: number): Tensor[] {
  requireMinRank(self, 1, "A tensor to split");
  const length = sizeAt(self, dim);
  if (size < 0 || (size === 0 && length > 0))
    fail(`A dimension of ${length} cannot be split into parts of ${size}.`);
  const count = length === 0 ? 1 : Math.ceil(length / size);
  return span(0, count).map((part) => slice(self, dim, part * size, (part + 1) * size));
}

function chunk(self: Tensor, count: number, dim: number): Tensor[] {
  if (count <= 0) fail(`The number of chunks must be positive, not ${count}.`);
  const length = sizeAt(self, dim);
  return length === 0
    ? splitWithSizes(self, filled(count, 0), dim)
    : split(self, Math.ceil(length / count), dim);
}

function tensorSplit(self: Tensor, cuts: Shape | number, dim: number): Tensor[] {
  const length = sizeAt(self, dim);
  if (typeof cuts !== "number")
    return [0, ...cuts].map((start, i) => slice(self, dim, start, cuts[i] ?? length));
  if (cuts <= 0) fail(`The number of sections must be positive, not ${cuts}.`);
  return splitWithSizes(
    self,
    span(0, cuts).map((i) => Math.floor(length / cuts) + Number(i < length % cuts)),
    dim,
  );
}

const evenSplit = (leastRank: number, axisFor: (self: Tensor) => number): Definition =>
  view((self: Tensor, cuts: Shape | number) => {
    requireMinRank(self, leastRank, "The tensor to split");
    const axis = axisFor(self);
    if (typeof cuts === "number" && self.shape[axis] % cuts !== 0)
      fail(`Dimension ${axis} of the shape ${shapeText(self)} does not divide into ${cuts} equal parts.`);
    return tensorSplit(self, cuts, axis);
  });

export const SPLITS: Rules = {
  "split.Tensor unsafe_split.Tensor": view(split),
  "split split.sizes split_with_sizes unsafe_split_with_sizes": view(splitWithSizes),
  "chunk unsafe_chunk": view(chunk),
  "tensor_split.sections tensor_split.indices": view(tensorSplit),
  "tensor_split.tensor_indices_or_sections": view((self: Tensor, cuts: Tensor, dim: number) =>
    tensorSplit(self, cuts.rank === 0 ? toNumbers(cuts)[0] : [...toNumbers(cuts)], dim),
  ),
  "hsplit.*": evenSplit(1, (self) => Math.min(self.rank - 1, 1)),
  "vsplit.*": evenSplit(2, () => 0),
  "dsplit.*": evenSplit(3, () => 2),
  "unbind.int": view((self: Tensor, dim: number) =>
    span(0, sizeAt(self, dim)).map((index) => select(self, dim, index)),
  ),
};
