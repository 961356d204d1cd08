import { floatLimits, type DType } from "../../../values/dtype";
import { elementCount, Tensor } from "../../../values/tensor";
import {
  abs,
  add,
  amax,
  arange,
  call,
  cast,
  clone,
  diagonal,
  div,
  expandTo,
  full,
  gt,
  log,
  lt,
  matmul,
  maximum,
  mul,
  ne,
  reshape,
  square,
  squeeze,
  sub,
  sum,
  transpose,
  unsqueeze,
  where,
  zeros,
} from "../../calls";
import { decomposition, primitive, type Definition, type Rules } from "../../definition";
import {
  broadcastShapes,
  choose,
  fail,
  requireSameDtype,
  sameShape,
  shapeText,
  span,
  type Shape,
} from "../../shapes";
import { checked } from "./factors";
import { adjoint, identityLike, matrixShape, precise, squareShape, withCommonBatch } from "./matrices";

function solutionOf(a: Tensor, b: Tensor, left = true): Tensor {
  const [system, sides] = [squareShape(a), matrixShape(b)];
  requireSameDtype(a, b, "The two sides of a linear system");
  if (system.rows !== (left ? sides.rows : sides.columns))
    fail(`The matrix of shape ${shapeText(a)} does not fit the right-hand side of shape ${shapeText(b)}.`);
  return Tensor.meta(b.dtype, [...broadcastShapes(system.batch, sides.batch), sides.rows, sides.columns]);
}

const substitute = (a: Tensor, b: Tensor, upper: boolean, unit = false): Tensor =>
  call("linalg_solve_triangular", a, b, upper, true, unit);

function solveFactored(factors: Tensor, pivots: Tensor, b: Tensor, left = true, adjoined = false): Tensor {
  if (!left) return adjoint(solveFactored(factors, pivots, adjoint(b), true, !adjoined));
  solutionOf(factors, b);
  const [order] = call<Tensor[]>("lu_unpack", factors, pivots, false, true);
  if (adjoined)
    return matmul(order, substitute(adjoint(factors), substitute(adjoint(factors), b, false), true, true));
  return substitute(factors, substitute(factors, matmul(transpose(order), b), false, true), true);
}

const holdsVectors = (a: Tensor, b: Tensor): boolean =>
  b.rank === 1 || sameShape(b.shape, a.shape.slice(0, -1));

/** The solution, the factors with their pivots, and where each matrix was found singular. */
function solve(a: Tensor, b: Tensor, left = true, checks = false): Tensor[] {
  squareShape(a);
  const [factors, pivots, info] = call<Tensor[]>("_lu_with_info", a);
  if (checks) checked([info], "linalg.solve");
  const vectors = holdsVectors(a, b);
  const solution = solveFactored(factors, pivots, vectors ? unsqueeze(b, -1) : b, left);
  return [vectors ? squeeze(solution, -1) : solution, factors, pivots, info];
}

function invert(a: Tensor, checks: boolean): Tensor[] {
  squareShape(a);
  const [factors, pivots, info] = call<Tensor[]>("_lu_with_info", a);
  if (checks) checked([info], "linalg.inv");
  return [solveFactored(factors, pivots, identityLike(a)), info];
}

function solveCholesky(b: Tensor, factor: Tensor, upper: boolean): Tensor {
  const lower = upper ? adjoint(factor) : factor;
  return substitute(adjoint(lower), substitute(lower, b, false), true);
}

/** Numbers whose product is the determinant, then the factors and pivots. */
function determinantParts(a: Tensor): Tensor[] {
  const { rows } = squareShape(a);
  const [factors, pivots] = call<Tensor[]>("_lu_with_info", a);
  const swaps = where(ne(pivots, add(arange(rows), 1n)), -1n, 1n);
  return [mul(diagonal(factors), swaps), factors, pivots];
}

const productOfLast = (x: Tensor): Tensor => call("prod.dim_int", x, -1);

function determinant(a: Tensor): Tensor[] {
  const [parts, ...rest] = determinantParts(a);
  return [productOfLast(parts), ...rest];
}

function signedLogDeterminant(a: Tensor): Tensor[] {
  const [parts, ...rest] = determinantParts(a);
  return [productOfLast(call("sgn", parts)), sum(log(abs(parts)), -1), ...rest];
}

type Tolerance = Tensor | number | null;

/** Which singular values count. The default tolerance is that of the dtype the caller had. */
function significant(
  values: Tensor,
  { shape, dtype }: Tensor,
  absolute: Tolerance,
  relative: Tolerance,
): Tensor {
  const [floor, share] = [absolute ?? 0, relative ?? 0].map((given) =>
    given instanceof Tensor ? unsqueeze(given, -1) : full([1], given, "float64"),
  );
  const usual = where(gt(floor, 0), share, floatLimits(dtype).epsilon * Math.max(...shape.slice(-2)));
  const largest = values.shape.at(-1) === 0 ? values : amax(abs(values), -1, true);
  return gt(abs(values), maximum(floor, mul(relative === null ? usual : share, largest)));
}

const widened = (a: Tensor): Tensor => (a.dtype === "float32" ? cast(a, "float64") : a);

/** The pseudo-inverse, the singular values, and which of them count. */
function pseudoInverse(a: Tensor, absolute: Tolerance, relative: Tolerance, hermitian: boolean): Tensor[] {
  const [eigenvalues, basis] = hermitian ? call<Tensor[]>("linalg_eigh", widened(a)) : [];
  const [u, values, vh] = hermitian
    ? [basis, eigenvalues, adjoint(basis)]
    : call<Tensor[]>("linalg_svd", widened(a), false);
  const counts = significant(values, a, absolute, relative);
  return [
    matmul(mul(adjoint(vh), unsqueeze(where(counts, div(1, values), 0), -2)), adjoint(u)),
    values,
    counts,
  ];
}

function rankOf(a: Tensor, absolute: Tolerance, relative: Tolerance, hermitian: boolean): Tensor {
  return sum(
    significant(call(hermitian ? "linalg_eigvalsh" : "linalg_svdvals", widened(a)), a, absolute, relative),
    -1,
  );
}

const pseudoInverting = (tolerances: (...args: never[]) => [Tolerance, Tolerance, boolean]): Definition =>
  decomposition((a: Tensor, ...rest: never[]) => cast(pseudoInverse(a, ...tolerances(...rest))[0], a.dtype));

function leastSquares(
  given: Tensor,
  sides: Tensor,
  tolerance: number | null,
  driver: string | null,
): Tensor[] {
  const [findsRank, givesValues] = choose(
    { gels: [false, false], gelsy: [true, false], gelsd: [true, true], gelss: [true, true] },
    driver ?? "gelsy",
    "driver",
  );
  const vectors = holdsVectors(given, sides);
  const [a, b] = withCommonBatch(given, widened(vectors ? unsqueeze(sides, -1) : sides));
  const { rows, columns } = matrixShape(a);
  const [inverse, values, counts] = pseudoInverse(a, null, findsRank ? tolerance : 0, false);
  const solution = matmul(inverse, b);
  const hasResiduals =
    rows > columns && (!findsRank || (givesValues && call<boolean>("is_nonzero", call("all", counts))));
  const none = (dtype: DType = a.dtype): Tensor => zeros([0], dtype);
  return [
    cast(vectors ? squeeze(solution, -1) : solution, a.dtype),
    hasResiduals ? cast(sum(square(sub(matmul(widened(a), solution), b)), -2), a.dtype) : none(),
    findsRank ? sum(counts, -1) : none("int64"),
    givesValues ? cast(values, a.dtype) : none(),
  ];
}

function asSquare(a: Tensor, leading: number): Tensor {
  const size = elementCount(a.shape.slice(leading));
  if (size !== elementCount(a.shape.slice(0, leading)))
    fail(`The first ${leading} axes of the shape ${shapeText(a)} must hold as many elements as the others.`);
  return reshape(a, [size, size]);
}

function solveTensor(given: Tensor, b: Tensor, dims: Shape | null): Tensor {
  const a = dims ? call("movedim.intlist", given, dims, span(given.rank - dims.length, given.rank)) : given;
  return reshape(call("linalg_solve", asSquare(a, b.rank), reshape(b, [b.numel])), a.shape.slice(b.rank));
}

export const SOLVERS: Rules = {
  linalg_solve_triangular: primitive(
    (a: Tensor, b: Tensor, _upper: boolean, left: boolean) => solutionOf(a, b, left),
    { flops: (result, a: Tensor) => result.numel * squareShape(a).rows },
  ),
  triangular_solve: decomposition(
    (b: Tensor, a: Tensor, upper: boolean, transposed: boolean, unit: boolean) => [
      substitute(transposed ? transpose(a) : a, b, upper !== transposed, unit),
      clone(withCommonBatch(a, b)[0]),
    ],
  ),
  linalg_ldl_solve: primitive((factors: Tensor, pivots: Tensor, b: Tensor) =>
    sameShape(pivots.shape, factors.shape.slice(0, -1))
      ? solutionOf(factors, b)
      : fail(
          `The pivots of shape ${shapeText(pivots)} do not fit the factors of shape ${shapeText(factors)}.`,
        ),
  ),
  linalg_lu_solve: precise(solveFactored),
  lu_solve: precise((b: Tensor, factors: Tensor, pivots: Tensor) => {
    const { batch, rows } = squareShape(factors);
    return solveFactored(factors, expandTo(pivots, [...batch, rows]), b);
  }),
  _linalg_solve_ex: precise(solve),
  linalg_solve_ex: precise((...args: Parameters<typeof solve>) => solve(...args).toSpliced(1, 2)),
  linalg_solve: precise((a: Tensor, b: Tensor, left: boolean) => solve(a, b, left, true)[0]),
  linalg_inv_ex: precise(invert),
  "linalg_inv inverse": precise((a: Tensor) => invert(a, true)[0]),
  "cholesky_solve _cholesky_solve_helper": precise(solveCholesky),
  cholesky_inverse: precise((factor: Tensor, upper: boolean) =>
    solveCholesky(identityLike(factor), factor, upper),
  ),
  linalg_tensorinv: decomposition((a: Tensor, leading: number) =>
    reshape(call("linalg_inv", asSquare(a, leading)), [
      ...a.shape.slice(leading),
      ...a.shape.slice(0, leading),
    ]),
  ),
  linalg_tensorsolve: decomposition(solveTensor),

  _linalg_det: precise(determinant),
  "linalg_det det": precise((a: Tensor) => determinant(a)[0]),
  _linalg_slogdet: precise(signedLogDeterminant),
  "linalg_slogdet slogdet": precise((a: Tensor) => signedLogDeterminant(a).slice(0, 2)),
  logdet: precise((a: Tensor) => {
    const [sign, size] = signedLogDeterminant(a);
    return where(lt(sign, 0), NaN, size);
  }),

  "linalg_pinv.atol_rtol_float linalg_pinv.atol_rtol_tensor": pseudoInverting(
    (absolute: Tolerance, relative: Tolerance, hermitian: boolean) => [absolute, relative, hermitian],
  ),
  "linalg_pinv linalg_pinv.rcond_tensor pinverse": pseudoInverting(
    (relative: Tolerance, hermitian: boolean = false) => [0, relative, hermitian],
  ),
  "linalg_matrix_rank.atol_rtol_float linalg_matrix_rank.atol_rtol_tensor": decomposition(rankOf),
  "linalg_matrix_rank linalg_matrix_rank.tol_tensor": decomposition(
    (a: Tensor, absolute: Tolerance, hermitian: boolean) => rankOf(a, absolute, 0, hermitian),
  ),
  linalg_lstsq: decomposition(leastSquares),
};
