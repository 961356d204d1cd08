// New tensors, copies and casts.
import { dtypeFromCode } from "#compiler/operators/marshal";
import { type DType, isFloat } from "#compiler/values/dtype";
import { refuse } from "../../obstacles";
import { aten, cast, emit, recast } from "../builder";
import { type Size, Wire } from "../graph";
import { minus, sizeAsTensor, vector, wireOf } from "../sizes";
import {
  add,
  as,
  concat,
  div,
  equal,
  expand,
  full,
  greater,
  where,
  map,
  mul,
  type Operand,
  promoted,
  range,
  sub,
  unsqueeze,
} from "../tensors";
import type { Rule, Rules, Sizes } from "./rule";

const filledWith =
  (value: bigint): Rule =>
  (sizes: Sizes, dtype: DType | null) =>
    full(sizes, value, dtype ?? "float32");
const newFilledWith =
  (value: bigint): Rule =>
  (x: Wire, sizes: Sizes, dtype: DType | null) =>
    full(sizes, value, dtype ?? x.dtype);

function arange(start: Operand, end: Operand, step: Operand, given: DType | null): Wire {
  const whole = !isFloat(promoted(start, end, step));
  const dtype = given ?? (whole ? "int64" : "float32");
  if (start === 0n && step === 1n && whole && end instanceof Wire) return cast(range(end), dtype);
  if (whole) {
    const bounds = [start, end, step].map((bound) => as(bound, "int64"));
    return cast(emit("Range", bounds, { dtype: "int64", dims: [undefined] }), dtype);
  }
  if (!isFloat(dtype)) refuse("A range of integers needs whole bounds here.");
  // Range adds the step again and again, which drifts.
  const [from, to, by] = [start, end, step].map((bound) => as(bound, "float64"));
  const count = recast(cast(map("Ceil", div(sub(to, from), by)), "int64"), "number");
  return cast(add(from, mul(by, range(count))), dtype);
}

/** Each half counts from its own end, so that both ends are exact. */
function linspace(start: Operand, end: Operand, steps: Size, given: DType | null): Wire | undefined {
  const dtype = given ?? "float32";
  if (!isFloat(dtype)) return undefined;
  const [from, to, last] = [start, end, wireOf(minus(steps, 1))].map((value) => as(value, "float64"));
  const [places, step] = [cast(range(steps), "float64"), div(sub(to, from), map("Max", last, 1))];
  const isLate = greater(mul(places, 2), last);
  return cast(where(isLate, sub(to, mul(step, sub(last, places))), add(from, mul(step, places))), dtype);
}

type Nested = Operand | Nested[];

function fromData(data: Nested, given: DType | null): Wire {
  const leaves = (part: Nested): Operand[] => (Array.isArray(part) ? part.flatMap(leaves) : [part]);
  const dtype = given ?? promoted(...leaves(data));
  const build = (part: Nested): Wire => {
    if (Array.isArray(part))
      return concat(
        part.map((item) => unsqueeze(build(item), 0)),
        0,
      );
    const value = as(part, dtype);
    return value.kind === "number" ? recast(value, "tensor") : value;
  };
  return build(data);
}

const eye = (rows: Size, columns: Size, dtype: DType | null): Wire =>
  cast(equal(unsqueeze(range(rows), 1), range(columns)), dtype ?? "float32");

const toCode = (x: Wire, code: number | null): Wire => cast(x, code === null ? null : dtypeFromCode(code));

export const FACTORIES: Rules = {
  "clone contiguous to.prim_other": (x: Wire) => x,
  "_to_copy to.dtype to.dtype_layout": cast,
  "to.device": (x: Wire, _device: unknown, dtype: DType) => cast(x, dtype),
  "to.other type_as": (x: Wire, other: Wire) => cast(x, other.dtype),
  "to.prim_Device": (x: Wire, _device: unknown, code: number | null) => toCode(x, code),
  "to.prim_dtype": toCode,
  "copy fill.Tensor": (x: Wire, source: Operand) => full(x.dims, source, x.dtype),

  full: (sizes: Sizes, value: Operand, dtype: DType | null) => full(sizes, value, dtype ?? promoted(value)),
  full_like: (x: Wire, value: Operand, dtype: DType | null) =>
    x.isFixed && !(value instanceof Wire)
      ? aten("full", x.dims, value, dtype ?? x.dtype)
      : full(x.dims, value, dtype ?? x.dtype),
  "zeros empty.memory_format": filledWith(0n),
  ones: filledWith(1n),
  "new_zeros new_empty": newFilledWith(0n),
  new_ones: newFilledWith(1n),
  new_full: (x: Wire, sizes: Sizes, value: Operand, dtype: DType | null) =>
    full(sizes, value, dtype ?? x.dtype),
  "arange.start_step": arange,
  "linspace.*": linspace,
  eye: (size: Size, dtype: DType | null) => eye(size, size, dtype),
  "eye.m": eye,
  "tensor.* as_tensor.*": (data: Nested, dtype: DType | null) =>
    data instanceof Wire && data.kind === "tensor" ? cast(data, dtype) : fromData(data, dtype),
  "prim::NumToTensor.*": (value: Wire) =>
    value.dtype === "int64" ? sizeAsTensor(value) : recast(value, "tensor"),
  _shape_as_tensor: (x: Wire) => expand(vector(x.dims), [x.rank]),
};
