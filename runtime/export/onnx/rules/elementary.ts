// What pointwise rules are built from: the dtypes that they compute in, and elementary functions.
import { isScalar, itemOf } from "#compiler/values/data";
import { type DType, isIntegral } from "#compiler/values/dtype";
import type { Scalar } from "#compiler/values/values";
import { cast } from "../builder";
import { Wire } from "../graph";
import { add, as, div, equal, less, map, mul, type Operand, or, sub, where, working } from "../tensors";

export type Formula = (...operands: Wire[]) => Wire;

export const floated = (dtype: DType): DType => (isIntegral(dtype) ? "float32" : dtype);

/** Brings the operands to the dtype of the result. */
export function computed(dtype: DType, operands: readonly Operand[], formula: Formula): Wire {
  return cast(formula(...operands.map((operand) => as(operand, working(dtype)))), dtype);
}

export const unary =
  (operator: string) =>
  (x: Wire): Wire =>
    map(operator, x);

export const [abs, exp, log, neg, sqrt, tanh, floor] = "Abs Exp Log Neg Sqrt Tanh Floor"
  .split(" ")
  .map(unary);
/** ONNX Runtime fuses `x * Sigmoid(x)` into an operator that it lacks for float64. */
export const sigmoid = (x: Wire): Wire =>
  x.dtype === "float64" ? div(1, add(exp(neg(x)), 1)) : map("Sigmoid", x);

/** The factor cancels the rounding of `1 + x`. */
export function log1p(x: Wire): Wire {
  const sum = add(x, 1);
  const corrected = mul(log(sum), div(x, sub(sum, 1)));
  return where(or(equal(sum, 1), equal(x, Infinity)), x, corrected);
}

export function expm1(x: Wire): Wire {
  const half = tanh(mul(x, 0.5));
  return where(less(abs(x), 0.5), div(mul(half, 2), sub(1, half)), sub(exp(x), 1));
}

/** The number in an operand, if it is fixed. */
export function known(operand: Operand): Scalar | undefined {
  if (isScalar(operand)) return operand;
  return operand.constant?.rank === 0 ? itemOf(operand.constant) : undefined;
}

export const isOne = (operand: Operand): boolean => known(operand) === 1n || known(operand) === 1;

/** A function of the first argument, whose other arguments are settings. */
export const activation =
  <Settings extends unknown[]>(formula: (x: Wire, ...settings: Settings) => Wire) =>
  (x: Wire, ...settings: Settings): Wire =>
    computed(floated(x.dtype), [x], (wide) => formula(wide, ...settings));
