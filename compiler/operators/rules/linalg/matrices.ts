/** What the rules of linear algebra share. Each takes a batch of matrices in its last two axes. */
import { isComplex, isFloat, isHalf } from "../../../values/dtype";
import { Tensor } from "../../../values/tensor";
import { call, cast, conj, expandTo, transpose } from "../../calls";
import { decomposition, type Definition } from "../../definition";
import { broadcastShapes, fail, requireMinRank, shapeText, type Shape } from "../../shapes";

export interface MatrixShape {
  readonly batch: Shape;
  readonly rows: number;
  readonly columns: number;
  /** The length of the diagonal. */
  readonly least: number;
}

export function matrixShape(a: Tensor): MatrixShape {
  requireMinRank(a, 2, "A matrix");
  if (isHalf(a.dtype) || !(isFloat(a.dtype) || isComplex(a.dtype)))
    fail(`Linear algebra needs float32, float64 or complex tensors, not ${a.dtype}.`);
  const [rows, columns] = a.shape.slice(-2);
  return { batch: a.shape.slice(0, -2), rows, columns, least: Math.min(rows, columns) };
}

export function squareShape(a: Tensor): MatrixShape {
  const shape = matrixShape(a);
  if (shape.rows !== shape.columns) fail(`The matrix must be square, but its shape is ${shapeText(a)}.`);
  return shape;
}

export const adjoint = (a: Tensor): Tensor => conj(transpose(a));
export const identityLike = (a: Tensor): Tensor =>
  expandTo(call("eye", a.shape[a.rank - 1], a.dtype), a.shape);

export function withCommonBatch(...matrices: Tensor[]): Tensor[] {
  const batch = broadcastShapes(...matrices.map(({ shape }) => shape.slice(0, -2)));
  return matrices.map((a) => expandTo(a, [...batch, ...a.shape.slice(-2)]));
}

/** A decomposition that works in float64 on float32 tensors, since its steps would magnify each other's rounding. */
export function precise<Args extends unknown[]>(body: (...args: Args) => Tensor | Tensor[]): Definition {
  return decomposition((...args: Args) => {
    const first = args.find((value) => value instanceof Tensor);
    if (!(first instanceof Tensor) || first.dtype !== "float32") return body(...args);
    const result = body(
      ...(args.map((value) =>
        value instanceof Tensor && value.dtype === "float32" ? cast(value, "float64") : value,
      ) as Args),
    );
    const narrow = (part: Tensor): Tensor => (part.dtype === "float64" ? cast(part, "float32") : part);
    return Array.isArray(result) ? result.map(narrow) : narrow(result);
  });
}
