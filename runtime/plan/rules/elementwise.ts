import type { MapName } from "#native/format";
import { expand, literal, map, type Operand, reshape, type Term } from "../terms";
import { type Call, demand, type Rule, type Rules } from "./call";

const unary =
  (name: MapName): Rule =>
  (call) =>
    map(name, call.self);
const binary =
  (name: MapName): Rule =>
  (call) =>
    map(name, call.self, call.tensor("other"));
const mirrored =
  (name: MapName): Rule =>
  (call) =>
    map(name, call.tensor("other"), call.self);

export const scaled = (x: Term, factor: number): Term => (factor === 1 ? x : map("mul", x, factor));
export const rsqrt = (x: Term): Term => map("div", 1, map("sqrt", x));
const negated = (x: Term): Term => map("mul", x, -1);
const not = (x: Term): Term => map("equal", x, 0);
const truth = (x: Term): Term => not(not(x));
const ifPositive = (x: Term, then: Operand, otherwise: Operand): Term =>
  map("where", map("less", 0, x), then, otherwise);

export const FLOAT32_EPSILON = 2 ** -23;
export const FLOAT32_MAX = (2 - FLOAT32_EPSILON) * 2 ** 127;

const POWERS = new Map<number, (x: Term) => Term>([
  [1, (x) => x],
  [2, (x) => map("mul", x, x)],
  [3, (x) => map("mul", map("mul", x, x), x)],
  [0.5, (x) => map("sqrt", x)],
  [-0.5, rsqrt],
  [-1, (x) => map("div", 1, x)],
  [-2, (x) => map("div", 1, map("mul", x, x))],
]);

function pow(call: Call): Term {
  const exponent = call.tensor("exponent");
  const { operation } = exponent;
  const power = operation.kind === "literal" ? POWERS.get(operation.value) : undefined;
  return power ? power(call.self) : map("pow", call.self, exponent);
}

function div(call: Call): Term {
  demand(!call.has("rounding_mode"), "it rounds its quotient");
  return map("div", call.self, call.tensor("other"));
}

function clamp(x: Term, low = literal(-Infinity), high = literal(Infinity)): Term {
  const isPlain = ({ operation }: Term): boolean =>
    operation.kind === "literal" && !Number.isNaN(operation.value);
  return isPlain(low) && isPlain(high)
    ? map("clamp", x, low, high)
    : map("minimum", map("maximum", x, low), high);
}

const clampRule: Rule = (call) => clamp(call.self, call.optionalTensor("min"), call.optionalTensor("max"));

function elu(x: Term, alpha: number, scale: number, inputScale: number): Term {
  return ifPositive(x, scaled(x, scale), scaled(map("expm1", scaled(x, inputScale)), alpha * scale));
}

function softplus(x: Term, beta: number, threshold: number): Term {
  const y = scaled(x, beta);
  return map("where", map("less", threshold, y), x, scaled(map("log1p", map("exp", y)), 1 / beta));
}

/** From the nearer end, so that both ends are exact. */
function lerp(start: Term, end: Term, weight: Term): Term {
  const gap = map("sub", end, start);
  const fromEnd = map("sub", end, map("mul", gap, map("sub", 1, weight)));
  return map("where", map("less", map("abs", weight), 0.5), map("mulAdd", weight, gap, start), fromEnd);
}

function nanToNum(call: Call): Term {
  const x = call.self;
  const below = map("where", map("equal", x, -Infinity), call.number("neginf", -FLOAT32_MAX), x);
  const above = map("where", map("equal", x, Infinity), call.number("posinf", FLOAT32_MAX), below);
  return map("where", map("equal", x, x), above, call.number("nan", 0));
}

/** A vector with one entry for each channel, shaped to broadcast against `image`. */
export function perChannel(vector: Term, image: Term): Term {
  return reshape(vector, image.rank < 2 ? [] : [vector.size, ...new Array<number>(image.rank - 2).fill(1)]);
}

const filled =
  (value: (call: Call) => number): Rule =>
  (call) =>
    expand(literal(value(call)), call.shape);

/** Operators whose result is float32. */
export const ARITHMETIC_RULES: Rules = {
  ...Object.fromEntries(
    (["abs", "floor", "sqrt", "exp", "expm1", "log", "log1p", "sin", "cos", "erf"] as const).map((name) => [
      name,
      unary(name),
    ]),
  ),
  ...Object.fromEntries(
    (["tanh", "sigmoid", "silu", "hardsigmoid", "hardswish"] as const).map((name) => [name, unary(name)]),
  ),
  add: (call) => map("add", call.self, scaled(call.tensor("other"), call.number("alpha", 1))),
  sub: (call) => map("sub", call.self, scaled(call.tensor("other"), call.number("alpha", 1))),
  rsub: (call) => map("sub", call.tensor("other"), scaled(call.self, call.number("alpha", 1))),
  mul: binary("mul"),
  div,
  true_divide: div,
  pow,
  maximum: binary("maximum"),
  minimum: binary("minimum"),
  addcmul: (call) =>
    map(
      "add",
      call.self,
      map("mul", scaled(call.tensor("tensor1"), call.number("value")), call.tensor("tensor2")),
    ),
  lerp: (call) => lerp(call.self, call.tensor("end"), call.tensor("weight")),
  nan_to_num: nanToNum,
  neg: (call) => negated(call.self),
  square: ({ self }) => map("mul", self, self),
  reciprocal: (call) => map("div", 1, call.self),
  rsqrt: (call) => rsqrt(call.self),
  ceil: (call) => negated(map("floor", negated(call.self))),
  round: (call) => {
    demand(!call.has("decimals"), "it rounds to decimals");
    return map("round", call.self);
  },
  sign: ({ self }) => map("sub", map("less", 0, self), map("less", self, 0)),
  log2: (call) => scaled(map("log", call.self), Math.LOG2E),
  log10: (call) => scaled(map("log", call.self), Math.LOG10E),
  relu: (call) => map("clamp", call.self, 0, Infinity),
  relu6: (call) => map("clamp", call.self, 0, 6),
  hardtanh: (call) => clamp(call.self, call.tensor("min_val"), call.tensor("max_val")),
  clamp: clampRule,
  clip: clampRule,
  clamp_min: clampRule,
  clamp_max: clampRule,
  gelu: (call) => map(call.value("approximate") === "tanh" ? "geluTanh" : "gelu", call.self),
  leaky_relu: (call) =>
    ifPositive(call.self, call.self, map("mul", call.self, call.number("negative_slope"))),
  prelu: (call) =>
    ifPositive(call.self, call.self, map("mul", call.self, perChannel(call.tensor("weight"), call.self))),
  elu: (call) => elu(call.self, call.number("alpha"), call.number("scale"), call.number("input_scale")),
  softplus: (call) => softplus(call.self, call.number("beta"), call.number("threshold")),
  mish: ({ self }) => map("mul", self, map("tanh", softplus(self, 1, 20))),
  threshold: (call) =>
    map("where", map("lessEqual", call.self, call.number("threshold")), call.number("value"), call.self),
  masked_fill: (call) => map("where", call.tensor("mask"), call.tensor("value"), call.self),
  where: (call) => map("where", call.tensor("condition"), call.tensor("self"), call.tensor("other")),
  zeros: filled(() => 0),
  zeros_like: filled(() => 0),
  new_zeros: filled(() => 0),
  ones: filled(() => 1),
  ones_like: filled(() => 1),
  new_ones: filled(() => 1),
  full: filled((call) => call.number("fill_value")),
  full_like: filled((call) => call.number("fill_value")),
  // Booleans are already held as the floats that they would become.
  to: (call) => call.self,
  _to_copy: (call) => call.self,
  type_as: (call) => call.self,
};

/** Operators whose result is bool. */
export const LOGIC_RULES: Rules = {
  eq: binary("equal"),
  ne: (call) => not(binary("equal")(call)),
  lt: binary("less"),
  le: binary("lessEqual"),
  gt: mirrored("less"),
  ge: mirrored("lessEqual"),
  isnan: ({ self }) => not(map("equal", self, self)),
  logical_not: (call) => not(call.self),
  bitwise_not: (call) => not(call.self),
  logical_and: (call) => map("mul", truth(call.self), truth(call.tensor("other"))),
  logical_or: (call) => map("maximum", truth(call.self), truth(call.tensor("other"))),
  __and__: binary("mul"),
  bitwise_and: binary("mul"),
  __or__: binary("maximum"),
  bitwise_or: binary("maximum"),
};
