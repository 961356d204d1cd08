// The small tensor library that rules are written in. Each function knows the sizes of its result.
import { filled, span, wrapDim } from "#compiler/operators/shapes";
import { contiguous } from "#compiler/values/copy";
import { isScalar } from "#compiler/values/data";
import { type DType, isHalf } from "#compiler/values/dtype";
import { resultType } from "#compiler/values/promotion";
import { elementCount, Tensor } from "#compiler/values/tensor";
import type { Scalar } from "#compiler/values/values";
import { permuted } from "#compiler/values/views";
import { cast, constant, emit, integers, isLength, scalar } from "./builder";
import { type Attributes, type Size, Wire } from "./graph";
import {
  ceilDivide,
  exactQuotient,
  greatest,
  least,
  minus,
  plus,
  product,
  sameSize,
  sameSizes,
  vector,
  wireOf,
} from "./sizes";

/** A tensor, or a number that is fixed or not. */
export type Operand = Wire | Scalar;

export const axisOf = (x: Wire, dim: number): number => wrapDim(dim, x.rank);
export const sizeAt = (x: Wire, dim: number): Size => x.dims[axisOf(x, dim)] ?? 1;
export const numel = (x: Wire): Size => product(x.dims);
export const as = (value: Operand, dtype: DType): Wire =>
  value instanceof Wire ? cast(value, dtype) : scalar(value, dtype);

/** What stands for an operand in PyTorch's rules for dtypes and for `isinstance`. */
export function standIn(value: Operand): Tensor | Scalar {
  if (isScalar(value)) return value;
  if (value.kind === "number") return value.dtype === "bool" ? false : value.dtype === "int64" ? 0n : 0;
  return value.constant ?? Tensor.meta(value.dtype, filled(value.rank, 1));
}

export const promoted = (...operands: Operand[]): DType => resultType(operands.map(standIn));

/** PyTorch computes on half-precision values in float32, and rounds once. */
export const working = (dtype: DType): DType => (isHalf(dtype) ? "float32" : dtype);

export function broadcast(...shapes: (readonly Size[])[]): (Size | undefined)[] {
  const rank = Math.max(...shapes.map(({ length }) => length));
  return span(-rank, 0).map((axis) => {
    const sizes = shapes.map((shape) => shape.at(axis) ?? 1).filter((size) => size !== 1);
    const known = sizes.find((size) => typeof size === "number");
    return known ?? (sizes.every((size) => sameSize(size, sizes[0])) ? (sizes[0] ?? 1) : undefined);
  });
}

const leading = (operands: readonly Operand[]): DType =>
  operands.find((operand) => operand instanceof Wire)?.dtype ?? "float32";

function elementwise(
  operator: string,
  operands: readonly Operand[],
  dtype: DType,
  attributes?: Attributes,
): Wire {
  const given = operands.map((operand) => as(operand, leading(operands)));
  // ONNX Runtime would fold a single number into a matrix product as a float32.
  const mayFold = dtype === "float64" && /^(Mul|Div)$/.test(operator) && given.some(({ rank }) => rank > 1);
  const inputs = given.map((x) => (mayFold && x.constant && x.rank === 0 ? reshape(x, [1, 1]) : x));
  return emit(operator, inputs, { dtype, dims: broadcast(...inputs.map(({ dims }) => dims)) }, attributes);
}

/** An elementwise operator. All operands take the dtype of the first wire among them. */
export const map = (operator: string, ...operands: Operand[]): Wire =>
  elementwise(operator, operands, leading(operands));
export const mapWith = (operator: string, attributes: Attributes, ...operands: Operand[]): Wire =>
  elementwise(operator, operands, leading(operands), attributes);
export const test = (operator: string, ...operands: Operand[]): Wire =>
  elementwise(operator, operands, "bool");

const binary =
  (apply: typeof map) =>
  (operator: string) =>
  (a: Operand, b: Operand): Wire =>
    apply(operator, a, b);

export const [add, sub, mul, div, and, or] = ["Add", "Sub", "Mul", "Div", "And", "Or"].map(binary(map));
export const [equal, less, greater] = ["Equal", "Less", "Greater"].map(binary(test));
export const not = (x: Wire): Wire => map("Not", x);
export const isNan = (x: Wire): Wire => test("IsNaN", x);

export function where(condition: Wire, a: Operand, b: Operand): Wire {
  const dtype = leading([a, b]);
  const inputs = [condition, as(a, dtype), as(b, dtype)];
  return emit("Where", inputs, { dtype, dims: broadcast(...inputs.map(({ dims }) => dims)) });
}

/** One size may be -1. */
export function reshape(x: Wire, sizes: readonly Size[]): Wire {
  if (sameSizes(x.dims, sizes)) return x;
  const others = sizes.filter((size) => size !== -1);
  const rest = others.length < sizes.length ? exactQuotient(numel(x), product(others)) : undefined;
  const dims = sizes.map((size) => (size === -1 ? rest : isLength(size) ? size : undefined));
  if (
    dims.every((size) => typeof size === "number") &&
    x.constant &&
    elementCount(dims) === x.constant.numel
  ) {
    const { storage, dtype, offset } = contiguous(x.constant);
    return constant(new Tensor(storage, dtype, dims, undefined, offset));
  }
  const wanted = sizes.map((size) => (size === -1 && typeof rest === "number" ? rest : size));
  const mayBeEmpty = wanted.some((size) => size === 0 || size instanceof Wire);
  return emit("Reshape", [x, vector(wanted)], { dtype: x.dtype, dims }, mayBeEmpty ? { allowzero: 1 } : {});
}

export const flat = (x: Wire): Wire => reshape(x, [-1]);

export function unsqueeze(x: Wire, dim: number): Wire {
  const axis = wrapDim(dim, x.rank + 1);
  const dims = x.dims.toSpliced(axis, 0, 1);
  return x.constant ? reshape(x, dims) : emit("Unsqueeze", [x, integers([axis])], { dtype: x.dtype, dims });
}

export function squeeze(x: Wire, axes: readonly number[]): Wire {
  if (axes.length === 0 || x.rank === 0) return x;
  const dims = x.dims.filter((_, axis) => !axes.includes(axis));
  return emit("Squeeze", [x, integers(axes)], { dtype: x.dtype, dims });
}

/** A vector, shaped to broadcast along one axis of a tensor of that rank. */
export const along = (values: Wire, axis: number, rank: number): Wire =>
  reshape(values, [numel(values), ...filled(rank - axis - 1, 1)]);

export function permute(x: Wire, order: readonly number[]): Wire {
  if (order.every((axis, at) => axis === at)) return x;
  if (x.constant) return constant(permuted(x.constant, order));
  return emit("Transpose", [x], { dtype: x.dtype, dims: order.map((axis) => x.dims[axis]) }, { perm: order });
}

export function transpose(x: Wire, first = -2, second = -1): Wire {
  const [a, b] = [axisOf(x, first), axisOf(x, second)];
  return permute(
    x,
    span(0, x.rank).map((axis) => (axis === a ? b : axis === b ? a : axis)),
  );
}

export function expand(x: Wire, sizes: readonly Size[]): Wire {
  if (sameSizes(x.dims, sizes)) return x;
  return emit("Expand", [x, vector(sizes)], { dtype: x.dtype, dims: sizes });
}

export const full = (sizes: readonly Size[], value: Operand, dtype: DType): Wire =>
  expand(as(value, dtype), sizes);

/** 0, 1, ... up to `count`. */
export const range = (count: Size): Wire =>
  emit("Range", [wireOf(0), wireOf(count), wireOf(1)], { dtype: "int64", dims: [count] });

/** Python's slice, with a step above 0. */
export function slice(x: Wire, axis: number, start: Size, end: Size | null = null, step: Size = 1): Wire {
  const size = x.dims[axis];
  const toEnd = end === null || (typeof end === "number" && end >= 2 ** 62) || sameSize(end, size);
  if (start === 0 && toEnd && step === 1) return x;
  const bound = (index: Size): Size | undefined => {
    if (index === 0) return 0;
    if (isLength(index)) return least(index, size);
    return typeof index === "number" ? greatest(plus(size, index), 0) : undefined;
  };
  const [first, last] = [bound(start), toEnd ? size : bound(end)];
  const length =
    first === undefined || last === undefined ? undefined : ceilDivide(greatest(minus(last, first), 0), step);
  const settings = [start, toEnd ? 2 ** 63 : end, axis, ...(step === 1 ? [] : [step])];
  const dims = x.dims.map((own, at) => (at === axis ? length : own));
  return emit("Slice", [x, ...settings.map((each) => vector([each]))], { dtype: x.dtype, dims });
}

export function concat(parts: readonly Wire[], axis: number): Wire {
  if (parts.length === 1) return parts[0];
  const dims = parts[0].dims.map((first, at) => {
    const sizes = parts.map((part) => part.dims[at]);
    return at === axis ? sizes.reduce(plus) : (sizes.find((size) => typeof size === "number") ?? first);
  });
  return emit("Concat", parts, { dtype: parts[0].dtype, dims }, { axis });
}

/** The slices of `x` at some positions along an axis, which the positions' own axes replace. */
export const take = (x: Wire, axis: number, positions: Wire): Wire =>
  emit(
    "Gather",
    [x, positions],
    { dtype: x.dtype, dims: x.dims.toSpliced(axis, 1, ...positions.dims) },
    { axis },
  );

export const gather = (x: Wire, axis: number, positions: Wire): Wire =>
  emit("GatherElements", [x, positions], { dtype: x.dtype, dims: positions.dims }, { axis });

export const scatter = (x: Wire, axis: number, positions: Wire, values: Wire, reduction = "none"): Wire =>
  emit("ScatterElements", [x, positions, values], x, { axis, reduction });

export const reducedDims = (x: Wire, axes: readonly number[], keep: boolean): Size[] =>
  x.dims.flatMap((size, axis) => (!axes.includes(axis) ? [size] : keep ? [1] : []));

export function reduce(operator: string, x: Wire, axes: readonly number[], keep = false): Wire {
  if (axes.length === 0) return x;
  const type = { dtype: x.dtype, dims: reducedDims(x, axes, keep) };
  return emit(operator, [x, integers(axes)], type, { keepdims: Number(keep) });
}

export const clip = (x: Wire, low: Operand, high: Operand): Wire => map("Clip", x, low, high);

/** Adds to the start and the end of the last axes. A negative amount crops. */
export function pad(
  x: Wire,
  amounts: readonly (readonly [Size, Size])[],
  value: Operand,
  mode = "constant",
): Wire {
  if (amounts.flat().every((amount) => amount === 0)) return x;
  const all = [...span(amounts.length, x.rank).map(() => [0, 0] as const), ...amounts];
  const dims = x.dims.map((size, axis) => plus(size, plus(...all[axis])));
  const widths = vector([0, 1].flatMap((side) => all.map((pair) => pair[side])));
  const filler = mode === "constant" ? [as(value, x.dtype)] : [];
  return emit("Pad", [x, widths, ...filler], { dtype: x.dtype, dims }, { mode });
}

export function matmul(a: Wire, b: Wire): Wire {
  const dims = [
    ...broadcast(a.dims.slice(0, -2), b.dims.slice(0, -2)),
    ...a.dims.slice(-2, -1),
    ...(b.rank > 1 ? b.dims.slice(-1) : []),
  ];
  return emit("MatMul", [a, b], { dtype: a.dtype, dims });
}
