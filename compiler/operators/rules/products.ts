import { numberOf } from "../../values/data";
import { isIntegral } from "../../values/dtype";
import { elementCount, Tensor } from "../../values/tensor";
import type { Scalar } from "../../values/values";
import {
  add,
  call,
  cast,
  conj,
  diagonal,
  expandTo,
  inFloat32,
  linear,
  matmul,
  mul,
  permute,
  reshape,
  squeeze,
  stack,
  sub,
  sum,
  transpose,
  unbind,
  unsqueeze,
} from "../calls";
import { decomposition, primitive, sameAs, type Definition, type Rules } from "../definition";
import {
  broadcastShapes,
  fail,
  filled,
  requireBroadcastsTo,
  requireMinRank,
  requireRank,
  requireSameDtype,
  shapeText,
  sizeAt,
  span,
  wrapDims,
  type Shape,
} from "../shapes";

function requireInnerSize(a: Tensor, b: Tensor): void {
  const [columns, rows] = [sizeAt(a, -1), sizeAt(b, b.rank === 1 ? 0 : -2)];
  if (columns !== rows)
    fail(
      `The shapes ${shapeText(a)} and ${shapeText(b)} cannot be multiplied: ${columns} columns meet ${rows} rows.`,
    );
}

const matrixProduct = (rank: number): Definition =>
  primitive(
    (a: Tensor, b: Tensor) => {
      for (const factor of [a, b]) requireRank(factor, rank, "Each factor");
      requireInnerSize(a, b);
      requireSameDtype(a, b, "The factors");
      if (rank === 3 && a.shape[0] !== b.shape[0])
        fail(`The batches of shapes ${shapeText(a)} and ${shapeText(b)} differ in length.`);
      return Tensor.meta(a.dtype, [...a.shape.slice(0, -1), sizeAt(b, -1)]);
    },
    { flops: (result, a: Tensor) => 2 * result.numel * sizeAt(a, -1) },
  );

function product(a: Tensor, b: Tensor): Tensor {
  for (const factor of [a, b]) requireMinRank(factor, 1, "Each factor");
  requireInnerSize(a, b);
  if (b.rank === 1) return squeeze(product(a, unsqueeze(b, 1)), -1);
  if (a.rank === 1 && b.rank > 2) return squeeze(product(unsqueeze(a, 0), b), -2);
  if (b.rank === 2) {
    const lead = a.shape.slice(0, -1);
    return reshape(call("mm", reshape(a, [elementCount(lead), b.shape[0]]), b), [...lead, b.shape[1]]);
  }
  const batch = broadcastShapes(a.shape.slice(0, -2), b.shape.slice(0, -2));
  const batched = (x: Tensor): Tensor =>
    reshape(expandTo(x, [...batch, ...x.shape.slice(-2)]), [elementCount(batch), ...x.shape.slice(-2)]);
  return reshape(call("bmm", batched(a), batched(b)), [...batch, sizeAt(a, -2), sizeAt(b, -1)]);
}

function affine(input: Tensor, weight: Tensor, bias: Tensor | null): Tensor {
  requireRank(weight, [1, 2], "The weight");
  if (input.rank === 0 || sizeAt(input, -1) !== sizeAt(weight, -1))
    fail(
      `The input of shape ${shapeText(input)} does not fit the weight of shape ${shapeText(weight)}: it needs ${sizeAt(weight, -1)} features in its last dimension.`,
    );
  const result = matmul(input, call("t", weight));
  return bias ? add(result, bias) : result;
}

/** `beta * self + alpha * multiply(a, b)`. With a beta of 0, even NaN in `self` is left out. */
const accumulating = (multiply: (a: Tensor, b: Tensor) => Tensor): Definition =>
  decomposition(
    inFloat32((self: Tensor, a: Tensor, b: Tensor, beta: Scalar, alpha: Scalar) => {
      const result = multiply(a, b);
      requireBroadcastsTo(self.shape, result.shape);
      const times = (x: Tensor, factor: Scalar): Tensor =>
        factor === 1n || factor === 1
          ? x
          : mul(x, isIntegral(x.dtype) ? cast(call("prim::NumToTensor.Scalar", factor), x.dtype) : factor);
      return numberOf(beta) === 0 ? times(result, alpha) : add(times(result, alpha), times(self, beta));
    }),
  );

const ofRanks =
  (first: number, second: number, multiply: (a: Tensor, b: Tensor) => Tensor) =>
  (a: Tensor, b: Tensor): Tensor => {
    requireRank(a, first, "The first factor");
    requireRank(b, second, "The second factor");
    return multiply(a, b);
  };
const outer = ofRanks(1, 1, (a, b) => mul(unsqueeze(a, 1), b));

function tensordot(a: Tensor, b: Tensor, dimsOfA: Shape, dimsOfB: Shape): Tensor {
  if (dimsOfA.length !== dimsOfB.length)
    fail("tensordot needs as many dimensions of one tensor as of the other.");
  const [left, right] = [wrapDims(dimsOfA, a.rank), wrapDims(dimsOfB, b.rank)];
  const shared = broadcastShapes(
    left.map((axis) => a.shape[axis]),
    right.map((axis) => b.shape[axis]),
  );
  const asMatrix = (x: Tensor, summed: Shape): [Tensor, Shape] => {
    const free = span(0, x.rank).filter((axis) => !summed.includes(axis));
    const sizes = free.map((axis) => x.shape[axis]);
    return [
      reshape(expandTo(permute(x, [...free, ...summed]), [...sizes, ...shared]), [
        elementCount(sizes),
        elementCount(shared),
      ]),
      sizes,
    ];
  };
  const [[rows, rowSizes], [columns, columnSizes]] = [asMatrix(a, left), asMatrix(b, right)];
  return reshape(call("mm", rows, transpose(columns)), [...rowSizes, ...columnSizes]);
}

function cross(a: Tensor, b: Tensor, given: number | null): Tensor {
  const dim = given ?? a.shape.indexOf(3);
  if (sizeAt(a, dim) !== 3 || sizeAt(b, dim) !== 3)
    fail(`A cross product needs a dimension of 3 in both ${shapeText(a)} and ${shapeText(b)}.`);
  const [u, v] = call<Tensor[]>("broadcast_tensors", [a, b]).map((x) => unbind(x, dim));
  return stack(
    [1, 2, 0].map((i) => sub(mul(u[i], v[(i + 1) % 3]), mul(u[(i + 1) % 3], v[i]))),
    dim,
  );
}

function kron(a: Tensor, b: Tensor): Tensor {
  const rank = Math.max(a.rank, b.rank);
  const [first, second] = [a, b].map((x) => [...filled(rank - x.rank, 1), ...x.shape]);
  const blocks = mul(
    reshape(
      a,
      first.flatMap((size) => [size, 1]),
    ),
    reshape(
      b,
      second.flatMap((size) => [1, size]),
    ),
  );
  return reshape(
    blocks,
    first.map((size, axis) => size * second[axis]),
  );
}

function bilinear(a: Tensor, b: Tensor, weight: Tensor, bias: Tensor | null): Tensor {
  const pairs = call("flatten.using_ints", mul(unsqueeze(a, -1), unsqueeze(b, -2)), -2, -1);
  return linear(pairs, call("flatten.using_ints", weight, 1, 2), bias);
}

export const PRODUCTS: Rules = {
  mm: matrixProduct(2),
  bmm: matrixProduct(3),
  matmul: decomposition(product),
  linalg_matmul: sameAs("matmul"),
  linear: decomposition(inFloat32(affine)),
  bilinear: decomposition(bilinear),
  mv: decomposition(ofRanks(2, 1, product)),
  dot: decomposition(ofRanks(1, 1, product)),
  vdot: decomposition(ofRanks(1, 1, (a, b) => product(conj(a), b))),
  "outer ger": decomposition(outer),
  inner: decomposition((a: Tensor, b: Tensor) =>
    a.rank === 0 || b.rank === 0 ? mul(a, b) : tensordot(a, b, [-1], [-1]),
  ),
  addmm: accumulating((a, b) => call("mm", a, b)),
  baddbmm: accumulating((a, b) => call("bmm", a, b)),
  addbmm: accumulating((a, b) => cast(sum(call("bmm", a, b), 0), a.dtype)),
  addmv: accumulating(ofRanks(2, 1, product)),
  addr: accumulating(outer),
  tensordot: decomposition(tensordot),
  "chain_matmul linalg_multi_dot": decomposition((factors: Tensor[]) =>
    factors.reduce((a, b) => matmul(a, b)),
  ),
  linalg_vecdot: decomposition(inFloat32((a: Tensor, b: Tensor, dim: number) => sum(mul(conj(a), b), dim))),
  "cross linalg_cross": decomposition(inFloat32(cross)),
  kron: decomposition(kron),
  trace: decomposition((self: Tensor) => {
    requireRank(self, 2, "The input of trace");
    return sum(diagonal(self));
  }),
};
