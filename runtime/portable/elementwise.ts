/** Runs a function of single values over operands that broadcast. */
import { defaultDtype } from "#compiler/operators/context";
import { UnsupportedError } from "#compiler/operators/dispatcher";
import type { Kernel } from "#compiler/operators/tensor-dispatcher";
import { toComplex } from "#compiler/values/complex-math";
import { contiguous, copyInto } from "#compiler/values/copy";
import { type Numbers, tensorOf, toIntegers, toNumbers, toScalars } from "#compiler/values/data";
import { isComplex, isHalf, isIntegral, type DType } from "#compiler/values/dtype";
import { storageAs } from "#compiler/values/encoding";
import { resultType, type Operand } from "#compiler/values/promotion";
import { broadcastStrides, forEachRun, positionsOf, rowMajor, type Strided } from "#compiler/values/strided";
import { Tensor } from "#compiler/values/tensor";
import { Complex, type Scalar } from "#compiler/values/values";
import { memoryOrder } from "#compiler/operators/layout";
import { permuted } from "#compiler/values/views";
import { isExact, produce } from "./access";

export type RealFunction = (a: number, b: number, c: number) => number;
export type IntegerFunction = (a: bigint, b: bigint, c: bigint) => bigint | boolean;
export type ComplexFunction = (a: Complex, b: Complex, c: Complex) => Scalar;

export interface Forms {
  readonly real?: RealFunction;
  /** For integer dtypes, where `real` would be wrong. */
  readonly integer?: IntegerFunction;
  /** For integer dtypes, where `real` is right unless a value is too large for a number. */
  readonly wide?: IntegerFunction;
  readonly complex?: ComplexFunction;
}

interface Source extends Strided {
  readonly values: Numbers;
}

/** An operand cast to the dtype of the arithmetic. A number in half-precision arithmetic keeps float32's digits. */
function tensorFor(operand: Operand, dtype: DType, result: Tensor): Tensor {
  const single = !(operand instanceof Tensor) || operand.rank === 0;
  const wanted = single && isHalf(dtype) && result.dtype === dtype ? "float32" : dtype;
  if (!(operand instanceof Tensor)) return tensorOf(wanted, [], [operand]);
  return operand.dtype === wanted ? operand : contiguous(operand, wanted);
}

const spread = (operand: Tensor, { shape }: Tensor): Strided => ({
  strides: broadcastStrides({ shape: operand.shape, ...rowMajor(operand.shape) }, shape),
  offset: 0,
});

function sourceOf(operand: Tensor, result: Tensor): Source {
  if (operand.dtype !== "float32" && operand.dtype !== "float64")
    return { values: toNumbers(operand), ...spread(operand, result) };
  const values = storageAs<Numbers>(operand, operand.dtype === "float32" ? Float32Array : Float64Array);
  return { values, strides: broadcastStrides(operand, result.shape), offset: operand.offset };
}

/** Visits the result in the order of its memory. Gives false if `mustBeExact` and some value was too large. */
function mapNumbers(
  result: Tensor,
  operands: readonly Tensor[],
  f: RealFunction,
  mustBeExact = false,
): boolean {
  const order = memoryOrder(result).reverse();
  const target = permuted(result, order);
  const sources = operands.map((operand) => {
    const source = sourceOf(operand, result);
    return { ...source, strides: order.map((axis) => source.strides[axis]) };
  });
  let exact = !mustBeExact || sources.every(({ values }) => isExact(values));
  if (!exact) return false;
  const [a, b = a, c = a] = sources.map(({ values }) => values);
  produce(target, (out) => {
    let next = 0;
    forEachRun(target.shape, sources, (starts, length, steps) => {
      const [i, di, j, dj, k, dk] = [
        starts[0],
        steps[0],
        starts[1] ?? 0,
        steps[1] ?? 0,
        starts[2] ?? 0,
        steps[2] ?? 0,
      ];
      const at = next;
      if (sources.length === 1) for (let n = 0; n < length; n++) out[at + n] = f(a[i + n * di], 0, 0);
      else for (let n = 0; n < length; n++) out[at + n] = f(a[i + n * di], b[j + n * dj], c[k + n * dk]);
      next += length;
    });
    exact = !mustBeExact || isExact(out);
  });
  return exact;
}

/** The slow way, for values that are not numbers. */
function mapValues<T>(
  result: Tensor,
  operands: readonly Tensor[],
  read: (operand: Tensor) => ArrayLike<T>,
  f: (a: T, b: T, c: T) => Scalar,
): void {
  const [a, b = a, c = a] = operands.map(read);
  const [i, j = i, k = i] = operands.map((operand) => positionsOf(result.shape, spread(operand, result)));
  const values = Array.from(i, (at, n) => f(a[at], b[j[n]], c[k[n]]));
  copyInto(result, tensorOf(result.dtype, result.shape, values));
}

export function applyElementwise(
  result: Tensor,
  given: readonly Operand[],
  { real, integer, wide, complex }: Forms,
): void {
  const promoted = resultType(given, defaultDtype());
  const dtype = result.dtype === "bool" || isComplex(promoted) ? promoted : result.dtype;
  const operands = given.map((operand) => tensorFor(operand, dtype, result));
  if (isComplex(dtype)) {
    if (!complex) throw new UnsupportedError("complex tensors");
    return mapValues(result, operands, (operand) => toScalars(operand).map(toComplex), complex);
  }
  const exactly = isIntegral(dtype) ? (integer ?? wide) : undefined;
  const triesNumbers = real && !(exactly && integer);
  if (triesNumbers && mapNumbers(result, operands, real, exactly !== undefined)) return;
  if (!exactly) throw new UnsupportedError(`${dtype} tensors`);
  mapValues(result, operands, toIntegers, exactly);
}

const formsOf = (given: Forms | RealFunction): Forms =>
  typeof given === "function" ? { real: given } : given;

/** A kernel whose arguments are all operands. */
export function elementwise(forms: Forms | RealFunction): Kernel {
  return (result: Tensor, ...operands: Operand[]) => applyElementwise(result, operands, formsOf(forms));
}

/** A kernel whose first `arity` arguments are operands, and whose function depends on the others. */
export function configured<Settings extends unknown[]>(
  arity: number,
  formsFor: (...settings: Settings) => Forms | RealFunction,
): Kernel {
  return (result: Tensor, ...args: unknown[]) =>
    applyElementwise(
      result,
      args.slice(0, arity) as Operand[],
      formsOf(formsFor(...(args.slice(arity) as Settings))),
    );
}
