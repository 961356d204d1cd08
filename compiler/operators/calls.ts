/** The operators that decompositions are written in. Each goes through the current dispatcher. */
import { schemaById } from "../schemas/registry";
import type { Schema } from "../schemas/schema";
import { isHalf, isIntegral, type DType } from "../values/dtype";
import type { Operand } from "../values/promotion";
import { Tensor } from "../values/tensor";
import type { Scalar } from "../values/values";
import { currentContext, defaultDtype } from "./context";
import { UnsupportedError } from "./dispatcher";
import { qualified } from "./keys";
import { MemoryFormat } from "./layout";
import { marshalOf } from "./marshal";
import { sameShape, type Shape } from "./shapes";

export type Pair = [Tensor, Tensor];
export type Triple = [Tensor, Tensor, Tensor];
export type Dims = Shape | number | null;

const schemas = new Map<string, Schema>();

export function callSchema<Result = Tensor>(schema: Schema, args: readonly unknown[]): Result {
  const marshal = marshalOf(schema);
  return marshal.liftResult(
    currentContext().dispatcher.call(schema.id, marshal.lowerArguments(args)),
  ) as Result;
}

/** Calls an overload, named without `aten::`. An argument that is undefined or left off takes its default. */
export function call<Result = Tensor>(id: string, ...args: unknown[]): Result {
  const schema = schemas.get(id) ?? schemaById(qualified(id));
  if (!schema) throw new UnsupportedError(`the operator ${id}`);
  schemas.set(id, schema);
  return callSchema<Result>(schema, args);
}

const unary =
  (id: string) =>
  (x: Tensor): Tensor =>
    call(id, x);
const binary =
  (name: string) =>
  (a: Operand, b: Operand): Tensor =>
    call(b instanceof Tensor ? `${name}.Tensor` : `${name}.Scalar`, a, b);

export const [add, sub, mul, div] = ["add", "sub", "mul", "div"].map(binary);
export const [eq, ne, lt, le, gt, ge] = ["eq", "ne", "lt", "le", "gt", "ge"].map(binary);
export const [and, or] = ["bitwise_and", "bitwise_or"].map(binary);
export const [neg, abs, exp, log, log1p, sqrt, rsqrt] = [
  "neg",
  "abs",
  "exp",
  "log",
  "log1p",
  "sqrt",
  "rsqrt",
].map(unary);
export const [sigmoid, tanh, relu, floor] = ["sigmoid", "tanh", "relu", "floor"].map(unary);
export const [not, isNan, clone, conj] = ["logical_not", "isnan", "clone", "conj"].map(unary);
export const square = (x: Tensor): Tensor => mul(x, x);
export const pow = (x: Tensor, exponent: Scalar): Tensor => call("pow.Tensor_Scalar", x, exponent);
export const maximum = (a: Operand, b: Operand): Tensor => call("maximum", a, b);
export const minimum = (a: Operand, b: Operand): Tensor => call("minimum", a, b);
export const clamp = (x: Tensor, low: Scalar | null, high: Scalar | null = null): Tensor =>
  call("clamp", x, low, high);
export const where = (condition: Tensor, a: Operand, b: Operand): Tensor =>
  call("where.self", condition, a, b);

const listed = (dims: Dims): Shape => (typeof dims === "number" ? [dims] : (dims ?? []));
const reduction =
  (id: string) =>
  (x: Tensor, dims: Dims = null, keep = false): Tensor =>
    call(id, x, listed(dims), keep);
export const [sum, mean, amax, amin] = ["sum.dim_IntList", "mean.dim", "amax", "amin"].map(reduction);
export const variance = (x: Tensor, dims: Dims, keep: boolean, correction: Scalar = 0n): Tensor =>
  call("var.correction", x, listed(dims), correction, keep);

export const reshape = (x: Tensor, shape: Shape): Tensor =>
  sameShape(x.shape, shape) ? x : call("reshape", x, shape);
export const expandTo = (x: Tensor, shape: Shape): Tensor =>
  sameShape(x.shape, shape) ? x : call("expand", x, shape);
export const permute = (x: Tensor, dims: Shape): Tensor => call("permute", x, dims);
export const transpose = (x: Tensor, a = -2, b = -1): Tensor => call("transpose.int", x, a, b);
export const moveDim = (x: Tensor, from: number, to: number): Tensor => call("movedim.int", x, from, to);
export const unsqueeze = (x: Tensor, dim: number): Tensor => call("unsqueeze", x, dim);
export const squeeze = (x: Tensor, dim: number): Tensor => call("squeeze.dim", x, dim);
export const select = (x: Tensor, dim: number, index: number): Tensor => call("select.int", x, dim, index);
export const slice = (
  x: Tensor,
  dim: number,
  start: number | null,
  end: number | null = null,
  step = 1,
): Tensor => call("slice.Tensor", x, dim, start, end, step);
export const flatten = (x: Tensor, start = 0, end = -1): Tensor => call("flatten.using_ints", x, start, end);
export const diagonal = (x: Tensor, offset = 0): Tensor => call("diagonal", x, offset, -2, -1);
export const unbind = (x: Tensor, dim = 0): Tensor[] => call<Tensor[]>("unbind.int", x, dim);
export const chunk = (x: Tensor, count: number, dim: number): Tensor[] =>
  call<Tensor[]>("chunk", x, count, dim);

export const cat = (parts: readonly Tensor[], dim = 0): Tensor => call("cat", parts, dim);
export const stack = (parts: readonly Tensor[], dim = 0): Tensor => call("stack", parts, dim);
export const gather = (x: Tensor, dim: number, index: Tensor): Tensor => call("gather", x, dim, index);
export const indexSelect = (x: Tensor, dim: number, index: Tensor): Tensor =>
  call("index_select", x, dim, index);
export const matmul = (a: Tensor, b: Tensor): Tensor => call("matmul", a, b);
export const linear = (x: Tensor, weight: Tensor, bias: Tensor | null): Tensor =>
  call("linear", x, weight, bias);
export const copyTo = (target: Tensor, source: Tensor): Tensor => call("copy_", target, source);
export const packed = (x: Tensor): Tensor => (x.isContiguous ? x : call("clone", x, MemoryFormat.contiguous));
export const cast = (x: Tensor, dtype: DType | null): Tensor =>
  !dtype || x.dtype === dtype ? x : call("_to_copy", x, dtype);
/** Integers become the default floating-point dtype. */
export const floating = (x: Tensor): Tensor => (isIntegral(x.dtype) ? cast(x, defaultDtype()) : x);

export const full = (shape: Shape, value: Scalar, dtype: DType): Tensor => call("full", shape, value, dtype);
export const zeros = (shape: Shape, dtype: DType): Tensor => full(shape, 0n, dtype);
export const arange = (count: number, dtype: DType = "int64"): Tensor =>
  call("arange.start_step", 0n, BigInt(count), 1n, dtype);
/** A vector of whole numbers that a rule worked out. */
export const indices = (values: Shape): Tensor => call("tensor", values.map(BigInt), "int64");

/** Makes a body of several steps work in float32 on half-precision tensors, so that it rounds only once. */
export function inFloat32<Args extends unknown[]>(
  body: (...args: Args) => Tensor | Tensor[],
): (...args: Args) => Tensor | Tensor[] {
  return (...args) => {
    const first = args.find((value) => value instanceof Tensor);
    if (!(first instanceof Tensor) || !isHalf(first.dtype)) return body(...args);
    const widened = args.map((value) =>
      value instanceof Tensor && isHalf(value.dtype) ? cast(value, "float32") : value,
    );
    const narrow = (result: Tensor): Tensor =>
      result.dtype === "float32" ? cast(result, first.dtype) : result;
    const result = body(...(widened as Args));
    return Array.isArray(result) ? result.map(narrow) : narrow(result);
  };
}
