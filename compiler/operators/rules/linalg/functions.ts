/** Norms, powers and other functions of a matrix. */
import { numberOf } from "../../../values/data";
import { isIntegral, realTypeOf, type DType } from "../../../values/dtype";
import { Tensor } from "../../../values/tensor";
import type { Scalar } from "../../../values/values";
import {
  abs,
  amax,
  amin,
  call,
  cast,
  cat,
  clone,
  div,
  expandTo,
  full,
  gt,
  isNan,
  matmul,
  mul,
  or,
  reshape,
  select,
  sum,
  unsqueeze,
  where,
  zeros,
} from "../../calls";
import { decomposition, primitive, sameAs, type Rules } from "../../definition";
import {
  choose,
  fail,
  reducedShape,
  requireMinRank,
  requireRank,
  shapeText,
  wrapDims,
  type Shape,
} from "../../shapes";
import { identityLike, matrixShape, precise, squareShape } from "./matrices";

const columnSums = (a: Tensor): Tensor => sum(abs(a), -2);
const rowSums = (a: Tensor): Tensor => sum(abs(a), -1);
const singularValues = (a: Tensor): Tensor => call("linalg_svdvals", a);
const largest = (x: Tensor): Tensor => (x.shape.at(-1) === 0 ? sum(x, -1) : amax(x, -1));

const NORMS: Readonly<Record<string, (a: Tensor) => Tensor>> = {
  fro: (a) => call("linalg_vector_norm", a, 2n, [-2, -1]),
  nuc: (a) => sum(singularValues(a), -1),
  1: (a) => largest(columnSums(a)),
  "-1": (a) => amin(columnSums(a), -1),
  2: (a) => largest(singularValues(a)),
  "-2": (a) => amin(singularValues(a), -1),
  Infinity: (a) => largest(rowSums(a)),
  "-Infinity": (a) => amin(rowSums(a), -1),
};

type Order = Scalar | string;
const normOf = (order: Order): ((a: Tensor) => Tensor) =>
  choose(NORMS, typeof order === "string" ? order : numberOf(order), "order of a matrix norm");

function matrixNorm(a: Tensor, order: Order, dims: Shape, keep: boolean, dtype: DType | null = null): Tensor {
  requireMinRank(a, 2, "A matrix");
  if (dims.length !== 2 || isIntegral(a.dtype))
    fail(`A matrix norm needs two dimensions of a floating-point tensor, not ${dims.length} of ${a.dtype}.`);
  const axes = wrapDims(dims, a.rank);
  return reshape(
    normOf(order)(call("movedim.intlist", cast(a, dtype), axes, [-2, -1])),
    reducedShape(a.shape, axes, keep),
  );
}

function norm(
  a: Tensor,
  order: Order | null,
  dims: Shape | null,
  keep: boolean,
  dtype: DType | null,
): Tensor {
  if (order !== null && !dims) requireRank(a, [1, 2], "With an order and no dimensions, the input of norm");
  const ofMatrix = typeof order === "string" || (order !== null && (dims?.length ?? a.rank) === 2);
  return ofMatrix
    ? matrixNorm(a, order, dims ?? [0, 1], keep, dtype)
    : call("linalg_vector_norm", a, order ?? 2n, dims, keep, dtype);
}

function condition(a: Tensor, given: Order | null): Tensor {
  const order = given ?? 2n;
  if (a.numel === 0) return zeros(matrixShape(a).batch, realTypeOf(a.dtype));
  if (typeof order !== "string" && Math.abs(numberOf(order)) === 2) {
    const values = singularValues(a);
    const [first, last] = [select(values, -1, 0), select(values, -1, -1)];
    return numberOf(order) > 0 ? div(first, last) : div(last, first);
  }
  const [inverse, info] = call<Tensor[]>("linalg_inv_ex", a);
  const product = mul(normOf(order)(a), normOf(order)(inverse));
  return where(or(gt(info, 0n), isNan(product)), Infinity, product);
}

function power(a: Tensor, exponent: number): Tensor {
  if (a.rank < 2 || a.shape.at(-1) !== a.shape.at(-2))
    fail(`The matrix must be square, but its shape is ${shapeText(a)}.`);
  if (exponent < 0) return power(call("linalg_inv", a), -exponent);
  if (exponent <= 1) return exponent === 0 ? clone(identityLike(a)) : a;
  const even = power(matmul(a, a), Math.floor(exponent / 2));
  return exponent % 2 === 0 ? even : matmul(even, a);
}

/** Each element's powers from 0 upwards, along a new last axis. */
function powers(x: Tensor, given: number | null): Tensor {
  const line = x.rank === 0 ? unsqueeze(x, 0) : x;
  const count = given ?? line.shape[line.rank - 1];
  const rising = call("cumprod", expandTo(unsqueeze(line, -1), [...line.shape, Math.max(count - 1, 0)]), -1);
  return cat([full([...line.shape, Math.min(count, 1)], 1n, rising.dtype), rising], -1);
}

export const MATRIX_FUNCTIONS: Rules = {
  "linalg_matrix_norm.*": decomposition(matrixNorm),
  "linalg_norm.*": decomposition(norm),
  nuclear_norm: decomposition((a: Tensor, keep: boolean) => matrixNorm(a, "nuc", [0, 1], keep)),
  "nuclear_norm.dim": decomposition((a: Tensor, dims: Shape, keep: boolean) =>
    matrixNorm(a, "nuc", dims, keep),
  ),
  "linalg_cond.*": precise(condition),
  "linalg_matrix_power matrix_power": precise(power),
  linalg_matrix_exp: primitive((a: Tensor) =>
    Tensor.meta(a.dtype, [...squareShape(a).batch, ...a.shape.slice(-2)]),
  ),
  matrix_exp: sameAs("linalg_matrix_exp"),
  linalg_vander: decomposition(powers),
  vander: decomposition((x: Tensor, count: number | null, increasing: boolean) => {
    requireRank(x, 1, "The input of vander");
    return increasing ? powers(x, count) : call("flip", powers(x, count), [1]);
  }),
};
