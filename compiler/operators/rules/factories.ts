import { integerOf, itemOf, numberOf, tensorFromNested, tensorOf } from "../../values/data";
import {
  complexTypeOf,
  DTYPES,
  floatLimits,
  integerLimits,
  isIntegral,
  type DType,
} from "../../values/dtype";
import { scalarDtype, type Operand } from "../../values/promotion";
import { Storage, Tensor } from "../../values/tensor";
import { Complex, type Device, type Scalar, type ScriptValue } from "../../values/values";
import { arange, call, cast, div, eq, indices, lt, mul, sub, unsqueeze, where } from "../calls";
import { defaultDtype } from "../context";
import { decomposition, primitive, query, type Definition, type Rules } from "../definition";
import { UnsupportedError } from "../dispatcher";
import { metaLike, metaWithStrides, stridesInOrder, stridesOfFormat } from "../layout";
import { fail, requireSizes, span, type Shape } from "../shapes";
import { extentOf } from "./views";

/** The arguments that end each factory's schema. */
export type Options = [
  dtype: DType | null,
  layout: number | null,
  device: Device | null,
  pin: unknown,
  format?: number | null,
];

function created(shape: Shape, fallback: DType, [dtype, layout, , , format = null]: Options): Tensor {
  if (layout) throw new UnsupportedError("sparse tensors");
  return metaWithStrides(dtype ?? fallback, requireSizes(shape), stridesOfFormat(shape, format));
}

function holding(result: Tensor, value: Scalar): Tensor {
  const { dtype } = result;
  const number = numberOf(value);
  const { min, max } = integerLimits(dtype);
  // Unsigned dtypes take negative numbers and wrap them.
  const fits = isIntegral(dtype)
    ? dtype === "bool" || (number >= (min === 0n ? -Number(max) : Number(min)) && number <= Number(max))
    : !Number.isFinite(number) || Math.abs(number) <= floatLimits(dtype).max || result.numel === 1;
  if (!fits) fail(`The value ${number} does not fit the dtype ${dtype}.`);
  return result;
}

const filledWith = (value: Scalar): Definition =>
  decomposition((shape: Shape, dtype: DType | null, ...rest: unknown[]) =>
    call("full", shape, value, dtype ?? defaultDtype(), ...rest),
  );
const likeFilledWith = (value: Scalar): Definition =>
  decomposition((self: Tensor, ...options: Options) => call("full_like", self, value, ...options));
const newFull = (
  self: Tensor,
  shape: Shape,
  value: Scalar,
  dtype: DType | null,
  ...rest: unknown[]
): Tensor => call("full", shape, value, dtype ?? self.dtype, ...rest);
const newFilledWith = (value: Scalar): Definition =>
  decomposition((self: Tensor, shape: Shape, ...options: Options) => newFull(self, shape, value, ...options));

function emptyStrided(shape: Shape, strides: Shape, given: DType | null): Tensor {
  const dtype = given ?? defaultDtype();
  return new Tensor(
    new Storage(extentOf(requireSizes(shape), strides) * DTYPES[dtype].bytes, undefined),
    dtype,
    shape,
    strides,
  );
}

function arangeRule(start: Scalar, end: Scalar, step: Scalar, ...options: Options): Tensor {
  const whole = [start, end, step].every((value) => typeof value !== "number");
  // For int64 alone, PyTorch counts the steps between truncated bounds.
  const [from, to, by] = [start, end, step].map(numberOf).map(options[0] === "int64" ? Math.trunc : Number);
  const count = Math.ceil((to - from) / by);
  if (!Number.isFinite(count) || (to - from) / by < 0)
    fail(`There is no range from ${from} to ${to} in steps of ${by}.`);
  return created([Math.abs(count)], whole ? "int64" : defaultDtype(), options);
}

const valueOf = (end: Operand): Scalar => (end instanceof Tensor ? itemOf(end) : end);

function linspaceRule(start: Scalar, end: Scalar, steps: number, ...options: Options): Tensor {
  const complex = start instanceof Complex || end instanceof Complex;
  return created([steps], complex ? complexTypeOf(defaultDtype()) : defaultDtype(), options);
}

function logspace(start: Operand, end: Operand, steps: number, base: number, dtype: DType | null): Tensor {
  const truncates = dtype !== null && isIntegral(dtype) && steps > 1;
  const [first, last] = [start, end].map(valueOf).map((value) => (truncates ? integerOf(value) : value));
  const exponents = call("linspace", first, last, steps, "float64");
  return cast(call("pow.Scalar", base, exponents), dtype ?? defaultDtype());
}

const eye = (rows: number, columns: number, dtype: DType | null): Tensor =>
  cast(eq(unsqueeze(arange(rows), 1), arange(columns)), dtype ?? defaultDtype());

const triangleIndices = (keeps: (distance: number, offset: number) => boolean): Definition =>
  decomposition((rows: number, columns: number, offset: number, dtype: DType | null) => {
    const places = span(0, rows).flatMap((row) =>
      span(0, columns)
        .filter((column) => keeps(column - row, offset))
        .map((column) => [row, column]),
    );
    return cast(
      call("view", indices([0, 1].flatMap((axis) => places.map((place) => place[axis]))), [2, places.length]),
      dtype,
    );
  });

/** A window function, given its value at positions that run from 0 to 1. Its settings come before the options. */
const windowOf = (shape: (position: Tensor, ...settings: number[]) => Tensor): Definition =>
  decomposition((length: number, ...rest: unknown[]) => {
    const [periodic = true, ...settings] = rest.slice(0, -4);
    const dtype = (rest.at(-4) as DType | null) ?? defaultDtype();
    if (length <= 1) return call("ones", [length], dtype);
    return cast(
      shape(div(arange(length, "float64"), periodic ? length : length - 1), ...settings.map(Number)),
      dtype,
    );
  });

const cosineSum = (position: Tensor, ...weights: number[]): Tensor =>
  weights
    .map((weight, k) => mul(call("cos", mul(position, 2 * Math.PI * k)), weight))
    .reduce((a, b) => call("add.Tensor", a, b));

function kaiser(position: Tensor, beta = 12): Tensor {
  const radius = call("sqrt", call("relu", sub(1, call("square", sub(mul(position, 2), 1)))));
  return div(call("i0", mul(radius, beta)), call("i0", call("full", [], beta, "float64")));
}

function fromData(data: ScriptValue, dtype: DType | null, _device: unknown, requiresGrad = false): Tensor {
  return Object.assign(tensorFromNested(data, dtype ?? undefined, defaultDtype()), { requiresGrad });
}

export const FACTORIES: Rules = {
  "empty.memory_format": primitive((shape: Shape, ...options: Options) =>
    created(shape, defaultDtype(), options),
  ),
  empty_strided: primitive(emptyStrided, { kernel: "empty" }),
  empty_permuted: decomposition((shape: Shape, order: Shape, ...options: Options) =>
    call("empty_strided", shape, stridesInOrder(shape, order.toReversed()), ...options),
  ),
  new_empty_strided: decomposition((self: Tensor, shape: Shape, strides: Shape, dtype: DType | null) =>
    call("empty_strided", shape, strides, dtype ?? self.dtype),
  ),
  full: primitive((shape: Shape, value: Scalar, ...options: Options) =>
    holding(created(shape, scalarDtype(value, defaultDtype()), options), value),
  ),
  full_like: primitive(
    (self: Tensor, value: Scalar, ...[dtype, , , , format]: Options) =>
      holding(metaLike(self, dtype ?? self.dtype, format), value),
    { traits: ["ignores-values"] },
  ),
  "zeros _efficientzerotensor": filledWith(0n),
  ones: filledWith(1n),
  "zeros_like empty_like": likeFilledWith(0n),
  ones_like: likeFilledWith(1n),
  new_full: decomposition(newFull),
  "new_zeros new_empty": newFilledWith(0n),
  new_ones: newFilledWith(1n),
  "fill.Scalar": decomposition((self: Tensor, value: Scalar) => call("full_like", self, value)),
  zero: decomposition((self: Tensor) => call("full_like", self, 0n)),
  scalar_tensor: decomposition((value: Scalar, dtype: DType | null) =>
    call(
      "full",
      [],
      value,
      dtype ?? (value instanceof Complex ? complexTypeOf(defaultDtype()) : defaultDtype()),
    ),
  ),

  "tensor.* as_tensor.*": query(fromData),
  "prim::NumToTensor.*": query((value: Scalar) => tensorOf(scalarDtype(value, "float64"), [], [value])),

  "arange.start_step": primitive(arangeRule),
  "arange.start": decomposition((start: Scalar, end: Scalar, ...options: Options) =>
    call("arange.start_step", start, end, 1n, ...options),
  ),
  arange: decomposition((end: Scalar, ...options: Options) =>
    call("arange.start_step", 0n, end, 1n, ...options),
  ),
  "range.step": decomposition((start: Scalar, end: Scalar, step: Scalar, dtype: DType | null) => {
    const count = Math.floor((numberOf(end) - numberOf(start)) / numberOf(step)) + 1;
    return cast(call("add.Scalar", mul(arange(count, "float64"), step), start), dtype ?? defaultDtype());
  }),
  linspace: primitive(linspaceRule),
  "linspace.*": decomposition((start: Operand, end: Operand, ...rest: unknown[]) =>
    call("linspace", valueOf(start), valueOf(end), ...rest),
  ),
  "logspace.*": decomposition(logspace),
  eye: decomposition((size: number, dtype: DType | null) => eye(size, size, dtype)),
  "eye.m": decomposition(eye),
  tril_indices: triangleIndices((distance, offset) => distance <= offset),
  triu_indices: triangleIndices((distance, offset) => distance >= offset),

  "hann_window.*": windowOf((position) => cosineSum(position, 0.5, -0.5)),
  "hamming_window.*": windowOf((position, alpha = 0.54, beta = 0.46) => cosineSum(position, alpha, -beta)),
  "blackman_window.*": windowOf((position) => cosineSum(position, 0.42, -0.5, 0.08)),
  "bartlett_window.*": windowOf((position) => mul(where(lt(position, 0.5), position, sub(1, position)), 2)),
  "kaiser_window.*": windowOf(kaiser),
};
