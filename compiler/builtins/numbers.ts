import { isNegative } from "#python/text/floats";
import { ScriptError } from "../operators/dispatcher";
import { itemOf, tensorOf } from "../values/data";
import type { Tensor } from "../values/tensor";
import { Complex, ScriptTuple } from "../values/values";
import type { Builtin, BuiltinContext, BuiltinTable } from "./builtin";

type Real = bigint | number | boolean;

export const wrap = (value: bigint): bigint => BigInt.asIntN(64, value);

const INT_MIN = -(2n ** 63n);

function divisor<T extends bigint | number>(value: T): T {
  if (Number(value) === 0) throw new ScriptError("division by zero");
  return value;
}

function intRemainder(a: bigint, b: bigint): bigint {
  const rest = a % divisor(b);
  return rest !== 0n && rest < 0n !== b < 0n ? rest + b : rest;
}

const intFloorDivide = (a: bigint, b: bigint): bigint => wrap((a - intRemainder(a, b)) / b);
const floatRemainder = (a: number, b: number): number => (b + (a % b)) % b;
const intAbs = (a: bigint): bigint => (a < 0n ? -a : a);

/** Truncates. What does not fit becomes the lowest int, as on x86. */
function truncate(value: number): bigint {
  return Math.abs(value) < 2 ** 63 ? BigInt(Math.trunc(value)) : INT_MIN;
}

function wholeNumber(value: number): bigint {
  if (!(Math.abs(value) <= 2 ** 63)) throw new ScriptError(`the float ${value} does not fit in an int`);
  return truncate(value);
}

function roundHalfEven(value: number): number {
  const rounded = Math.round(value);
  return Math.abs(value % 1) === 0.5 && rounded % 2 !== 0 ? rounded - 1 : rounded;
}

/** C's `pow`, which differs from `**` where the base is 1 or -1. */
function power(base: number, exponent: number): number {
  if (base === 0 && exponent < 0) throw new ScriptError("zero cannot be raised to a negative power");
  return base === 1 || (base === -1 && Math.abs(exponent) === Infinity) ? 1 : base ** exponent;
}

function intPower(base: bigint, exponent: bigint): bigint {
  if (exponent < 0n) return truncate(power(Number(base), Number(exponent)));
  let result = 1n;
  for (let square = base, rest = exponent; rest > 0n; square = wrap(square * square), rest >>= 1n) {
    if (rest & 1n) result = wrap(result * square);
  }
  return result;
}

function factorial(count: bigint): bigint {
  if (count < 0n) throw new ScriptError("factorial() needs a number that is not negative");
  let product = 1n;
  // From 66! on, the low 64 bits are all zero.
  for (let factor = 2n; factor <= count && product !== 0n; factor++) product = wrap(product * factor);
  return product;
}

function gcd(a: bigint, b: bigint): bigint {
  return b === 0n ? intAbs(a) : gcd(b, a % b);
}

function rangeLength(low: bigint, high: bigint, step: bigint): bigint {
  if (step === 0n) throw new ScriptError("the step of range() must not be zero");
  const distance = step > 0n ? high - low : low - high;
  return distance > 0n ? (distance - 1n) / intAbs(step) + 1n : 0n;
}

function inBase(prefix: string, base: number): Builtin {
  return (value: bigint) => `${value < 0n ? "-" : ""}${prefix}${intAbs(value).toString(base)}`;
}

function frexp(value: number): ScriptTuple {
  if (value === 0 || !Number.isFinite(value)) return new ScriptTuple([value, 0n]);
  let exponent = Math.floor(Math.log2(Math.abs(value))) + 1;
  if (Math.abs(ldexp(value, -exponent)) < 0.5) exponent--;
  return new ScriptTuple([ldexp(value, -exponent), BigInt(exponent)]);
}

/** In two steps, since the power of two alone may overflow where the product does not. */
function ldexp(value: number, exponent: number): number {
  const half = Math.trunc(exponent / 2);
  return value === 0 ? value : value * 2 ** half * 2 ** (exponent - half);
}

function ieeeRemainder(a: number, b: number): number {
  const rest = a % b;
  const [twice, size] = [Math.abs(2 * rest), Math.abs(b)];
  const roundsUp = twice > size || (twice === size && Math.trunc(a / b) % 2 !== 0);
  return roundsUp ? rest - Math.sign(rest) * size : rest;
}

/** Overloads whose parameters are all `int`. */
export const INT_BUILTINS: BuiltinTable = {
  "aten::add": (a: bigint, b: bigint) => wrap(a + b),
  "aten::sub": (a: bigint, b: bigint) => wrap(a - b),
  "aten::mul": (a: bigint, b: bigint) => wrap(a * b),
  "aten::neg": (a: bigint) => wrap(-a),
  "aten::floordiv": intFloorDivide,
  "aten::remainder": intRemainder,
  "aten::divmod": (a: bigint, b: bigint) => new ScriptTuple([intFloorDivide(a, b), intRemainder(a, b)]),
  "aten::__round_to_zero_floordiv": (a: bigint, b: bigint) => wrap(a / divisor(b)),
  "aten::pow.int_to_int": intPower,
  "aten::__and__": (a: bigint, b: bigint) => a & b,
  "aten::__or__": (a: bigint, b: bigint) => a | b,
  "aten::__xor__": (a: bigint, b: bigint) => a ^ b,
  "aten::__lshift__": (a: bigint, b: bigint) => wrap(a << (b & 63n)),
  "aten::__rshift__": (a: bigint, b: bigint) => a >> (b & 63n),
  "aten::eq": (a: bigint, b: bigint) => a === b,
  "aten::ne": (a: bigint, b: bigint) => a !== b,
  "aten::lt": (a: bigint, b: bigint) => a < b,
  "aten::le": (a: bigint, b: bigint) => a <= b,
  "aten::gt": (a: bigint, b: bigint) => a > b,
  "aten::ge": (a: bigint, b: bigint) => a >= b,
  "prim::abs": (a: bigint) => wrap(intAbs(a)),
  "prim::min": (a: bigint, b: bigint) => (a < b ? a : b),
  "prim::max": (a: bigint, b: bigint) => (a > b ? a : b),
  "aten::floor": (a: bigint) => a,
  "aten::ceil": (a: bigint) => a,
  "aten::factorial": factorial,
  "aten::gcd": (a: bigint, b: bigint) => wrap(gcd(a, b)),
  "aten::bin": inBase("0b", 2),
  "aten::oct": inBase("0o", 8),
  "aten::hex": inBase("0x", 16),
  "aten::__range_length": rangeLength,
  "aten::__derive_index": (index: bigint, start: bigint, step: bigint) => wrap(start + index * step),
  "prim::rangelist": (count: bigint) => Array.from({ length: Number(count) }, (_, index) => BigInt(index)),
};

/** Overloads whose parameters are all `float`. */
export const FLOAT_BUILTINS: BuiltinTable = {
  "aten::add": (a: number, b: number) => a + b,
  "aten::sub": (a: number, b: number) => a - b,
  "aten::mul": (a: number, b: number) => a * b,
  "aten::div": (a: number, b: number) => a / b,
  "aten::neg": (a: number) => -a,
  "aten::floordiv": (a: number, b: number) => Math.floor(a / b),
  "aten::remainder": floatRemainder,
  "aten::divmod"(a: number, b: number) {
    const truncated = a % divisor(b);
    const rest = truncated !== 0 && a < 0 !== b < 0 ? truncated + b : truncated;
    return new ScriptTuple([(a - rest) / b, rest]);
  },
  "aten::eq": (a: number, b: number) => a === b,
  "aten::ne": (a: number, b: number) => a !== b,
  "aten::lt": (a: number, b: number) => a < b,
  "aten::le": (a: number, b: number) => a <= b,
  "aten::gt": (a: number, b: number) => a > b,
  "aten::ge": (a: number, b: number) => a >= b,
  "prim::abs": Math.abs,
  "prim::min": (a: number, b: number) => (a < b ? a : b),
  "prim::max": (a: number, b: number) => (a > b ? a : b),
  "aten::floor": (a: number) => wholeNumber(Math.floor(a)),
  "aten::ceil": (a: number) => wholeNumber(Math.ceil(a)),
  "aten::frexp": frexp,
  "aten::modf": (a: number) =>
    new ScriptTuple([Math.abs(a) === Infinity ? Math.sign(a) * 0 : a % 1, Math.trunc(a)]),
  "aten::isnan": Number.isNaN,
  "aten::isfinite": Number.isFinite,
  "aten::isinf": (a: number) => Math.abs(a) === Infinity,
};

/** These give a float whatever they are given. */
const REAL_FUNCTIONS: Readonly<Record<string, (a: number, b: number) => number>> = {
  div: (a, b) => a / b,
  pow: power,
  fmod: (a, b) => a % b,
  mathremainder: ieeeRemainder,
  copysign: (a, b) => (isNegative(a) === isNegative(b) ? a : -a),
  ldexp,
  round: roundHalfEven,
  fabs: Math.abs,
  sqrt: Math.sqrt,
  exp: Math.exp,
  expm1: Math.expm1,
  log10: Math.log10,
  log1p: Math.log1p,
  sin: Math.sin,
  cos: Math.cos,
  tan: Math.tan,
  asin: Math.asin,
  acos: Math.acos,
  atan: Math.atan,
  atan2: Math.atan2,
  sinh: Math.sinh,
  cosh: Math.cosh,
  tanh: Math.tanh,
  asinh: Math.asinh,
  acosh: Math.acosh,
  atanh: Math.atanh,
  angle: (a) => Math.atan2(0, a),
  degrees: (a) => (180 / Math.PI) * a,
  radians: (a) => (Math.PI / 180) * a,
};

/** JavaScript lacks these functions, and the tensor operators have them. */
function throughTensor(id: string): (value: Real, context: BuiltinContext) => number {
  return (value, context) =>
    Number(itemOf(context.callOperator(id, [tensorOf("float64", [], [Number(value)])]) as Tensor));
}

const logGamma = throughTensor("aten::lgamma");

function gamma(value: Real, context: BuiltinContext): number {
  const x = Number(value);
  if (Number.isInteger(x) && x < 0) return NaN;
  if (Number.isInteger(x) && x > 0 && x < 172) return x === 1 ? 1 : (x - 1) * gamma(x - 1, context);
  return (x < 0 && Math.floor(x) % 2 !== 0 ? -1 : 1) * Math.exp(logGamma(x, context));
}

/** Chooses by the values: two ints stay ints, and anything else is done in floats. */
function intOrFloat(name: string): Builtin {
  const onInts = INT_BUILTINS[name] as (...args: bigint[]) => ReturnType<Builtin>;
  const onFloats = FLOAT_BUILTINS[name] as (...args: number[]) => ReturnType<Builtin>;
  return (...args: Real[]) =>
    args.some((value) => typeof value === "number")
      ? onFloats(...args.map(Number))
      : onInts(...args.map(BigInt));
}

/** Overloads on any other mix of `int`, `float`, `bool` and `Scalar`. */
export const SCALAR_BUILTINS: BuiltinTable = {
  ...Object.fromEntries(
    Object.keys(FLOAT_BUILTINS)
      .filter((name) => name in INT_BUILTINS)
      .map((name) => [name, intOrFloat(name)]),
  ),
  ...Object.fromEntries(
    Object.entries(REAL_FUNCTIONS).map(([name, compute]) => [
      `aten::${name}`,
      (...[a, b]: Real[]) => compute(Number(a), Number(b)),
    ]),
  ),
  "aten::log": (...[a, base]: Real[]) =>
    Math.log(Number(a)) / (base === undefined ? 1 : Math.log(Number(base))),
  "aten::erf": throughTensor("aten::erf"),
  "aten::erfc": throughTensor("aten::erfc"),
  "aten::lgamma": logGamma,
  "aten::gamma": gamma,
  "aten::polar": (size: Real, angle: Real) =>
    new Complex(Number(size) * Math.cos(Number(angle)), Number(size) * Math.sin(Number(angle))),
  "aten::__not__": (a: boolean) => !a,
  "aten::__and__": (a: boolean, b: boolean) => a && b,
  "aten::__or__": (a: boolean, b: boolean) => a || b,
  "aten::__xor__": (a: boolean, b: boolean) => a !== b,
  "aten::Bool": (a: Real) => Number(a) !== 0,
  "aten::Int": (a: Real) => (typeof a === "number" ? truncate(a) : BigInt(a)),
  "aten::Float": (a: Real) => Number(a),
  "aten::Complex": (...[real, imag = 0]: (Real | Complex)[]) =>
    real instanceof Complex ? real : new Complex(Number(real), Number(imag)),
};
