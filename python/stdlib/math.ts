import { gcd } from "../builtins/numbers";
import type { PyValue } from "../objects/core";
import { PyTuple } from "../objects/data";
import { pyError } from "../objects/errors";
import { tick } from "../objects/machine";
import type { NativeModule } from "../objects/module";
import { absolute, bitLength, floatPower } from "../protocols/arithmetic";
import { callMethod, callSpecial } from "../protocols/calls";
import { toArray } from "../protocols/containers";
import { asFloat, asIndex, asInt } from "../protocols/conversions";
import { type BoundBody, defineFunctions } from "../protocols/natives";
import { binary } from "../protocols/operators";
import { exactRatio, isNegative, roundFloat } from "../text/floats";
import { setAll } from "./internals";

const domainError = (): Error => pyError("ValueError", "the argument is outside the function's domain");

/** Raises where finite arguments give no finite result. A pole is outside the domain; anything else overflowed. */
const checked =
  (fn: (...args: number[]) => number, hasPole = false): BoundBody =>
  (...values) => {
    const args = values.map(asFloat);
    const result = fn(...args);
    if (Number.isNaN(result) && !args.some(Number.isNaN)) throw domainError();
    if (Math.abs(result) !== Infinity || !args.every(Number.isFinite)) return result;
    throw hasPole ? domainError() : pyError("OverflowError", "the result is too large for a float");
  };

/** A logarithm that takes ints too large for a float. */
const logarithm =
  (log: (value: number) => number) =>
  (value: PyValue): number => {
    const excess = typeof value === "bigint" ? Math.max(0, bitLength(value) - 1000) : 0;
    const rest = typeof value === "bigint" ? Number(value >> BigInt(excess)) : asFloat(value);
    if (rest <= 0) throw domainError();
    return log(rest) + excess * log(2);
  };

/** By a series with no cancellation near zero, and a continued fraction in the tails. */
function errorFunctions(x: number): { erf: number; erfc: number } {
  const size = Math.abs(x);
  const gaussian = Math.exp(-x * x) / Math.sqrt(Math.PI);
  let total = size;
  if (size < 1.5) {
    total = 0;
    for (let term = 40; term >= 0; term--) total = 2 + (x * x * total) / (term + 1.5);
    const erf = total * x * gaussian;
    return { erf, erfc: 1 - erf };
  }
  for (let term = 200; term >= 1; term--) total = size + term / 2 / total;
  const tail = gaussian / total;
  return { erf: Math.sign(x) * (1 - tail), erfc: x > 0 ? tail : 2 - tail };
}

const STIRLING = [1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360, 1 / 156];

/** Stirling's series, after raising the argument to where it is exact enough. */
function logGamma(x: number): number {
  if (x <= 0)
    return Number.isInteger(x)
      ? Infinity
      : Math.log(Math.PI / Math.abs(Math.sin(Math.PI * x))) - logGamma(1 - x);
  if (Number.isInteger(x) && x <= 23) return Math.log(gamma(x));
  if (x === Infinity) return x;
  let [z, product] = [x, 1];
  for (; z < 12; z++) product *= z;
  const series = STIRLING.reduceRight((total, coefficient) => coefficient + total / (z * z), 0) / z;
  return (z - 0.5) * Math.log(z) - z + 0.5 * Math.log(2 * Math.PI) + series - Math.log(product);
}

function gamma(x: number): number {
  if (Number.isInteger(x) && x < 172) return x > 0 ? Number(product(1n, BigInt(x - 1))) : NaN;
  return x < 0 ? Math.PI / (Math.sin(Math.PI * x) * gamma(1 - x)) : Math.exp(logGamma(x));
}

function product(low: bigint, high: bigint): bigint {
  tick();
  if (low >= high) return low === high ? low : 1n;
  const middle = (low + high) / 2n;
  return asInt(binary("*", product(low, middle), product(middle + 1n, high)));
}

function natural(value: PyValue): bigint {
  if (asInt(value) < 0n) throw domainError();
  return asInt(value);
}

const permutations = (n: bigint, k: bigint): bigint => (k > n ? 0n : product(n - k + 1n, n));

function integerRoot(value: bigint): bigint {
  let root = 1n << BigInt((bitLength(value) + 1) >> 1);
  while (root * root > value) root = (root + value / root) >> 1n;
  return root;
}

/** Adds as exact fractions, and rounds once. */
function exactSum(values: readonly number[]): PyValue {
  if (!values.every(Number.isFinite)) return values.reduce((total, value) => total + value, 0);
  const unit = 1n << 1074n;
  const total = values.reduce((sum, value) => {
    const [numerator, denominator] = exactRatio(value);
    return sum + (value < 0 ? -numerator : numerator) * (unit / denominator);
  }, 0n);
  return binary("/", total, unit);
}

function fractionAndExponent(value: number): PyValue {
  if (value === 0 || !Number.isFinite(value)) return new PyTuple([value, 0n]);
  const [numerator, denominator] = exactRatio(value);
  const exponent = bitLength(numerator) - bitLength(denominator) + 1;
  return new PyTuple([scaleByTwos(value, -exponent), BigInt(exponent)]);
}

const scaleByTwos = (value: number, exponent: number): number =>
  value * 2 ** (exponent >> 1) * 2 ** (exponent - (exponent >> 1));
const rounding =
  (method: string): BoundBody =>
  (value) =>
    callSpecial(value, method) ?? callMethod(asFloat(value), method);

const PLAIN = [
  "sqrt",
  "cbrt",
  "exp",
  "expm1",
  "sin",
  "cos",
  "tan",
  "asin",
  "acos",
  "atan",
  "sinh",
  "cosh",
  "tanh",
  "asinh",
  "acosh",
] as const;

export const math: NativeModule = (module) => {
  setAll(module, { pi: Math.PI, e: Math.E, tau: 2 * Math.PI, inf: Infinity, nan: NaN });
  defineFunctions(module, {
    ...Object.fromEntries(PLAIN.map((name) => [`${name}(x)`, checked(Math[name])])),
    "atanh(x)": checked(Math.atanh, true),
    "log1p(x)": checked(Math.log1p, true),
    "log(x, base?)": (x, base?: PyValue) =>
      base === undefined
        ? logarithm(Math.log)(x)
        : binary("/", logarithm(Math.log)(x), logarithm(Math.log)(base)),
    "log2(x)": logarithm(Math.log2),
    "log10(x)": logarithm(Math.log10),
    "exp2(x)": checked((x) => 2 ** x),
    "pow(x, y)": checked((x, y) => {
      const result = x === 0 && y < 0 ? NaN : floatPower(x, y);
      return typeof result === "number" ? result : NaN;
    }),
    "atan2(y, x)": checked(Math.atan2),
    "hypot(*coordinates)": checked(Math.hypot),
    "dist(p, q)": (p, q) =>
      Math.hypot(...toArray(p).map((x, index) => asFloat(x) - asFloat(toArray(q)[index] ?? null))),
    "fabs(x)": checked(Math.abs),
    "fmod(x, y)": checked((x, y) => x % y),
    "remainder(x, y)": checked((x, y) => x - y * roundFloat(x / y, 0)),
    "copysign(x, y)": checked((x, y) => (isNegative(y) ? -Math.abs(x) : Math.abs(x))),
    "degrees(x)": checked((x) => x * (180 / Math.PI)),
    "radians(x)": checked((x) => x * (Math.PI / 180)),
    "erf(x)": checked((x) => errorFunctions(x).erf),
    "erfc(x)": checked((x) => errorFunctions(x).erfc),
    "gamma(x)": checked(gamma),
    "lgamma(x)": checked(logGamma, true),
    "floor(x)": rounding("__floor__"),
    "ceil(x)": rounding("__ceil__"),
    "trunc(x)": rounding("__trunc__"),
    "isnan(x)": (x) => Number.isNaN(asFloat(x)),
    "isinf(x)": (x) => Math.abs(asFloat(x)) === Infinity,
    "isfinite(x)": (x) => Number.isFinite(asFloat(x)),
    "isclose(a, b, *, rel_tol?, abs_tol?)"(first, second, relative = 1e-9, fixed = 0) {
      const [a, b] = [asFloat(first), asFloat(second)];
      return (
        a === b ||
        (Number.isFinite(a - b) &&
          Math.abs(a - b) <= Math.max(asFloat(relative) * Math.max(Math.abs(a), Math.abs(b)), asFloat(fixed)))
      );
    },
    "modf(x)": (x) => new PyTuple([asFloat(x) % 1, Math.trunc(asFloat(x))]),
    "frexp(x)": (x) => fractionAndExponent(asFloat(x)),
    "ldexp(x, i)": (x, exponent) => checked((value) => scaleByTwos(value, asIndex(exponent)))(x),
    "fsum(iterable)": (source) => exactSum(toArray(source).map(asFloat)),
    "prod(iterable, *, start?)": (source, start = 1n) =>
      toArray(source).reduce((total, item) => binary("*", total, item), start),
    "factorial(n)": (n) => product(1n, natural(n)),
    "perm(n, k?)": (n, k = null) => permutations(natural(n), natural(k ?? n)),
    "comb(n, k)": (n, k) => permutations(natural(n), natural(k)) / product(1n, natural(k)),
    "isqrt(n)": (n) => integerRoot(natural(n)),
    "gcd(*integers)": (...values) => values.map(asInt).reduce(gcd, 0n),
    "lcm(*integers)": (...values) =>
      values.map(asInt).reduce((a, b) => (a * b === 0n ? 0n : absolute(a * b) / gcd(a, b)), 1n),
  });
};
