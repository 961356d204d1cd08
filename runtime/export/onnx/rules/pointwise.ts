import { floatLimits, isFloat } from "#compiler/values/dtype";
import { refuse } from "../../obstacles";
import { cast, emit, isLength } from "../builder";
import { type Size, Wire } from "../graph";
import { floorDivide, minus, plus, sizeAsTensor, tensorAsSize, times } from "../sizes";
import {
  add,
  and,
  as,
  div,
  equal,
  greater,
  isNan,
  less,
  map,
  mapWith,
  mul,
  not,
  type Operand,
  or,
  promoted,
  sub,
  test,
  where,
} from "../tensors";
import {
  abs,
  activation,
  computed,
  exp,
  expm1,
  floated,
  floor,
  type Formula,
  isOne,
  known,
  log,
  log1p,
  neg,
  sigmoid,
  sqrt,
  unary,
} from "./elementary";
import type { Rule, Rules } from "./rule";

const arithmetic =
  (formula: Formula) =>
  (...operands: Operand[]): Wire =>
    computed(promoted(...operands), operands, formula);
const fractional =
  (formula: Formula) =>
  (...operands: Operand[]): Wire =>
    computed(floated(promoted(...operands)), operands, formula);
const comparison =
  (formula: Formula) =>
  (...operands: Operand[]): Wire =>
    formula(...operands.map((operand) => as(operand, promoted(...operands))));
const logical =
  (operator: string) =>
  (...operands: Operand[]): Wire =>
    map(operator, ...operands.map((operand) => as(operand, "bool")));
const bitwise = (operator: string): Rule =>
  arithmetic((...operands) =>
    map(operands[0].dtype === "bool" ? operator : `Bitwise${operator}`, ...operands),
  );
const rounding =
  (formula: Formula): Rule =>
  (x: Wire) =>
    isFloat(x.dtype) ? computed(x.dtype, [x], formula) : x;

const isInfinite = (x: Wire): Wire => equal(abs(x), Infinity);
const trunc = (x: Wire): Wire => where(less(x, 0), map("Ceil", x), floor(x));
const isNegative = (x: Wire): Wire => (isFloat(x.dtype) ? or(less(x, 0), less(div(1, x), 0)) : less(x, 0));

function atan2(y: Wire, x: Wire): Wire {
  const bothInfinite = and(isInfinite(x), isInfinite(y));
  const slope = where(bothInfinite, as(1, x.dtype), where(and(equal(y, 0), equal(x, 0)), 0, abs(div(y, x))));
  const acute = map("Atan", slope);
  const angle = where(isNegative(x), sub(Math.PI, acute), acute);
  return where(isNegative(y), neg(angle), angle);
}

function fmod(a: Wire, b: Wire): Wire {
  // ONNX Runtime takes this remainder of integers through doubles.
  return isFloat(a.dtype) ? mapWith("Mod", { fmod: 1 }, a, b) : sub(a, mul(div(a, b), b));
}

const crossesZero = (rest: Wire, b: Wire): Wire =>
  and(not(equal(rest, 0)), map("Xor", less(rest, 0), less(b, 0)));

function remainder(a: Wire, b: Wire): Wire {
  if (!isFloat(a.dtype)) return map("Mod", a, b);
  const rest = fmod(a, b);
  return where(crossesZero(rest, b), add(rest, b), rest);
}

function floorQuotient(a: Wire, b: Wire): Wire {
  if (!isFloat(a.dtype)) return sub(div(a, b), crossesZero(fmod(a, b), b));
  const rest = fmod(a, b);
  const whole = map("Round", sub(div(sub(a, rest), b), crossesZero(rest, b)));
  return where(equal(b, 0), div(a, b), whole);
}

/** Arithmetic on two int64 tensors without axes is that of sizes, which a traced model computes this way. */
function onSizes(
  a: Operand,
  b: Operand,
  operation: (a: Size, b: Size) => Size | undefined,
): Wire | undefined {
  const sizes = [a, b].flatMap((operand): Size[] => {
    const value = known(operand);
    if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? [Number(value)] : [];
    return operand instanceof Wire && operand.rank === 0 && operand.dtype === "int64"
      ? [tensorAsSize(operand)]
      : [];
  });
  const result = sizes.length === 2 && promoted(a, b) === "int64" ? operation(sizes[0], sizes[1]) : undefined;
  return result === undefined ? undefined : sizeAsTensor(result);
}

const scaledSum =
  (combine: Formula, ofSizes: typeof plus): Rule =>
  (a: Operand, b: Operand, alpha: Operand) =>
    (isOne(alpha) ? onSizes(a, b, ofSizes) : undefined) ??
    computed(promoted(a, b), [a, b], (x, y) => combine(x, isOne(alpha) ? y : mul(y, alpha)));

function division(a: Operand, b: Operand, mode: string | null = null): Wire {
  if (mode === null) return fractional(div)(a, b);
  const sameEitherWay = (x: Size, y: Size): boolean => mode === "floor" || (isLength(x) && isLength(y));
  const truncated: Formula = (x, y) => (isFloat(x.dtype) ? trunc(div(x, y)) : div(x, y));
  return (
    onSizes(a, b, (x, y) => (sameEitherWay(x, y) ? floorDivide(x, y) : undefined)) ??
    arithmetic(mode === "floor" ? floorQuotient : truncated)(a, b)
  );
}

/** ONNX Runtime raises integers through doubles, which drops digits. */
function integerPower(base: Wire, exponent: Operand): Wire {
  const count = known(exponent);
  if (typeof count !== "bigint" || count < 0n)
    refuse("ONNX raises integers exactly only to a fixed power, so convert the base to floating point.");
  if (count <= 1n) return count === 1n ? base : add(mul(base, 0n), 1n);
  const half = integerPower(base, count / 2n);
  return count % 2n === 0n ? mul(half, half) : mul(mul(half, half), base);
}

const power = (base: Operand, exponent: Operand): Wire =>
  arithmetic((x, y) => {
    if (!isFloat(x.dtype)) return integerPower(x, exponent);
    return exponent === 0.5 ? sqrt(x) : map("Pow", x, y);
  })(base, exponent);

function clamp(x: Wire, low: Operand | null, high: Operand | null): Wire {
  const dtype = promoted(...[x, low, high].filter((operand) => operand !== null));
  const [value, least, most] = [x, low, high].map((operand) =>
    operand === null ? null : as(operand, dtype),
  );
  const [from, to] = [low, high].map((bound) => (bound === null ? undefined : Number(known(bound) ?? NaN)));
  // Clip takes a missing bound for the largest finite number, and no NaN.
  if (from !== undefined && to !== undefined && from <= to)
    return emit("Clip", [value, least, most], { dtype, dims: x.dims });
  const raised = least ? map("Max", cast(x, dtype), least) : cast(x, dtype);
  return most ? map("Min", raised, most) : raised;
}

const logAddExp = (a: Wire, b: Wire): Wire =>
  where(and(isInfinite(a), equal(a, b)), a, add(map("Max", a, b), log1p(exp(neg(abs(sub(a, b)))))));

const timesLog = (logarithm: Formula): Rule =>
  fractional((x, y) => where(and(equal(x, 0), not(isNan(y))), 0, mul(x, logarithm(y))));

const ignoringNan = (operator: string): Rule =>
  arithmetic((a, b) =>
    isFloat(a.dtype) ? where(isNan(a), b, where(isNan(b), a, map(operator, a, b))) : map(operator, a, b),
  );

function nanToNum(x: Wire, nan: number | null, above: number | null, below: number | null): Wire {
  if (!isFloat(x.dtype)) return x;
  const { max } = floatLimits(x.dtype);
  return where(
    isNan(x),
    nan ?? 0,
    where(equal(x, Infinity), above ?? max, where(equal(x, -Infinity), below ?? -max, x)),
  );
}

function round(x: Wire, decimals = 0): Wire {
  const factor = 10 ** Math.abs(decimals);
  if (decimals === 0) return map("Round", x);
  return decimals > 0 ? div(map("Round", mul(x, factor)), factor) : mul(map("Round", div(x, factor)), factor);
}

const shift =
  (move: Formula): Rule =>
  (x: Wire, by: Operand) => {
    const count = known(by);
    if (
      typeof count !== "bigint" ||
      count < 0n ||
      count > (x.dtype === "int64" ? 62n : x.dtype === "int32" ? 30n : 6n)
    )
      refuse("ONNX shifts signed integers only by a small, fixed count.");
    return arithmetic(move)(x, 1n << count);
  };

const SAME_NAME = "Exp Log Sqrt Reciprocal Sin Cos Tan Asin Acos Atan Sinh Cosh Tanh Asinh Acosh Atanh Erf";

export const POINTWISE: Rules = {
  ...Object.fromEntries(SAME_NAME.split(" ").map((name) => [name.toLowerCase(), fractional(unary(name))])),
  "add.*": scaledSum(add, plus),
  "sub.*": scaledSum(sub, minus),
  "mul.*": (a: Operand, b: Operand) => onSizes(a, b, times) ?? arithmetic(mul)(a, b),
  "div.*": division,
  "pow.*": power,
  "remainder.*": arithmetic(remainder),
  "fmod.*": arithmetic(fmod),
  "clamp.*": clamp,
  "where.self where.ScalarOther where.ScalarSelf where.Scalar": (condition: Wire, a: Operand, b: Operand) =>
    where(cast(condition, "bool"), as(a, promoted(a, b)), b),
  "masked_fill.*": (x: Wire, mask: Wire, value: Operand) => where(mask, as(value, x.dtype), x),
  maximum: arithmetic((a, b) => map("Max", a, b)),
  minimum: arithmetic((a, b) => map("Min", a, b)),
  fmax: ignoringNan("Max"),
  fmin: ignoringNan("Min"),
  heaviside: arithmetic((x, atZero) => where(equal(x, 0), atZero, greater(x, 0))),
  "lerp.*": fractional((a, b, weight) =>
    where(less(abs(weight), 0.5), add(a, mul(weight, sub(b, a))), sub(b, mul(sub(b, a), sub(1, weight)))),
  ),

  "eq.*": comparison(equal),
  "ne.*": comparison((a, b) => not(equal(a, b))),
  "lt.*": comparison(less),
  "gt.*": comparison(greater),
  "le.*": comparison((a, b) => test("LessOrEqual", a, b)),
  "ge.*": comparison((a, b) => test("GreaterOrEqual", a, b)),
  logical_and: logical("And"),
  logical_or: logical("Or"),
  logical_xor: logical("Xor"),
  logical_not: logical("Not"),
  "bitwise_and.*": bitwise("And"),
  "bitwise_or.*": bitwise("Or"),
  "bitwise_xor.*": bitwise("Xor"),
  bitwise_not: bitwise("Not"),
  "bitwise_left_shift.*": shift(mul),
  "bitwise_right_shift.*": shift(floorQuotient),
  isnan: (x: Wire) => (isFloat(x.dtype) ? isNan(x) : less(x, x)),
  isinf: (x: Wire) => (isFloat(x.dtype) ? isInfinite(x) : less(x, x)),
  isfinite: (x: Wire) => (isFloat(x.dtype) ? less(abs(x), Infinity) : equal(x, x)),
  signbit: isNegative,
  nan_to_num: nanToNum,

  neg,
  abs,
  "sign sgn": arithmetic((x) => (x.dtype === "bool" ? x : sub(cast(greater(x, 0), x.dtype), less(x, 0)))),
  angle: fractional((x) => where(isNan(x), x, mul(cast(less(x, 0), x.dtype), Math.PI))),
  conj_physical: (x: Wire) => x,
  floor: rounding(floor),
  ceil: rounding(unary("Ceil")),
  trunc: rounding(trunc),
  frac: rounding((x) => sub(x, trunc(x))),
  "round.*": (x: Wire, decimals?: number) =>
    isFloat(x.dtype) ? computed(x.dtype, [x], (wide) => round(wide, decimals)) : x,
  sigmoid: fractional(sigmoid),
  rsqrt: fractional((x) => map("Reciprocal", sqrt(x))),
  exp2: fractional((x) => map("Pow", as(2, x.dtype), x)),
  expm1: fractional(expm1),
  log1p: fractional(log1p),
  log2: fractional((x) => div(log(x), Math.LN2)),
  log10: fractional((x) => div(log(x), Math.LN10)),
  logit: activation((x, margin: number | null) => {
    const share =
      margin === null ? x : where(less(x, margin), margin, where(greater(x, 1 - margin), 1 - margin, x));
    return log(div(share, sub(1, share)));
  }),
  sinc: fractional((x) => where(equal(x, 0), 1, div(map("Sin", mul(x, Math.PI)), mul(x, Math.PI)))),
  special_ndtr: fractional((x) => mul(add(map("Erf", div(x, Math.SQRT2)), 1), 0.5)),
  special_entr: fractional((x) => where(less(x, 0), -Infinity, where(equal(x, 0), 0, neg(mul(x, log(x)))))),
  atan2: fractional(atan2),
  hypot: fractional((a, b) => {
    const [large, small] = ["Max", "Min"].map((operator) => map(operator, abs(a), abs(b)));
    const length = mul(large, sqrt(add(map("Pow", div(small, large), 2), 1)));
    return where(or(isInfinite(a), isInfinite(b)), Infinity, where(equal(large, 0), large, length));
  }),
  "copysign.*": fractional((a, b) => where(isNegative(b), neg(abs(a)), abs(a))),
  logaddexp: fractional(logAddExp),
  logaddexp2: fractional((a, b) => div(logAddExp(mul(a, Math.LN2), mul(b, Math.LN2)), Math.LN2)),
  "xlogy.*": timesLog(log),
  "special_xlog1py.*": timesLog(log1p),
};
