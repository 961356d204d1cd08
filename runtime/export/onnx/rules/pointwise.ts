import { isScalar, itemOf } from "#compiler/values/data";
import { type DType, floatLimits, isFloat, isIntegral } from "#compiler/values/dtype";
import type { Scalar } from "#compiler/values/values";
import { aten, cast, emit, isLength } from "../builder";
import { refuse, type Size, Wire } from "../graph";
import { floorDivide, minus, plus, sizeAsTensor, tensorAsSize, times } from "../sizes";
import {
  add,
  along,
  and,
  as,
  clip,
  div,
  equal,
  greater,
  isNan,
  less,
  map,
  mapWith,
  mul,
  not,
  numel,
  type Operand,
  or,
  promoted,
  reshape,
  sub,
  test,
  where,
  working,
} from "../tensors";
import type { Rule, Rules } from "./rule";

type Formula = (...operands: Wire[]) => Wire;

const floated = (dtype: DType): DType => (isIntegral(dtype) ? "float32" : dtype);

/** Brings the operands to the dtype of the result. */
function computed(dtype: DType, operands: readonly Operand[], formula: Formula): Wire {
  return cast(formula(...operands.map((operand) => as(operand, working(dtype)))), dtype);
}

const arithmetic =
  (formula: Formula) =>
  (...operands: Operand[]): Wire =>
    computed(promoted(...operands), operands, formula);
const fractional =
  (formula: Formula) =>
  (...operands: Operand[]): Wire =>
    computed(floated(promoted(...operands)), operands, formula);
/** A function of the first argument, whose other arguments are settings. */
const activation =
  <Settings extends unknown[]>(formula: (x: Wire, ...settings: Settings) => Wire) =>
  (x: Wire, ...settings: Settings): Wire =>
    computed(floated(x.dtype), [x], (wide) => formula(wide, ...settings));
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
const unary =
  (operator: string) =>
  (x: Wire): Wire =>
    map(operator, x);

const [abs, exp, log, neg, sqrt, tanh, floor] = "Abs Exp Log Neg Sqrt Tanh Floor".split(" ").map(unary);
/** ONNX Runtime fuses `x * Sigmoid(x)` into an operator that it lacks for float64. */
const sigmoid = (x: Wire): Wire => (x.dtype === "float64" ? div(1, add(exp(neg(x)), 1)) : map("Sigmoid", x));
const isInfinite = (x: Wire): Wire => equal(abs(x), Infinity);
const trunc = (x: Wire): Wire => where(less(x, 0), map("Ceil", x), floor(x));
const isNegative = (x: Wire): Wire => (isFloat(x.dtype) ? or(less(x, 0), less(div(1, x), 0)) : less(x, 0));

/** The factor cancels the rounding of `1 + x`. */
function log1p(x: Wire): Wire {
  const sum = add(x, 1);
  const corrected = mul(log(sum), div(x, sub(sum, 1)));
  return where(or(equal(sum, 1), equal(x, Infinity)), x, corrected);
}

function expm1(x: Wire): Wire {
  const half = tanh(mul(x, 0.5));
  return where(less(abs(x), 0.5), div(mul(half, 2), sub(1, half)), sub(exp(x), 1));
}

const softplus = (x: Wire): Wire =>
  x.dtype === "float32" ? map("Softplus", x) : add(map("Relu", x), log1p(exp(neg(abs(x)))));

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

/** The number in an operand, if it is fixed. */
function known(operand: Operand): Scalar | undefined {
  if (isScalar(operand)) return operand;
  return operand.constant?.rank === 0 ? itemOf(operand.constant) : undefined;
}

const isOne = (operand: Operand): boolean => known(operand) === 1n || known(operand) === 1;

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

function gelu(x: Wire, approximation: string): Wire {
  const curve =
    approximation === "tanh"
      ? tanh(mul(add(x, mul(map("Pow", x, 3), 0.044715)), Math.sqrt(2 / Math.PI)))
      : map("Erf", div(x, Math.SQRT2));
  return mul(mul(x, add(curve, 1)), 0.5);
}

function elu(x: Wire, alpha: Operand, scale: Operand, inputScale: Operand): Wire {
  const result =
    x.dtype === "float32" && isOne(inputScale) && isScalar(alpha)
      ? mapWith("Elu", { alpha: { float: Number(alpha) } }, x)
      : where(greater(x, 0), x, mul(expm1(mul(x, inputScale)), alpha));
  return isOne(scale) ? result : mul(result, scale);
}

const hardSigmoid = (x: Wire): Wire =>
  x.dtype === "float32"
    ? mapWith("HardSigmoid", { alpha: { float: 1 / 6 }, beta: { float: 0.5 } }, x)
    : div(clip(add(x, 3), 0, 6), 6);

function prelu(x: Wire, weight: Wire): Wire {
  const slopes = numel(weight) === 1 ? reshape(weight, []) : along(weight, 1, x.rank);
  return x.dtype === "float32" ? map("PRelu", x, slopes) : where(greater(x, 0), x, mul(x, slopes));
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

  relu: (x: Wire) => (isFloat(x.dtype) ? map("Relu", x) : map("Max", x, 0n)),
  threshold: (x: Wire, limit: Operand, value: Operand) => where(aten("le.Scalar", x, limit), value, x),
  gelu: activation(gelu),
  silu: activation((x) => mul(x, sigmoid(x))),
  mish: activation((x) => mul(x, tanh(softplus(x)))),
  hardsigmoid: activation(hardSigmoid),
  hardswish: activation((x) => mul(x, hardSigmoid(x))),
  leaky_relu: activation((x, slope: Operand) =>
    x.dtype === "float32" && isScalar(slope)
      ? mapWith("LeakyRelu", { alpha: { float: Number(slope) } }, x)
      : where(greater(x, 0), x, mul(x, slope)),
  ),
  elu: activation(elu),
  prelu,
  softplus: activation((x, beta: Operand, limit: Operand) => {
    const scaled = isOne(beta) ? x : mul(x, beta);
    return where(greater(scaled, limit), x, isOne(beta) ? softplus(x) : div(softplus(scaled), beta));
  }),
  log_sigmoid: activation((x) => neg(softplus(neg(x)))),
  hardshrink: activation((x, margin: Operand) => where(test("LessOrEqual", abs(x), margin), 0, x)),
  softshrink: activation((x, margin: Operand) => sub(x, clip(x, -Number(margin), margin))),
};
