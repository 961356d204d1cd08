import { isScalar } from "#compiler/values/data";
import { isFloat } from "#compiler/values/dtype";
import { aten } from "../builder";
import { Wire } from "../graph";
import {
  add,
  along,
  clip,
  div,
  greater,
  map,
  mapWith,
  mul,
  numel,
  type Operand,
  reshape,
  sub,
  test,
  where,
} from "../tensors";
import { abs, activation, exp, expm1, isOne, log1p, neg, sigmoid, tanh } from "./elementary";
import type { Rules } from "./rule";

const softplus = (x: Wire): Wire =>
  x.dtype === "float32" ? map("Softplus", x) : add(map("Relu", x), log1p(exp(neg(abs(x)))));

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

export const ACTIVATIONS: Rules = {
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
