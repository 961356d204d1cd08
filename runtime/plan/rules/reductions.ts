import { inverseOf } from "#compiler/operators/shapes";
import { elementCount } from "#compiler/values/tensor";
import type { ReduceName, Windows } from "#native/format";
import { axesOf, orderOf } from "../layout";
import { map, permute, pool, reduce, reshape, type Term } from "../terms";
import { axisOf, type Call, demand, type Rule, type Rules } from "./call";
import { FLOAT32_EPSILON, FLOAT32_MAX, perChannel, rsqrt } from "./elementwise";

/** With fewer elements than this inside the reduced axes, gathering rows beats running across them. */
const LEAST_POOLED_CHANNELS = 8;

const wholeAxis = (size: number): Windows => ({ starts: [0], counts: [size], divisors: [1], dilation: 1 });

/** Reduces `axes` to size 1: along rows if they lie innermost in memory, else as a pool over what does. */
function reduceAxes(name: ReduceName, x: Term, given: readonly number[]): Term {
  const axes = axesOf(x.shape).filter((axis) => given.includes(axis) && x.shape[axis] > 1);
  if (axes.length === 0) return x;
  const order = orderOf(x.layout);
  const first = order.findIndex((axis) => axes.includes(axis));
  const sizes = order.map((axis) => x.shape[axis]);
  const end = first + axes.length;
  const channels = elementCount(sizes.slice(end));
  const areAdjacent = order.slice(first, end).every((axis) => axes.includes(axis));
  if (name === "min" || !areAdjacent || channels < LEAST_POOLED_CHANNELS) return reduce(name, x, axes);

  const count = elementCount(sizes.slice(first, end));
  let width = Math.floor(Math.sqrt(count));
  while (count % width !== 0) width--;
  const pixels = reshape(permute(x, order), [
    elementCount(sizes.slice(0, first)),
    count / width,
    width,
    channels,
  ]);
  const pooled = pool(name, permute(pixels, [0, 3, 1, 2]), wholeAxis(count / width), wholeAxis(width));
  return permute(reshape(pooled, sizes.fill(1, first, end)), inverseOf(order));
}

const countOf = (x: Term, axes: readonly number[]): number => elementCount(axes.map((axis) => x.shape[axis]));

export function mean(x: Term, axes: readonly number[]): Term {
  return map("div", reduceAxes("sum", x, axes), countOf(x, axes));
}

function softmax(x: Term, axis: number): Term {
  const powers = map("exp", map("sub", x, reduceAxes("max", x, [axis])));
  return map("mul", powers, map("div", 1, reduceAxes("sum", powers, [axis])));
}

/** As in attention, where a row that is all masked gives zeros and not NaN. */
export function softmaxOrZeros(x: Term, axis: number): Term {
  const peak = map("clamp", reduceAxes("max", x, [axis]), -FLOAT32_MAX, Infinity);
  const powers = map("exp", map("sub", x, peak));
  return map("mul", powers, map("div", 1, map("clamp", reduceAxes("sum", powers, [axis]), 1, Infinity)));
}

function logSoftmax(x: Term, axis: number): Term {
  const shifted = map("sub", x, reduceAxes("max", x, [axis]));
  return map("sub", shifted, map("log", reduceAxes("sum", map("exp", shifted), [axis])));
}

function variance(x: Term, axes: readonly number[], call: Call): Term {
  const correction = call.number("correction", call.value("unbiased") === false ? 0 : 1);
  const centred = map("sub", x, mean(x, axes));
  return map(
    "div",
    reduceAxes("sum", map("mul", centred, centred), axes),
    Math.max(0, countOf(x, axes) - correction),
  );
}

function overRootMeanSquare(x: Term, axes: readonly number[], epsilon: number): Term {
  return map("mul", x, rsqrt(map("add", mean(map("mul", x, x), axes), epsilon)));
}

function standardised(x: Term, axes: readonly number[], epsilon: number): Term {
  return overRootMeanSquare(map("sub", x, mean(x, axes)), axes, epsilon);
}

function affine(x: Term, call: Call, shaped = (parameter: Term): Term => parameter): Term {
  const [weight, bias] = ["weight", "bias"].map((name) =>
    call.has(name) ? shaped(call.tensor(name)) : undefined,
  );
  if (weight && bias) return map("mulAdd", x, weight, bias);
  if (weight) return map("mul", x, weight);
  return bias ? map("add", x, bias) : x;
}

const normalisedAxes = (call: Call): number[] =>
  axesOf(call.shape).slice(-call.numbers("normalized_shape").length);

function groupNorm(call: Call, groups: number): Term {
  const x = call.self;
  const rows = reshape(x, [x.shape[0], groups, x.size / x.shape[0] / groups]);
  const result = reshape(standardised(rows, [2], call.number("eps")), x.shape);
  return affine(result, call, (parameter) => perChannel(parameter, x));
}

function batchNorm(call: Call): Term {
  const x = call.self;
  if (call.flag("training")) {
    demand(!call.has("running_mean") && x.size > x.shape[1], "it is in training mode");
    const standard = standardised(x, axesOf(x.shape).toSpliced(1, 1), call.number("eps"));
    return affine(standard, call, (parameter) => perChannel(parameter, x));
  }
  const inverse = rsqrt(map("add", call.tensor("running_var"), call.number("eps")));
  const scale = call.has("weight") ? map("mul", inverse, call.tensor("weight")) : inverse;
  const shift = map("sub", call.optionalTensor("bias") ?? 0, map("mul", call.tensor("running_mean"), scale));
  return map("mulAdd", x, perChannel(scale, x), perChannel(shift, x));
}

function norm(x: Term, axes: readonly number[], call: Call): Term {
  const order = call.number("ord");
  if (order === 2) return map("sqrt", reduceAxes("sum", map("mul", x, x), axes));
  demand(order === 1 || order === Infinity, "its order is not 1, 2 or infinity");
  return reduceAxes(order === 1 ? "sum" : "max", map("abs", x), axes);
}

const overDims =
  (reduction: (x: Term, axes: readonly number[], call: Call) => Term): Rule =>
  (call) => {
    const x = call.self;
    const dims = call.has("dim") ? call.numbers("dim") : [];
    const axes = dims.length > 0 ? dims.map((dim) => axisOf(dim, x.rank)) : axesOf(x.shape);
    return reshape(reduction(x, axes, call), call.shape);
  };

const extreme = (name: "max" | "min"): Rule => overDims((x, axes) => reduceAxes(name, x, axes));
const softmaxRule: Rule = (call) => softmax(call.self, call.axis("dim", call.self.rank));
const logSoftmaxRule: Rule = (call) => logSoftmax(call.self, call.axis("dim", call.self.rank));

export const REDUCTION_RULES: Rules = {
  sum: overDims((x, axes) => reduceAxes("sum", x, axes)),
  mean: overDims(mean),
  amax: extreme("max"),
  amin: extreme("min"),
  max: (call) => (call.has("other") ? map("maximum", call.self, call.tensor("other")) : extreme("max")(call)),
  min: (call) => (call.has("other") ? map("minimum", call.self, call.tensor("other")) : extreme("min")(call)),
  linalg_vector_norm: overDims(norm),
  var: overDims(variance),
  std: overDims((x, axes, call) => map("sqrt", variance(x, axes, call))),
  softmax: softmaxRule,
  _softmax: softmaxRule,
  log_softmax: logSoftmaxRule,
  _log_softmax: logSoftmaxRule,
  layer_norm: (call) => affine(standardised(call.self, normalisedAxes(call), call.number("eps")), call),
  rms_norm: (call) =>
    affine(overRootMeanSquare(call.self, normalisedAxes(call), call.number("eps", FLOAT32_EPSILON)), call),
  group_norm: (call) => groupNorm(call, call.number("num_groups")),
  instance_norm: (call) => {
    demand(!call.has("running_mean"), "it keeps running statistics");
    return groupNorm(call, call.shape[1]);
  },
  batch_norm: batchNorm,
};
