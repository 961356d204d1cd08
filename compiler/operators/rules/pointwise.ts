/** The elementwise primitives. An operand may be a tensor or a number. */
import { isComplex, isFloat, isIntegral, realTypeOf, type DType } from "../../values/dtype";
import { resultType, type Operand } from "../../values/promotion";
import { Tensor } from "../../values/tensor";
import type { Scalar } from "../../values/values";
import { defaultDtype } from "../context";
import { ELEMENTWISE, primitive, type Definition, type Rules } from "../definition";
import { metaWithStrides, stridesFollowing } from "../layout";
import { broadcastShapes, choose, fail } from "../shapes";

/** The dtype of a result, from the one that the operands promote to. */
type DtypeRule = (promoted: DType) => DType;

const same: DtypeRule = (dtype) => dtype;
export const floated: DtypeRule = (dtype) => (isIntegral(dtype) ? defaultDtype() : dtype);
const truth: DtypeRule = () => "bool";
const only =
  (allows: (dtype: DType) => boolean, wanted: string): DtypeRule =>
  (dtype) =>
    allows(dtype) ? dtype : fail(`This operator needs ${wanted}, not ${dtype}.`);
const numeric = only((dtype) => dtype !== "bool", "numbers (use ~, ^ and & on masks)");
const integral = only(isIntegral, "integer or bool tensors");
const ordered = only((dtype) => !isComplex(dtype), "real numbers");
export const fractional = only(isFloat, "a floating-point tensor");

function resultOf(given: readonly (Operand | null)[], rule: DtypeRule, shaping = given): Tensor {
  const tensors = shaping.filter((operand) => operand instanceof Tensor);
  const shape = broadcastShapes(...tensors.map((tensor) => tensor.shape));
  const dtype = rule(
    resultType(
      given.filter((operand) => operand !== null),
      defaultDtype(),
    ),
  );
  return metaWithStrides(dtype, shape, stridesFollowing(shape, tensors));
}

/** The first `arity` arguments are the operands; any others are settings. */
const pointwise = (arity: number, rule: DtypeRule): Definition =>
  primitive((...args: (Operand | null)[]) => resultOf(args.slice(0, arity), rule), ELEMENTWISE);

function scaledSum(a: Operand, b: Operand, alpha: Scalar, rule: DtypeRule): Tensor {
  const result = resultOf([a, b], rule);
  if (isIntegral(result.dtype) && typeof alpha === "number")
    fail(`For ${result.dtype} tensors, alpha must be an integer.`);
  return result;
}

function division(a: Operand, b: Operand, mode: string | null = null): Tensor {
  return resultOf(
    [a, b],
    mode === null ? floated : choose({ trunc: numeric, floor: numeric }, mode, "rounding mode"),
  );
}

function power(base: Operand, exponent: Operand): Tensor {
  const result = resultOf([base, exponent], same);
  if (isIntegral(result.dtype) && typeof exponent === "bigint" && exponent < 0n)
    fail("Integers cannot be raised to a negative integer power.");
  return result;
}

function clamp(self: Tensor, low: Operand | null, high: Operand | null): Tensor {
  if (low === null && high === null) fail("clamp needs a minimum, a maximum or both.");
  return resultOf([self, low, high], ordered);
}

function where(condition: Tensor, a: Operand, b: Operand): Tensor {
  if (condition.dtype !== "bool" && condition.dtype !== "uint8")
    fail(`The condition must be a bool tensor, not one of ${condition.dtype}.`);
  return resultOf([a, b], same, [condition, a, b]);
}

const allOverloads = (names: string): string => names.replace(/\S+/g, "$&.*");

export const POINTWISE: Rules = {
  "add.*": primitive((a: Operand, b: Operand, alpha: Scalar) => scaledSum(a, b, alpha, same), ELEMENTWISE),
  "sub.*": primitive((a: Operand, b: Operand, alpha: Scalar) => {
    for (const operand of [a, b]) numeric(resultType([operand]));
    return scaledSum(a, b, alpha, same);
  }, ELEMENTWISE),
  "div.*": primitive(division, ELEMENTWISE),
  "pow.*": primitive(power, ELEMENTWISE),
  "clamp.*": primitive(clamp, ELEMENTWISE),
  "where.self where.ScalarOther where.ScalarSelf where.Scalar": primitive(where, ELEMENTWISE),
  "mul.*": pointwise(2, same),
  [allOverloads("maximum minimum fmax fmin remainder fmod heaviside")]: pointwise(2, ordered),
  [allOverloads("eq ne logical_and logical_or logical_xor")]: pointwise(2, truth),
  [allOverloads("lt le gt ge")]: pointwise(2, (dtype) => truth(ordered(dtype))),
  [allOverloads("bitwise_and bitwise_or bitwise_xor bitwise_left_shift bitwise_right_shift gcd lcm")]:
    pointwise(2, integral),
  [allOverloads(
    "atan2 hypot copysign logaddexp logaddexp2 nextafter xlogy special_xlog1py special_zeta igamma igammac",
  )]: pointwise(2, floated),
  "lerp.*": pointwise(3, floated),

  "exp exp2 expm1 log log2 log10 log1p sqrt rsqrt reciprocal sigmoid logit sinc": pointwise(1, floated),
  "sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh": pointwise(1, floated),
  "erf erfc erfinv lgamma digamma i0": pointwise(1, floated),
  polygamma: primitive((_order: number, self: Tensor) => resultOf([self], floated), ELEMENTWISE),
  "neg relu": pointwise(1, numeric),
  "floor ceil trunc round.* frac": pointwise(1, (dtype) => ordered(numeric(dtype))),
  "sign sgn conj_physical nan_to_num threshold": pointwise(1, same),
  abs: pointwise(1, realTypeOf),
  angle: pointwise(1, (dtype) => realTypeOf(floated(dtype))),
  bitwise_not: pointwise(1, integral),
  "logical_not isnan isinf isfinite signbit": pointwise(1, truth),
  "silu gelu mish hardswish hardsigmoid leaky_relu elu softplus log_sigmoid hardshrink softshrink": pointwise(
    1,
    fractional,
  ),

  [(
    "airy_ai bessel_j0 bessel_j1 bessel_y0 bessel_y1 entr erfcx i0e i1 i1e log_ndtr ndtr ndtri modified_bessel_k0 " +
    "modified_bessel_k1 scaled_modified_bessel_k0 scaled_modified_bessel_k1 spherical_bessel_j0"
  ).replace(/\S+/g, "special_$&")]: pointwise(1, floated),
  [(
    "chebyshev_polynomial_t chebyshev_polynomial_u chebyshev_polynomial_v chebyshev_polynomial_w " +
    "shifted_chebyshev_polynomial_t shifted_chebyshev_polynomial_u shifted_chebyshev_polynomial_v shifted_chebyshev_polynomial_w " +
    "hermite_polynomial_h hermite_polynomial_he laguerre_polynomial_l legendre_polynomial_p"
  ).replace(/\S+/g, "special_$&.*")]: pointwise(2, floated),
};
