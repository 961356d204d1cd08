import { ScriptError } from "#compiler/operators/dispatcher";
import { choose } from "#compiler/operators/shapes";
import type { Kernel, KernelTable } from "#compiler/operators/tensor-dispatcher";
import * as z from "#compiler/values/complex-math";
import { contiguous } from "#compiler/values/copy";
import { integerOf, numberOf } from "#compiler/values/data";
import { floatLimits, isHalf, type DType } from "#compiler/values/dtype";
import { complexPart, roundToDtype } from "#compiler/values/encoding";
import { roundToEven } from "#compiler/values/half";
import type { Operand } from "#compiler/values/promotion";
import { Tensor } from "#compiler/values/tensor";
import { Complex, type Scalar } from "#compiler/values/values";
import { isNegative } from "#python/text/floats";
import { applyElementwise, configured, elementwise, type Forms, type RealFunction } from "./elementwise";
import { erf } from "./special/error";

const sigmoid = (x: number): number => 1 / (1 + Math.exp(-x));
const softplus = (x: number): number => Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));
const unchanged = (a: bigint): bigint => a;
const larger = (a: bigint, b: bigint): bigint => (a > b ? a : b);
const smaller = (a: bigint, b: bigint): bigint => (a < b ? a : b);
const magnitude = (a: bigint): bigint => (a < 0n ? -a : a);
const gcd = (a: bigint, b: bigint): bigint => (b === 0n ? magnitude(a) : gcd(b, a % b));
const isTrue = (a: Complex): boolean => a.real !== 0 || a.imag !== 0;

/** A kernel of one operand whose settings are all numbers. */
const withSettings = (functionFor: (...settings: number[]) => RealFunction): Kernel =>
  configured(1, (...settings: Scalar[]) => functionFor(...settings.map(numberOf)));

function divisor(b: bigint): bigint {
  if (b === 0n) throw new ScriptError("ZeroDivisionError: an integer was divided by zero.");
  return b;
}

function remainder(a: number, b: number): number {
  const rest = a % b;
  return rest !== 0 && rest < 0 !== b < 0 ? rest + b : rest;
}

function floorDivide(a: number, b: number): number {
  if (b === 0) return a / b;
  const rest = a % b;
  return Math.round((a - rest) / b) - Number(rest !== 0 && rest < 0 !== b < 0);
}

const wholeRemainder = (a: bigint, b: bigint): bigint => ((a % divisor(b)) + b) % b;

function wholePower(base: bigint, exponent: bigint): bigint {
  if (exponent < 0n) return magnitude(base) === 1n ? base ** (-exponent % 2n) : 0n;
  let result = 1n;
  for (; exponent > 0n; exponent >>= 1n, base = BigInt.asIntN(64, base * base))
    if (exponent & 1n) result = BigInt.asIntN(64, result * base);
  return result;
}

const power = (a: number, b: number): number =>
  a === 1 || (a === -1 && Math.abs(b) === Infinity) ? 1 : a ** b;

const scaledSum = (sign: number): Kernel =>
  configured(2, (alpha: Scalar) => {
    const factor = sign * numberOf(alpha);
    return {
      real: (a, b) => a + factor * b,
      wide: (a, b) => a + BigInt(sign) * integerOf(alpha) * b,
      complex: (a, b) =>
        alpha instanceof Complex
          ? z.plus(a, z.times(z.scale(alpha, sign), b))
          : z.plus(a, z.scale(b, factor)),
    };
  });

function divide(result: Tensor, a: Operand, b: Operand, mode: string | null = null): void {
  // A quotient in half precision keeps float32's digits if the divisor is a single number.
  const isSingle = !(b instanceof Tensor) || b.numel === 1;
  const precision = isSingle && isHalf(result.dtype) ? "float32" : result.dtype;
  const forms: Record<string, Forms> = {
    true: { real: (x, y) => x / y, complex: z.over },
    trunc: {
      real: (x, y) => Math.trunc(roundToDtype(x / y, precision)),
      integer: (x, y) => x / divisor(y),
    },
    floor: { real: floorDivide, integer: (x, y) => (x - wholeRemainder(x, y)) / y },
  };
  applyElementwise(result, [a, b], forms[mode ?? "true"]);
}

function raise(result: Tensor, base: Operand, exponent: Operand): void {
  // These exponents are roots, which differ from powers at -0 and -Infinity.
  const real: RealFunction =
    exponent === 0.5
      ? Math.sqrt
      : exponent === -0.5
        ? (a) => 1 / Math.sqrt(a)
        : exponent === 2n || exponent === 2
          ? (a) => a * a
          : power;
  applyElementwise(result, [base, exponent], { real, integer: wholePower, complex: z.power });
}

const MAXIMUM: Forms = { real: (a, b) => Math.max(a, b), wide: larger };
const MINIMUM: Forms = { real: (a, b) => Math.min(a, b), wide: smaller };

function clamp(result: Tensor, self: Operand, low: Operand | null, high: Operand | null): void {
  if (low !== null && high !== null)
    applyElementwise(result, [self, low, high], {
      real: (a, b, c) => Math.min(Math.max(a, b), c),
      wide: (a, b, c) => smaller(larger(a, b), c),
    });
  else applyElementwise(result, [self, low ?? high ?? self], low === null ? MINIMUM : MAXIMUM);
}

function nextAfter(from: number, toward: number, dtype: DType): number {
  if (Number.isNaN(from) || Number.isNaN(toward)) return NaN;
  if (from === toward) return toward;
  const { max, epsilon } = floatLimits(dtype);
  if (!Number.isFinite(from)) return Math.sign(from) * max;
  const smallestExponent = 2 - Math.round(Math.log2(max));
  const size = Math.abs(from);
  let exponent = Math.floor(Math.log2(size));
  if (2 ** exponent > size || (2 ** exponent === size && toward > from === from < 0)) exponent--;
  return from + (toward > from ? 1 : -1) * 2 ** Math.max(exponent, smallestExponent) * epsilon;
}

const logAddExp = (unit: number): Kernel =>
  elementwise((a, b) =>
    a === b ? a + Math.LN2 / unit : Math.max(a, b) + Math.log1p(Math.exp(-Math.abs(a - b) * unit)) / unit,
  );

const GELU: Readonly<Record<string, RealFunction>> = {
  none: (x) => 0.5 * x * (1 + erf(x * Math.SQRT1_2)),
  tanh: (x) => 0.5 * x * (1 + Math.tanh(Math.sqrt(2 / Math.PI) * (x + 0.044715 * x * x * x))),
};

const rounding = (real: RealFunction): Kernel => elementwise({ real, wide: unchanged });
const shiftBy = (count: bigint): bigint => (count < 0n || count > 64n ? 64n : count);

function absolute(result: Tensor, self: Tensor): void {
  if (self.dtype !== "complex64")
    return applyElementwise(result, [self], { real: Math.abs, wide: magnitude, complex: z.modulus });
  // Spectrograms need this quick. The squares of float32 parts cannot overflow.
  applyElementwise(result, [complexPart(self, 0), complexPart(self, 1)], {
    real: (a, b) => (Number.isFinite(a + b) ? Math.sqrt(a * a + b * b) : Math.hypot(a, b)),
  });
}

export const POINTWISE: KernelTable = {
  add: scaledSum(1),
  sub: scaledSum(-1),
  mul: elementwise({ real: (a, b) => a * b, wide: (a, b) => a * b, complex: z.times }),
  div: divide,
  pow: raise,
  remainder: elementwise({ real: remainder, integer: wholeRemainder }),
  fmod: elementwise({ real: (a, b) => a % b, integer: (a, b) => a % divisor(b) }),
  neg: elementwise({ real: (a) => -a, wide: (a) => -a, complex: (a) => z.scale(a, -1) }),
  abs: absolute,
  sign: elementwise((a) => Number(a > 0) - Number(a < 0)),
  sgn: elementwise({
    real: (a) => Number(a > 0) - Number(a < 0),
    complex: (a) => (isTrue(a) ? z.scale(a, 1 / z.modulus(a)) : a),
  }),
  angle: elementwise({ real: (a) => (Number.isNaN(a) ? a : a < 0 ? Math.PI : 0), complex: z.argument }),
  conj_physical: elementwise({ real: (a) => a, wide: unchanged, complex: z.conjugate }),
  copysign: elementwise((a, b) => (isNegative(b) ? -Math.abs(a) : Math.abs(a))),
  lerp: elementwise((a, b, weight) =>
    Math.abs(weight) < 0.5 ? a + weight * (b - a) : b - (b - a) * (1 - weight),
  ),
  nextafter: (result: Tensor, a: Operand, b: Operand) =>
    applyElementwise(result, [a, b], { real: (x, y) => nextAfter(x, y, result.dtype) }),

  maximum: elementwise(MAXIMUM),
  minimum: elementwise(MINIMUM),
  fmax: elementwise({ real: (a, b) => (Number.isNaN(a) || b > a ? b : a), wide: larger }),
  fmin: elementwise({ real: (a, b) => (Number.isNaN(a) || b < a ? b : a), wide: smaller }),
  clamp,
  where: (result: Tensor, condition: Tensor, a: Operand, b: Operand) =>
    applyElementwise(result, [contiguous(condition, result.dtype), a, b], {
      real: (test, x, y) => (test !== 0 ? x : y),
      wide: (test, x, y) => (test !== 0n ? x : y),
      complex: (test, x, y) => (isTrue(test) ? x : y),
    }),
  heaviside: elementwise((a, b) => (a === 0 ? b : Number(a > 0))),
  nan_to_num: (result: Tensor, self: Tensor, nan: number | null, high: number | null, low: number | null) => {
    const { max } = floatLimits(result.dtype);
    const real = (a: number): number =>
      Number.isFinite(a) ? a : a > 0 ? (high ?? max) : a < 0 ? (low ?? -max) : (nan ?? 0);
    applyElementwise(result, [self], {
      real,
      wide: unchanged,
      complex: (a) => new Complex(real(a.real), real(a.imag)),
    });
  },

  floor: rounding(Math.floor),
  ceil: rounding(Math.ceil),
  trunc: rounding(Math.trunc),
  frac: elementwise((a) => a - Math.trunc(a)),
  round: (result: Tensor, self: Tensor, decimals = 0) => {
    const unit = 10 ** Math.abs(decimals);
    const nearest = (a: number): number => roundToEven(result.dtype === "float64" ? a : Math.fround(a));
    applyElementwise(result, [self], {
      real: (a) => (decimals < 0 ? nearest(a / unit) * unit : nearest(a * unit) / unit),
      integer: unchanged,
    });
  },

  eq: elementwise({ real: (a, b) => Number(a === b), wide: (a, b) => a === b, complex: z.equals }),
  ne: elementwise({
    real: (a, b) => Number(a !== b),
    wide: (a, b) => a !== b,
    complex: (a, b) => !z.equals(a, b),
  }),
  lt: elementwise({ real: (a, b) => Number(a < b), wide: (a, b) => a < b }),
  le: elementwise({ real: (a, b) => Number(a <= b), wide: (a, b) => a <= b }),
  gt: elementwise({ real: (a, b) => Number(a > b), wide: (a, b) => a > b }),
  ge: elementwise({ real: (a, b) => Number(a >= b), wide: (a, b) => a >= b }),
  logical_and: elementwise({
    real: (a, b) => Number(a !== 0 && b !== 0),
    complex: (a, b) => isTrue(a) && isTrue(b),
  }),
  logical_or: elementwise({
    real: (a, b) => Number(a !== 0 || b !== 0),
    complex: (a, b) => isTrue(a) || isTrue(b),
  }),
  logical_xor: elementwise({
    real: (a, b) => Number((a !== 0) !== (b !== 0)),
    complex: (a, b) => isTrue(a) !== isTrue(b),
  }),
  logical_not: elementwise({ real: (a) => Number(a === 0), complex: (a) => !isTrue(a) }),
  isnan: elementwise({
    real: (a) => Number(Number.isNaN(a)),
    complex: (a) => Number.isNaN(a.real) || Number.isNaN(a.imag),
  }),
  isinf: elementwise({
    real: (a) => Number(Math.abs(a) === Infinity),
    complex: (a) => z.modulus(a) === Infinity,
  }),
  isfinite: elementwise({
    real: (a) => Number(Number.isFinite(a)),
    complex: (a) => Number.isFinite(a.real) && Number.isFinite(a.imag),
  }),
  signbit: elementwise((a) => Number(isNegative(a))),

  bitwise_and: bitwise(
    (a, b) => a & b,
    (a, b) => a & b,
  ),
  bitwise_or: bitwise(
    (a, b) => a | b,
    (a, b) => a | b,
  ),
  bitwise_xor: bitwise(
    (a, b) => a ^ b,
    (a, b) => a ^ b,
  ),
  bitwise_not: (result: Tensor, self: Tensor) =>
    applyElementwise(result, [self], {
      real: result.dtype === "bool" ? (a) => 1 - a : (a) => -1 - a,
      wide: (a) => ~a,
    }),
  bitwise_left_shift: elementwise({ integer: (a, b) => a << shiftBy(b) }),
  bitwise_right_shift: elementwise({ integer: (a, b) => a >> shiftBy(b) }),
  gcd: elementwise({ integer: gcd }),
  lcm: elementwise({ integer: (a, b) => (a === 0n ? a : magnitude((a / gcd(a, b)) * b)) }),

  exp: elementwise({ real: Math.exp, complex: z.exp }),
  exp2: elementwise((a) => 2 ** a),
  expm1: elementwise(Math.expm1),
  log: elementwise({ real: Math.log, complex: z.log }),
  log2: elementwise(Math.log2),
  log10: elementwise(Math.log10),
  log1p: elementwise(Math.log1p),
  logaddexp: logAddExp(1),
  logaddexp2: logAddExp(Math.LN2),
  xlogy: elementwise((a, b) => (a === 0 && !Number.isNaN(b) ? 0 : a * Math.log(b))),
  special_xlog1py: elementwise((a, b) => (a === 0 && !Number.isNaN(b) ? 0 : a * Math.log1p(b))),
  sqrt: elementwise({ real: Math.sqrt, complex: z.sqrt }),
  rsqrt: elementwise({ real: (a) => 1 / Math.sqrt(a), complex: (a) => z.over(z.ONE, z.sqrt(a)) }),
  reciprocal: elementwise({ real: (a) => 1 / a, complex: (a) => z.over(z.ONE, a) }),
  hypot: elementwise((a, b) => Math.hypot(a, b)),
  sin: elementwise({ real: Math.sin, complex: z.sin }),
  cos: elementwise({ real: Math.cos, complex: z.cos }),
  tan: elementwise({ real: Math.tan, complex: (a) => z.over(z.sin(a), z.cos(a)) }),
  sinc: elementwise((a) => (a === 0 ? 1 : Math.sin(Math.PI * a) / (Math.PI * a))),
  asin: elementwise(Math.asin),
  acos: elementwise(Math.acos),
  atan: elementwise(Math.atan),
  atan2: elementwise(Math.atan2),
  sinh: elementwise(Math.sinh),
  cosh: elementwise(Math.cosh),
  tanh: elementwise(Math.tanh),
  asinh: elementwise(Math.asinh),
  acosh: elementwise(Math.acosh),
  atanh: elementwise(Math.atanh),

  relu: elementwise({ real: (a) => (a < 0 ? 0 : a), wide: (a) => larger(a, 0n) }),
  sigmoid: elementwise(sigmoid),
  logit: (result: Tensor, self: Tensor, margin: number | null) => {
    const [low, high] =
      margin === null
        ? [-Infinity, Infinity]
        : [margin, 1 - roundToDtype(margin, result.dtype)].map((end) => roundToDtype(end, result.dtype));
    const odds = (p: number): number => Math.log(p / (1 - p));
    applyElementwise(result, [self], { real: (a) => odds(a < low ? low : a > high ? high : a) });
  },
  silu: elementwise((a) => a * sigmoid(a)),
  gelu: configured(1, (approximate: string) => choose(GELU, approximate, "approximation")),
  mish: elementwise((a) => a * Math.tanh(softplus(a))),
  hardsigmoid: elementwise((a) => Math.min(Math.max(a + 3, 0), 6) / 6),
  hardswish: elementwise((a) => (a * Math.min(Math.max(a + 3, 0), 6)) / 6),
  log_sigmoid: elementwise((a) => -softplus(-a)),
  leaky_relu: withSettings((slope) => (a) => (a > 0 ? a : a * slope)),
  elu: withSettings(
    (alpha, scale, inputScale) => (a) => scale * (a > 0 ? a : alpha * Math.expm1(a * inputScale)),
  ),
  softplus: withSettings((beta, threshold) => (a) => (a * beta > threshold ? a : softplus(a * beta) / beta)),
  threshold: withSettings((threshold, value) => (a) => (a <= threshold ? value : a)),
  hardshrink: withSettings((limit) => (a) => (Math.abs(a) <= limit ? 0 : a)),
  softshrink: withSettings((limit) => (a) => (Math.abs(a) <= limit ? 0 : a - Math.sign(a) * limit)),
};

/** JavaScript's own bit operations serve for every dtype of up to 32 bits. */
function bitwise(narrow: RealFunction, integer: (a: bigint, b: bigint) => bigint): Kernel {
  return (result: Tensor, ...operands: Operand[]) =>
    applyElementwise(result, operands, result.dtype.endsWith("64") ? { integer } : { real: narrow });
}
