import { numberOf } from "../../values/data";
import { floatLimits, isHalf } from "../../values/dtype";
import { elementCount, type Tensor } from "../../values/tensor";
import type { Scalar } from "../../values/values";
import {
  add,
  call,
  cast,
  copyTo,
  div,
  gt,
  inFloat32,
  mean,
  mul,
  packed,
  reshape,
  rsqrt,
  square,
  sub,
  variance,
  where,
  zeros,
} from "../calls";
import { decomposition, type Rules } from "../definition";
import { looksChannelsLast } from "../layout";
import {
  fail,
  filled,
  formatShape,
  requireMinRank,
  sameShape,
  shapeText,
  span,
  wrapDim,
  type Shape,
} from "../shapes";
import { fractional } from "./pointwise";

type Optional = Tensor | null;
type BatchNormArguments = [
  input: Tensor,
  weight: Optional,
  bias: Optional,
  runningMean: Optional,
  runningVariance: Optional,
  training: boolean,
  momentum: number,
  epsilon: number,
];

const widened = (x: Tensor): Tensor => (isHalf(fractional(x.dtype)) ? cast(x, "float32") : x);

/** A vector with one value per channel, shaped to broadcast against the input. */
function perChannel(values: Optional, input: Tensor, what: string): Optional {
  if (values && values.numel !== input.shape[1])
    fail(
      `The input of shape ${shapeText(input)} has ${input.shape[1]} channels, but the ${what} has shape ${shapeText(values)}.`,
    );
  return values && widened(reshape(values, [values.numel, ...filled(input.rank - 2, 1)]));
}

function scaledAndShifted(x: Tensor, weight: Optional, bias: Optional): Tensor {
  const scaled = weight ? mul(x, weight) : x;
  return bias ? add(scaled, bias) : scaled;
}

/** The standardised values, with the mean and the inverse deviation that were used. */
function standardize(x: Tensor, axes: Shape, epsilon: number): Tensor[] {
  const [centre, inverse] = [mean(x, axes, true), rsqrt(add(variance(x, axes, true), epsilon))];
  return [mul(sub(x, centre), inverse), centre, inverse];
}

function track(running: Optional, observed: () => Tensor, momentum: number): void {
  if (running) copyTo(running, add(mul(running, 1 - momentum), mul(observed(), momentum)));
}

const imageLayout = (x: Tensor): Tensor => (looksChannelsLast(x) ? x : packed(x));

function batchNorm(
  ...[input, weight, bias, runningMean, runningVariance, training, momentum, epsilon]: BatchNormArguments
): Tensor[] {
  if (input.rank === 1 && input.numel === 0) return [input];
  requireMinRank(input, 2, "The input of batch norm");
  const x = widened(imageLayout(input));
  const [gain, shift, centre, spread] = Object.entries({
    weight,
    bias,
    "running mean": runningMean,
    "running variance": runningVariance,
  }).map(([name, values]) => perChannel(values, input, name));
  if (training) {
    const axes = [0, ...span(2, input.rank)];
    const [standard, ...statistics] = standardize(x, axes, epsilon);
    if (input.numel > 0) {
      track(runningMean, () => reshape(statistics[0], [-1]), momentum);
      track(runningVariance, () => variance(x, axes, false, 1n), momentum);
    }
    return [
      cast(scaledAndShifted(standard, gain, shift), input.dtype),
      ...statistics.map((each) => reshape(each, [input.shape[1]])),
    ];
  }
  if (!centre || !spread) fail("Batch norm needs its running mean and variance when it is not training.");
  const scale = scaledAndShifted(rsqrt(add(spread, epsilon)), gain, null);
  const offset = sub(shift ?? 0, mul(centre, scale));
  return [cast(scaledAndShifted(x, scale, offset), input.dtype)];
}

function batchNormWithStatistics(...args: BatchNormArguments): Tensor[] {
  const [result, ...statistics] = batchNorm(...args);
  return [result, ...[0, 1].map((i) => statistics[i] ?? zeros([0], result.dtype))];
}

function instanceNorm(...args: BatchNormArguments): Tensor {
  const [input, weight, bias, runningMean, runningVariance, ownStatistics, momentum, epsilon] = args;
  if (!ownStatistics) return batchNorm(...args)[0];
  requireMinRank(input, 3, "The input of instance norm");
  const [x, axes] = [widened(packed(input)), span(2, input.rank)];
  track(runningMean, () => mean(mean(x, axes), 0), momentum);
  track(runningVariance, () => mean(variance(x, axes, false, 1n), 0), momentum);
  const [standard] = standardize(x, axes, epsilon);
  return cast(
    scaledAndShifted(standard, perChannel(weight, input, "weight"), perChannel(bias, input, "bias")),
    input.dtype,
  );
}

function trailingAxes(input: Tensor, shape: Shape, ...parameters: Optional[]): Shape {
  fractional(input.dtype);
  if (shape.length === 0 || !sameShape(input.shape.slice(-shape.length), shape))
    fail(
      `The input of shape ${shapeText(input)} does not end in the normalized shape ${formatShape(shape)}.`,
    );
  for (const parameter of parameters)
    if (parameter && !sameShape(parameter.shape, shape))
      fail(
        `A weight or bias of shape ${shapeText(parameter)} does not match the normalized shape ${formatShape(shape)}.`,
      );
  return span(-shape.length, 0);
}

function layerNorm(input: Tensor, shape: Shape, weight: Optional, bias: Optional, epsilon: number): Tensor[] {
  const [standard, ...statistics] = standardize(
    packed(input),
    trailingAxes(input, shape, weight, bias),
    epsilon,
  );
  return [scaledAndShifted(standard, weight, bias), ...statistics];
}

function groupNorm(
  input: Tensor,
  groups: number,
  weight: Optional,
  bias: Optional,
  epsilon: number,
): Tensor[] {
  requireMinRank(input, 2, "The input of group norm");
  if (input.shape[1] % groups !== 0)
    fail(
      `The ${input.shape[1]} channels of the shape ${shapeText(input)} do not divide into ${groups} groups.`,
    );
  const grouped = reshape(imageLayout(input), [
    input.shape[0],
    groups,
    input.shape[1] / groups,
    elementCount(input.shape.slice(2)),
  ]);
  const [standard, ...statistics] = standardize(grouped, [2, 3], epsilon);
  const result = scaledAndShifted(
    reshape(standard, input.shape),
    perChannel(weight, input, "weight"),
    perChannel(bias, input, "bias"),
  );
  return [result, ...statistics.map((each) => reshape(each, [input.shape[0], groups]))];
}

function rmsNorm(input: Tensor, shape: Shape, weight: Optional, epsilon: number | null): Tensor {
  const power = mean(square(input), trailingAxes(input, shape, weight), true);
  return cast(
    scaledAndShifted(
      mul(input, rsqrt(add(power, epsilon ?? floatLimits(input.dtype).epsilon))),
      weight,
      null,
    ),
    input.dtype,
  );
}

function normExceptDim(self: Tensor, order: Scalar, dim: number): Tensor {
  if (dim === -1) return call("linalg_vector_norm", self, order);
  const others = span(0, self.rank).filter((axis) => axis !== wrapDim(dim, self.rank));
  return others.length === 0 ? call("abs", self) : call("linalg_vector_norm", self, order, others, true);
}

function renorm(self: Tensor, order: Scalar, dim: number, limit: Scalar): Tensor {
  const norms = normExceptDim(self, order, wrapDim(dim, self.rank));
  return mul(self, where(gt(norms, limit), div(numberOf(limit), add(norms, 1e-7)), 1));
}

const WHILE_TRAINING = { traits: ["mutates"], pureUnless: "training" } as const;

export const NORMALIZATION: Rules = {
  batch_norm: decomposition((...args: BatchNormArguments) => batchNorm(...args)[0], WHILE_TRAINING),
  "native_batch_norm _native_batch_norm_legit": decomposition(batchNormWithStatistics, WHILE_TRAINING),
  "_native_batch_norm_legit.no_stats": decomposition(
    (input: Tensor, weight: Optional, bias: Optional, training: boolean, momentum: number, epsilon: number) =>
      batchNormWithStatistics(input, weight, bias, null, null, training, momentum, epsilon),
  ),
  _native_batch_norm_legit_no_training: decomposition(
    (
      input: Tensor,
      weight: Optional,
      bias: Optional,
      centre: Tensor,
      spread: Tensor,
      momentum: number,
      epsilon: number,
    ) => batchNormWithStatistics(input, weight, bias, centre, spread, false, momentum, epsilon),
  ),
  _batch_norm_with_update: decomposition(
    (
      input: Tensor,
      weight: Optional,
      bias: Optional,
      centre: Tensor,
      spread: Tensor,
      momentum: number,
      epsilon: number,
    ) => [
      ...batchNormWithStatistics(input, weight, bias, centre, spread, true, momentum, epsilon),
      zeros([0], "uint8"),
    ],
  ),
  instance_norm: decomposition(instanceNorm, { traits: ["mutates"], pureUnless: "use_input_stats" }),
  layer_norm: decomposition(inFloat32((...args: Parameters<typeof layerNorm>) => layerNorm(...args)[0])),
  native_layer_norm: decomposition(inFloat32(layerNorm)),
  group_norm: decomposition(inFloat32((...args: Parameters<typeof groupNorm>) => groupNorm(...args)[0])),
  native_group_norm: decomposition(
    inFloat32(
      (
        input: Tensor,
        weight: Optional,
        bias: Optional,
        _n: number,
        _c: number,
        _area: number,
        groups: number,
        epsilon: number,
      ) => groupNorm(input, groups, weight, bias, epsilon),
    ),
  ),
  rms_norm: decomposition(inFloat32(rmsNorm)),
  norm_except_dim: decomposition(normExceptDim),
  _weight_norm: decomposition((direction: Tensor, size: Tensor, dim: number) =>
    mul(direction, div(size, normExceptDim(direction, 2n, dim))),
  ),
  renorm: decomposition(renorm),
};
