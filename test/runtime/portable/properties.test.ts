import { expect, test } from "vitest";
import { UnsupportedError } from "#compiler/operators/dispatcher";
import { tensorOf, toNumbers } from "#compiler/values/data";
import { elementCount } from "#compiler/values/tensor";
import { operators, tensor, values } from "../../compiler/operators/support";

const op = operators();
op("manual_seed", 7n);
const random = (...shape) => op("randn", shape, "float64");
const counting = (...shape) =>
  tensorOf(
    "float32",
    shape,
    Array.from({ length: elementCount(shape) }, (_, i) => i),
  );
const product = (...factors) => factors.reduce((a, b) => op("matmul", a, b));
const transposed = (a) => op("mT", a);

function expectSame(a, b, tolerance = 1e-10) {
  expect(a.shape).toEqual(b.shape);
  expect(Math.max(...toNumbers(op("abs", op("sub.Tensor", a, b))))).toBeLessThan(tolerance);
}

const expectOrthogonal = (q) => expectSame(product(q, transposed(q)), op("eye", q.shape[0], "float64"));

test.each([
  [1, 1, 1],
  [7, 3, 3],
  [3, 7, 3],
  [6, 5, 2],
  [9, 9, 1],
])("the SVD of a %i by %i matrix of rank %i gives it back", (rows, columns, rank) => {
  const a = product(random(rows, rank), random(rank, columns));
  const [u, s, vh] = op("linalg_svd", a, false);
  expectSame(product(op("mul.Tensor", u, s), vh), a);
  const [fullU, , fullVh] = op("linalg_svd", a, true);
  [fullU, fullVh].forEach(expectOrthogonal);
});

test("eigenvectors are orthogonal and give the matrix back", () => {
  const half = random(8, 8);
  const a = op("add.Tensor", half, transposed(half));
  const [eigenvalues, vectors] = op("linalg_eigh", a);
  expectOrthogonal(vectors);
  expectSame(product(op("mul.Tensor", vectors, eigenvalues), transposed(vectors)), a);
});

test.each([1, 2, 3, 8, 15, 100, 128])("a transform of %i points is undone by its inverse", (length) => {
  const x = random(2, length);
  expectSame(op("fft_irfft", op("fft_rfft", x), length), x);
});

test("what cannot be computed says why", () => {
  expect(() =>
    op(
      "linalg_inv",
      tensor([
        [1, 2],
        [2, 4],
      ]),
    ),
  ).toThrow(/singular, as its row 2 shows/);
  expect(() =>
    op(
      "linalg_cholesky",
      tensor([
        [1, 2],
        [2, 1],
      ]),
    ),
  ).toThrow(/not positive-definite/);
  expect(() => op("linalg_svdvals", tensor([[NaN]]))).toThrow(/NaN or an infinity/);
  expect(() => op("linalg_det", tensor([[1]], "complex64"))).toThrow(UnsupportedError);
  expect(() => op("embedding", counting(2, 2), tensor([2n]))).toThrow(/Index 2 is out of range/);
  expect(() => op("einsum", "ij,jk", [counting(2, 3), counting(2, 3)])).toThrow(/'j' has the sizes 3 and 2/);
  expect(() =>
    op("relu", op("_nested_tensor_from_mask", counting(1, 2, 1), tensor([[true, false]]))),
  ).toThrow(/aten::relu on nested tensors/);
});

test("nms keeps the best box of each overlapping group, best first", () => {
  const boxes = tensor([
    [0, 0, 2, 2],
    [0, 0, 2, 3],
    [5, 5, 6, 6],
    [0, 2, 2, 4],
  ]);
  const scores = tensor([0.5, 0.9, 0.1, 0.3]);
  // Box 1 overlaps box 0 by 2/3 and box 3 by 1/4.
  expect(values(op("torchvision::nms", boxes, scores, 0.5))).toEqual([1, 3, 2]);
  expect(values(op("torchvision::nms", boxes, scores, 0.25))).toEqual([1, 3, 2]);
  expect(values(op("torchvision::nms", boxes, scores, 0.2))).toEqual([1, 2]);
});

test("on a ramp, roi_align gives the value at the centre of each bin", () => {
  // The pixel at (y, x) holds 6y + x.
  const pool = (aligned) =>
    values(
      op("torchvision::roi_align", counting(1, 1, 6, 6), tensor([[0, 2, 2, 10, 6]]), 0.5, 1, 2, -1, aligned),
    );
  expect(pool(false)).toEqual([14, 16]);
  expect(pool(true)).toEqual([10.5, 12.5]);
});

test("ps_roi_align reads each bin from its own channel", () => {
  const [pooled, channels] = op(
    "torchvision::ps_roi_align",
    counting(1, 2, 6, 6),
    tensor([[0, 1, 1, 5, 3]]),
    1,
    1,
    2,
    2,
  );
  expect(values(pooled)).toEqual([10.5, 36 + 12.5]);
  expect(values(channels)).toEqual([0, 1]);
});

test("roi_pool takes the largest pixel of each bin, and 0 outside the image", () => {
  const [pooled, places] = op(
    "torchvision::roi_pool",
    counting(1, 1, 4, 4),
    tensor([
      [0, 0, 0, 3, 1],
      [0, 8, 8, 9, 9],
    ]),
    1,
    1,
    2,
  );
  expect(values(pooled)).toEqual([5, 7, 0, 0]);
  expect(values(places)).toEqual([5, 7, -1, -1]);
});

test("a deformable convolution whose taps all move one row down is that of the shifted image", () => {
  const [image, weight, bias] = [random(2, 4, 6, 5), random(6, 2, 3, 2), random(6)];
  const down = op("repeat", tensor([[[[1]], [[0]]]], "float64"), [2, 12, 3, 3]);
  const mask = op("full", [2, 12, 3, 3], 2, "float64");
  const shifted = op("constant_pad_nd", op("mul.Scalar", image, 2), [0, 0, 0, 2]);
  expectSame(
    op("torchvision::deform_conv2d", image, weight, down, mask, bias, 2, 1, 1, 0, 1, 2, 2, 2, true),
    op("conv2d", shifted, weight, bias, [2, 1], [0, 0], [1, 2], 2),
  );
});

test.each([true, false])(
  "floats sort and rank as doubles do, with ties, zeros and NaN (descending: %s)",
  (descending) => {
    const odd = [NaN, -0, 0, Infinity, -Infinity, 1e-45, -1e-45];
    const numbers = Array.from(toNumbers(random(900)), (value, at) => odd[at % 40] ?? Math.round(value * 30));
    const [narrow, wide] = ["float32", "float64"].map((dtype) => tensorOf(dtype, [300, 3], numbers));
    const order = op("argsort.stable", wide, true, 0, descending);
    expect(values(op("argsort.stable", narrow, true, 0, descending))).toEqual(values(order));
    const [top, places] = op("topk", narrow, 30, 0, descending);
    expect(values(places)).toEqual(values(op("slice.Tensor", order, 0, 0, 30)));
    expect(values(top)).toEqual(values(op("gather", narrow, 0, places)));
  },
);
