/** Operators on ints, floats and bools. */
import type { PyValue } from "../objects/core";
import { PyComplex } from "../objects/data";
import { type PyError, pyError } from "../objects/errors";
import { reserve, spend } from "../objects/machine";
import type { BinaryOperator } from "../syntax/tree";
import { intToFloat } from "./conversions";

export type Real = boolean | bigint | number;

export const isReal = (value: PyValue): value is Real =>
  typeof value === "bigint" || typeof value === "number" || typeof value === "boolean";

const LARGE = 1n << 512n;
const EXACT = 1n << 53n;

export const absolute = (value: bigint): bigint => (value < 0n ? -value : value);

export function bitLength(value: bigint): number {
  const digits = absolute(value).toString(16);
  return (digits.length - 1) * 4 + 32 - Math.clz32(parseInt(digits[0], 16));
}

const zeroDivision = (): PyError => pyError("ZeroDivisionError", "division by zero");

export function intModulo(left: bigint, right: bigint): bigint {
  if (right === 0n) throw zeroDivision();
  const rest = left % right;
  return rest !== 0n && rest < 0n !== right < 0n ? rest + right : rest;
}

function intDivide(left: bigint, right: bigint): number {
  if (right === 0n) throw zeroDivision();
  if (absolute(left) <= EXACT && absolute(right) <= EXACT) return Number(left) / Number(right);
  // A quotient of 64 bits with a sticky last bit rounds to a float as the true quotient does.
  const shift = 64 - bitLength(left) + bitLength(right);
  const top = absolute(left) << BigInt(Math.max(shift, 0));
  const bottom = absolute(right) << BigInt(Math.max(-shift, 0));
  const size =
    Number((top / bottom) | BigInt(top % bottom !== 0n)) * 2 ** -(shift >> 1) * 2 ** ((shift >> 1) - shift);
  if (size === Infinity) throw pyError("OverflowError", "the quotient is too large for a float");
  return left < 0n !== right < 0n ? -size : size;
}

function floatModulo(left: number, right: number): number {
  if (right === 0) throw zeroDivision();
  const rest = left % right;
  if (rest === 0) return right < 0 ? -0 : 0;
  return rest < 0 !== right < 0 ? rest + right : rest;
}

function floatFloorDivide(left: number, right: number): number {
  const quotient = Math.round((left - floatModulo(left, right)) / right);
  return quotient === 0 ? 0 * Math.sign(left / right) : quotient;
}

export function floatPower(base: number, exponent: number): number | PyComplex {
  if (base === 1 || (base === -1 && Math.abs(exponent) === Infinity)) return 1;
  if (base === 0 && exponent < 0) throw zeroDivision();
  const isFinite = Number.isFinite(base) && Number.isFinite(exponent);
  if (isFinite && base < 0 && !Number.isInteger(exponent)) {
    const size = (-base) ** exponent;
    return new PyComplex(size * Math.cos(Math.PI * exponent), size * Math.sin(Math.PI * exponent));
  }
  // Parsing rounds powers of ten correctly, which `**` does not always.
  const result =
    base === 10 && Number.isInteger(exponent) && Math.abs(exponent) < 400
      ? Number(`1e${exponent}`)
      : base ** exponent;
  if (isFinite && !Number.isFinite(result))
    throw pyError("OverflowError", "the power is too large for a float");
  return result;
}

function shiftCount(count: bigint): bigint {
  if (count < 0n) throw pyError("ValueError", "a shift count cannot be negative");
  return count;
}

/** Large ints cost time and memory in proportion to their size. */
function metered(value: bigint): bigint {
  if (value > LARGE || value < -LARGE) {
    const bits = bitLength(value);
    reserve(bits);
    spend(bits);
  }
  return value;
}

type Table<T> = { readonly [Op in BinaryOperator]?: (left: T, right: T) => PyValue };

export const INT_OPERATORS: Table<bigint> = {
  "+": (left, right) => left + right,
  "-": (left, right) => left - right,
  "*": (left, right) => metered(left * right),
  "/": intDivide,
  "//": (left, right) => (left - intModulo(left, right)) / right,
  "%": intModulo,
  "**": (base, exponent) => {
    if (exponent < 0n) return floatPower(intToFloat(base), intToFloat(exponent));
    if (absolute(base) > 1n) reserve(BigInt(bitLength(base)) * exponent);
    return metered(base ** exponent);
  },
  "<<": (left, count) => {
    reserve(shiftCount(count));
    return metered(left << count);
  },
  ">>": (left, count) => left >> shiftCount(count),
  "&": (left, right) => left & right,
  "|": (left, right) => left | right,
  "^": (left, right) => left ^ right,
};

export const FLOAT_OPERATORS: Table<number> = {
  "+": (left, right) => left + right,
  "-": (left, right) => left - right,
  "*": (left, right) => left * right,
  "/": (left, right) => {
    if (right === 0) throw zeroDivision();
    return left / right;
  },
  "//": floatFloorDivide,
  "%": floatModulo,
  "**": floatPower,
};

const toFloat = (value: Real): number => (typeof value === "bigint" ? intToFloat(value) : Number(value));

/** `undefined` where the operator does not apply to such numbers. */
export function realBinary(op: BinaryOperator, left: Real, right: Real): PyValue | undefined {
  if (typeof left === "number" || typeof right === "number")
    return FLOAT_OPERATORS[op]?.(toFloat(left), toFloat(right));
  const result = INT_OPERATORS[op]?.(BigInt(left), BigInt(right));
  const staysBool = typeof left === "boolean" && typeof right === "boolean" && "&|^".includes(op);
  return staysBool ? result === 1n : result;
}
