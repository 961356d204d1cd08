/** Elementwise operators that are written in terms of the primitives. */
import { numberOf } from "../../values/data";
import { isComplex, isIntegral } from "../../values/dtype";
import { resultType, type Operand } from "../../values/promotion";
import { Tensor } from "../../values/tensor";
import type { Scalar } from "../../values/values";
import {
  abs,
  add,
  and,
  call,
  cast,
  clamp,
  clone,
  div,
  eq,
  floating,
  floor,
  full,
  gt,
  inFloat32,
  isNan,
  le,
  mul,
  not,
  or,
  reshape,
  sigmoid,
  slice,
  square,
  stack,
  sub,
  where,
} from "../calls";
import { decomposition, ELEMENTWISE, sameAs, type Body, type Definition, type Rules } from "../definition";
import { fail, filled, requireSameDtype, sameShape, shapeText, sizeAt, span } from "../shapes";

const elementwise = (body: Body): Definition => decomposition(body, ELEMENTWISE);
const bounded = (self: Tensor, low: Operand | null, high: Operand | null): Tensor =>
  call(low instanceof Tensor || high instanceof Tensor ? "clamp.Tensor" : "clamp", self, low, high);
/** A setting of an activation never changes an integer tensor's dtype. */
const settingFor = (self: Tensor, value: Scalar): Scalar =>
  isIntegral(self.dtype) && typeof value === "number" ? BigInt(Math.trunc(value)) : value;
const scaled = (x: Tensor, factor: Scalar): Tensor =>
  numberOf(factor) === 1 ? x : mul(x, settingFor(x, factor));

const SYNONYMS: Readonly<Record<string, string>> = {
  absolute: "abs",
  "prim::abs": "abs",
  negative: "neg",
  fix: "trunc",
  clip: "clamp",
  subtract: "sub",
  multiply: "mul",
  divide: "div",
  true_divide: "div",
  arccos: "acos",
  arccosh: "acosh",
  arcsin: "asin",
  arcsinh: "asinh",
  arctan: "atan",
  arctanh: "atanh",
  arctan2: "atan2",
  greater: "gt",
  greater_equal: "ge",
  less: "lt",
  less_equal: "le",
  not_equal: "ne",
  __and__: "bitwise_and",
  __or__: "bitwise_or",
  __xor__: "bitwise_xor",
  __lshift__: "bitwise_left_shift",
  __rshift__: "bitwise_right_shift",
  special_expit: "sigmoid",
  special_gammaln: "lgamma",
  special_psi: "digamma",
  special_gammainc: "igamma",
  special_gammaincc: "igammac",
  special_multigammaln: "mvlgamma",
  special_modified_bessel_i0: "i0",
  special_modified_bessel_i1: "special_i1",
  ...Object.fromEntries(
    "digamma erf erfc erfinv exp2 expm1 i0 log1p logit polygamma round sinc xlogy"
      .split(" ")
      .map((name) => [`special_${name}`, name]),
  ),
};

function isClose(a: Tensor, b: Tensor, rtol: number, atol: number, equalNan: boolean): Tensor {
  requireSameDtype(a, b, "The tensors to compare");
  const equal = equalNan ? or(eq(a, b), and(isNan(a), isNan(b))) : eq(a, b);
  const error = abs(sub(floating(a), floating(b)));
  return or(equal, and(call("isfinite", error), le(error, add(abs(mul(floating(b), rtol)), atol))));
}

const holdsEverywhere = (mask: Tensor): boolean => call<boolean>("is_nonzero", call("all", mask));

function complexOf(real: Tensor, imag: Tensor): Tensor {
  requireSameDtype(real, imag, "The real and imaginary parts");
  return call(
    "view_as_complex",
    call("contiguous", stack(call<Tensor[]>("broadcast_tensors", [real, imag]), -1)),
  );
}

function floatPower(base: Operand, exponent: Operand): Tensor {
  const dtype = isComplex(resultType([base, exponent])) ? "complex128" : "float64";
  const [a, b] = [base, exponent].map((operand) =>
    operand instanceof Tensor ? cast(operand, dtype) : operand,
  );
  return call("pow.Tensor_Tensor", a, b);
}

function frexp(self: Tensor): Tensor[] {
  const x = cast(self, "float64");
  const ordinary = and(call("isfinite", x), call("ne.Scalar", x, 0));
  const exponent = where(ordinary, add(floor(call("log2", abs(x))), 1), 0);
  return [cast(div(x, call("exp2", exponent)), self.dtype), cast(exponent, "int32")];
}

function prelu(self: Tensor, weight: Tensor): Tensor {
  const channels = self.shape[1] ?? 1;
  if (weight.numel !== 1 && weight.numel !== channels)
    fail(
      `prelu has ${weight.numel} slopes, but the input of shape ${shapeText(self)} has ${channels} channels.`,
    );
  const slopes = reshape(weight, weight.numel === 1 ? [] : [channels, ...filled(self.rank - 2, 1)]);
  return where(gt(self, 0), self, mul(self, slopes));
}

function glu(self: Tensor, dim: number): Tensor {
  const half = sizeAt(self, dim) / 2;
  if (!Number.isInteger(half))
    fail(`glu halves dimension ${dim}, which is odd in the shape ${shapeText(self)}.`);
  return mul(slice(self, dim, 0, half), sigmoid(slice(self, dim, half)));
}

function maskedFill(self: Tensor, mask: Tensor, value: Operand): Tensor {
  if (mask.dtype !== "bool") fail(`The mask must be a bool tensor, not one of ${mask.dtype}.`);
  if (value instanceof Tensor && value.rank > 0)
    fail(`The value to fill with must have no dimensions, but its shape is ${shapeText(value)}.`);
  return call(
    "contiguous",
    where(mask, value instanceof Tensor ? cast(value, self.dtype) : full([], value, self.dtype), self),
  );
}

export const ARITHMETIC: Rules = {
  ...Object.fromEntries(Object.entries(SYNONYMS).map(([name, target]) => [`${name}.*`, sameAs(target)])),
  "max.other": sameAs("maximum"),
  "min.other": sameAs("minimum"),
  "rsub.*": elementwise((self: Tensor, other: Operand, alpha: Scalar) =>
    call("sub.Tensor", other, self, alpha),
  ),
  "floor_divide.*": elementwise((a: Tensor, b: Operand) =>
    call(b instanceof Tensor ? "div.Tensor_mode" : "div.Scalar_mode", a, b, "floor"),
  ),
  square: elementwise((self: Tensor) => square(self.dtype === "bool" ? cast(self, "int64") : self)),
  "clamp_min.*": elementwise((self: Tensor, low: Operand) => bounded(self, low, null)),
  "clamp_max.*": elementwise((self: Tensor, high: Operand) => bounded(self, null, high)),
  addcmul: elementwise(
    inFloat32((self: Tensor, a: Tensor, b: Tensor, value: Scalar) => add(self, scaled(mul(a, b), value))),
  ),
  addcdiv: elementwise(
    inFloat32((self: Tensor, a: Tensor, b: Tensor, value: Scalar) => add(self, div(scaled(a, value), b))),
  ),
  deg2rad: elementwise((self: Tensor) => mul(self, Math.PI / 180)),
  rad2deg: elementwise((self: Tensor) => mul(self, 180 / Math.PI)),
  "ldexp.Tensor": elementwise((self: Tensor, exponent: Tensor) =>
    cast(
      mul(cast(self, "float64"), call("exp2", cast(exponent, "float64"))),
      resultType([floating(self), exponent]),
    ),
  ),
  "float_power.*": elementwise(floatPower),
  "frexp.Tensor": decomposition(frexp),
  mvlgamma: elementwise((self: Tensor, order: number) =>
    add(
      span(0, order)
        .map((k) => call("lgamma", sub(self, k / 2)))
        .reduce((a, b) => add(a, b)),
      ((order * (order - 1)) / 4) * Math.log(Math.PI),
    ),
  ),
  polygamma_: elementwise((self: Tensor, order: number) =>
    call("copy_", self, call("polygamma", order, self)),
  ),
  isposinf: elementwise((self: Tensor) => eq(self, Infinity)),
  isneginf: elementwise((self: Tensor) => eq(self, -Infinity)),
  isreal: elementwise((self: Tensor) =>
    isComplex(self.dtype) ? eq(call("imag", self), 0) : not(call("zeros_like", self)),
  ),
  isclose: elementwise(isClose),
  allclose: decomposition((...args: Parameters<typeof isClose>) => holdsEverywhere(isClose(...args))),
  equal: decomposition((a: Tensor, b: Tensor) => sameShape(a.shape, b.shape) && holdsEverywhere(eq(a, b))),
  complex: decomposition(complexOf),
  polar: decomposition((size: Tensor, angle: Tensor) =>
    complexOf(mul(size, call("cos", angle)), mul(size, call("sin", angle))),
  ),
  "masked_fill.*": elementwise(maskedFill),

  hardtanh: elementwise((self: Tensor, low: Scalar, high: Scalar) =>
    clamp(self, settingFor(self, low), settingFor(self, high)),
  ),
  relu6: elementwise((self: Tensor) => clamp(self, 0n, 6n)),
  selu: elementwise((self: Tensor) => call("elu", self, 1.6732632423543772, 1.0507009873554805)),
  celu: elementwise((self: Tensor, alpha: Scalar) => call("elu", self, alpha, 1, 1 / numberOf(alpha))),
  log_sigmoid_forward: decomposition((self: Tensor) => [call("log_sigmoid", self), clone(self)]),
  prelu: decomposition(prelu),
  glu: decomposition(inFloat32(glu)),
};
