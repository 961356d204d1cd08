/** The factorisations, which are the primitives of linear algebra, and the forms in which PyTorch offers them. */
import { toNumbers } from "../../../values/data";
import { realTypeOf } from "../../../values/dtype";
import { Tensor } from "../../../values/tensor";
import { call, matmul, slice, zeros } from "../../calls";
import { decomposition, primitive, query, sameAs, type Rules } from "../../definition";
import { choose, fail, sameShape, shapeText } from "../../shapes";
import { adjoint, matrixShape, precise, squareShape } from "./matrices";

/** `info` is 0 for each matrix that could be factored, and otherwise the row at which that failed. */
function checkErrors(info: Tensor, name: string): void {
  if (!info.storage.hasData) return;
  const codes = toNumbers(info);
  const at = codes.findIndex((code) => code !== 0);
  if (at < 0) return;
  const fault = name.includes("cholesky") ? "is not positive-definite" : "is singular";
  fail(
    `${name}: the matrix${info.rank > 0 ? ` at ${at} in the batch` : ""} ${fault}, as its row ${codes[at]} shows.`,
    "torch.linalg.LinAlgError",
  );
}

/** The results of a factorisation without the last, which says whether it worked. */
export function checked(results: Tensor[], name: string): Tensor[] {
  const info = results[results.length - 1];
  call("_linalg_check_errors", info, name, info.rank === 0);
  return results.slice(0, -1);
}

const FACTORS_ROWS = { flops: (_: Tensor, a: Tensor) => a.numel * matrixShape(a).least };

function rowFactors(a: Tensor, pivots: boolean): Tensor[] {
  const { batch, least } = matrixShape(a);
  if (!pivots) fail("On the CPU, the LU factorisation always pivots.");
  return [
    Tensor.meta(a.dtype, a.shape),
    Tensor.meta("int32", [...batch, least]),
    Tensor.meta("int32", batch),
  ];
}

function unpacked(factors: Tensor, pivots: Tensor, withData: boolean, withPivots: boolean): Tensor[] {
  const { batch, rows, columns, least } = matrixShape(factors);
  if (withPivots && (pivots.dtype !== "int32" || !sameShape(pivots.shape, [...batch, least])))
    fail(
      `The pivots must be int32 and fit the factors of shape ${shapeText(factors)}, but are ${pivots.dtype} of shape ${shapeText(pivots)}.`,
    );
  const shapes = [
    [rows, rows],
    [rows, least],
    [least, columns],
  ];
  return shapes.map((shape, i) =>
    Tensor.meta(factors.dtype, (i === 0 ? withPivots : withData) ? [...batch, ...shape] : [0]),
  );
}

function reflections(vectors: Tensor, scales: Tensor): Tensor {
  const { batch, rows, columns } = matrixShape(vectors);
  if (
    rows < columns ||
    scales.rank !== batch.length + 1 ||
    !sameShape(scales.shape.slice(0, -1), batch) ||
    scales.shape[batch.length] > columns
  )
    fail(
      `The reflectors of shape ${shapeText(vectors)} do not fit the scales of shape ${shapeText(scales)}.`,
    );
  return Tensor.meta(vectors.dtype, vectors.shape);
}

/** The first `columns` of the product of the reflections. */
function orthogonal(vectors: Tensor, scales: Tensor, columns: number): Tensor {
  return call(
    "linalg_householder_product",
    call(
      "constant_pad_nd",
      slice(vectors, -1, 0, columns),
      [0, Math.max(columns - matrixShape(vectors).columns, 0)],
      0n,
    ),
    scales,
  );
}

function qr(a: Tensor, mode: string): Tensor[] {
  const { rows, least } = matrixShape(a);
  const inner = choose({ reduced: least, complete: rows, r: least }, mode, "mode");
  const [vectors, scales] = call<Tensor[]>("geqrf", a);
  return [
    mode === "r" ? zeros([0], a.dtype) : orthogonal(vectors, scales, inner),
    call("triu", slice(vectors, -2, 0, inner)),
  ];
}

function singular(a: Tensor, full: boolean, withVectors: boolean): Tensor[] {
  const { batch, rows, columns, least } = matrixShape(a);
  const vectors = (...shape: number[]): Tensor =>
    Tensor.meta(a.dtype, withVectors ? [...batch, ...shape] : [0]);
  return [
    vectors(rows, full ? rows : least),
    Tensor.meta(realTypeOf(a.dtype), [...batch, least]),
    vectors(full ? columns : least, columns),
  ];
}

function olderSingular(a: Tensor, some: boolean, withVectors: boolean): Tensor[] {
  const [u, values, vh] = call<Tensor[]>("_linalg_svd", a, !some, withVectors);
  if (withVectors) return [u, values, adjoint(vh)];
  const { batch, rows, columns } = matrixShape(a);
  return [zeros([...batch, rows, rows], a.dtype), values, zeros([...batch, columns, columns], a.dtype)];
}

function symmetricEigen(a: Tensor, triangle: string, withVectors: boolean): Tensor[] {
  const { batch, rows } = squareShape(a);
  choose({ L: true, U: false }, triangle.toUpperCase(), "triangle");
  return [
    Tensor.meta(realTypeOf(a.dtype), [...batch, rows]),
    Tensor.meta(a.dtype, withVectors ? a.shape : [0]),
  ];
}

export const FACTORS: Rules = {
  _linalg_check_errors: query(checkErrors),
  _lu_with_info: primitive(rowFactors, FACTORS_ROWS),
  linalg_lu_factor_ex: decomposition((a: Tensor, pivots: boolean, checks: boolean) => {
    const results = call<Tensor[]>("_lu_with_info", a, pivots);
    if (checks) checked(results, "linalg.lu_factor");
    return results;
  }),
  linalg_lu_factor: decomposition((a: Tensor, pivots: boolean) =>
    checked(call("_lu_with_info", a, pivots), "linalg.lu_factor"),
  ),
  lu_unpack: primitive(unpacked),
  linalg_lu: decomposition((a: Tensor, pivots: boolean) =>
    call("lu_unpack", ...call<Tensor[]>("_lu_with_info", a, pivots).slice(0, 2)),
  ),

  linalg_cholesky_ex: primitive(
    (a: Tensor) => [Tensor.meta(a.dtype, a.shape), Tensor.meta("int32", squareShape(a).batch)],
    FACTORS_ROWS,
  ),
  "linalg_cholesky cholesky": decomposition(
    (a: Tensor, upper: boolean) => checked(call("linalg_cholesky_ex", a, upper), "linalg.cholesky")[0],
  ),

  geqrf: primitive(
    (a: Tensor) => [
      Tensor.meta(a.dtype, a.shape),
      Tensor.meta(a.dtype, [...matrixShape(a).batch, matrixShape(a).least]),
    ],
    FACTORS_ROWS,
  ),
  linalg_householder_product: primitive(reflections, FACTORS_ROWS),
  orgqr: sameAs("linalg_householder_product"),
  ormqr: precise((vectors: Tensor, scales: Tensor, other: Tensor, left: boolean, transposed: boolean) => {
    const whole = orthogonal(vectors, scales, matrixShape(vectors).rows);
    const q = transposed ? adjoint(whole) : whole;
    return left ? matmul(q, other) : matmul(other, q);
  }),
  linalg_qr: precise(qr),
  qr: precise((a: Tensor, some: boolean) => qr(a, some ? "reduced" : "complete")),

  _linalg_svd: primitive(singular),
  linalg_svd: decomposition((a: Tensor, full: boolean) => call("_linalg_svd", a, full, true)),
  linalg_svdvals: decomposition((a: Tensor) => call<Tensor[]>("_linalg_svd", a, false, false)[1]),
  svd: decomposition(olderSingular),
  _linalg_eigh: primitive(symmetricEigen),
  linalg_eigh: decomposition((a: Tensor, triangle: string) => call("_linalg_eigh", a, triangle, true)),
  linalg_eigvalsh: decomposition(
    (a: Tensor, triangle: string) => call<Tensor[]>("_linalg_eigh", a, triangle, false)[0],
  ),
};
