import { itemOf, numberOf } from "../../values/data";
import { isComplex, type DType } from "../../values/dtype";
import type { Generator } from "../../values/generator";
import type { Operand } from "../../values/promotion";
import { Tensor } from "../../values/tensor";
import type { Scalar } from "../../values/values";
import { add, call, cast, clone, div, gt, mul, ne, sub, where, type Pair } from "../calls";
import { decomposition, primitive, RANDOM, type Body, type Definition, type Rules } from "../definition";
import { metaLike } from "../layout";
import {
  broadcastShapes,
  fail,
  filled,
  requireMinRank,
  requireRank,
  requireSizes,
  sizeAt,
  type Shape,
} from "../shapes";
import type { Options } from "./factories";
import { fractional } from "./pointwise";

type Source = Generator | null;

const random = (body: Body): Definition => decomposition(body, RANDOM);
/** Gives samples in the shape, dtype and layout of its first argument. */
const sampler = (check: (self: Tensor, ...settings: never[]) => unknown, kernel?: string): Definition =>
  primitive(
    (self: Tensor, ...settings: never[]) => {
      check(self, ...settings);
      return metaLike(self);
    },
    { traits: ["random", "ignores-values"], kernel },
  );

const continuous = ({ dtype }: Tensor): unknown => isComplex(dtype) || fractional(dtype);
const requireProbability = (p: number): unknown =>
  (p >= 0 && p <= 1) || fail(`A probability must be from 0 to 1, not ${p}.`);

type Draw = (blank: Tensor, source: Source) => Tensor;
const uniform: Draw = (blank, source) => call("uniform", blank, 0, 1, source);
const normal: Draw = (blank, source) => call("normal_functional", blank, 0, 1, source);
const blankOf = (shape: Shape, ...options: unknown[]): Tensor =>
  call("empty.memory_format", shape, ...options);

const factoryRules = (name: string, draw: Draw): Rules => ({
  [name]: random((shape: Shape, ...options: Options) => draw(blankOf(shape, ...options), null)),
  [`${name}.generator`]: random((shape: Shape, source: Source, ...options: Options) =>
    draw(blankOf(shape, ...options), source),
  ),
  [`${name}_like`]: random((self: Tensor, ...options: Options) =>
    draw(call("empty_like", self, ...options), null),
  ),
  [`${name}_like.generator`]: random((self: Tensor, source: Source, ...options: Options) =>
    draw(call("empty_like", self, ...options), source),
  ),
});

const integers = (low: number, high: number, shape: Shape, source: Source, dtype: DType | null): Tensor =>
  call("random.from", blankOf(shape, dtype ?? "int64"), low, high, source);
const integersLike = (self: Tensor, low: number, high: Operand, source: Source, options: Options): Tensor =>
  call(
    "random.from",
    call("empty_like", self, ...options),
    low,
    numberOf(high instanceof Tensor ? itemOf(high) : high),
    source,
  );

function normalAround(centre: Operand, spread: Operand, source: Source): Tensor {
  const tensors = [centre, spread].filter((operand) => operand instanceof Tensor);
  const blank = blankOf(broadcastShapes(...tensors.map(({ shape }) => shape)), tensors[0].dtype);
  return add(
    spread instanceof Tensor
      ? mul(normal(blank, source), spread)
      : call("normal_functional", blank, 0, spread, source),
    centre,
  );
}

function multinomial(self: Tensor, count: number, replacement: boolean, source: Source): Tensor {
  requireRank(self, [1, 2], "The probabilities");
  if (count < 1 || (!replacement && count > sizeAt(self, -1)))
    fail(`${count} samples cannot be drawn from ${sizeAt(self, -1)} categories.`);
  if (!replacement || count === 1)
    return call<Pair>("topk", div(self, call("exponential", self, 1, source)), count)[1];
  const totals = call("cumsum", self, -1);
  const draws = uniform(blankOf(self.shape.with(-1, count), "float64"), source);
  return call(
    "searchsorted.Tensor",
    cast(div(totals, call("slice.Tensor", totals, -1, -1)), "float64"),
    draws,
  );
}

const SELU_FLOOR = 1.7580993408473766;

const dropout = (perChannel: boolean, keepsMoments: boolean): Definition =>
  decomposition(
    (input: Tensor, p: number, train: boolean) => {
      requireProbability(p);
      if (!train || p === 0 || input.numel === 0) return input;
      if (p === 1) return mul(input, 0n);
      if (perChannel) requireMinRank(input, 2, "The input of channel dropout");
      const blank = perChannel
        ? blankOf([...input.shape.slice(0, 2), ...filled(input.rank - 2, 1)], input.dtype)
        : input;
      const kept = call("bernoulli.p", blank, 1 - p);
      if (!keepsMoments) return mul(input, div(kept, 1 - p));
      const scale = 1 / Math.sqrt((SELU_FLOOR ** 2 * p + 1) * (1 - p));
      return add(mul(input, mul(kept, scale)), mul(add(sub(kept, 1), p), SELU_FLOOR * scale));
    },
    { traits: ["random", "aliases"], pureUnless: "train" },
  );

function nativeDropout(input: Tensor, p: number, train: boolean | null): Tensor[] {
  if (train === false) return [clone(input), call("ones_like", input, "bool")];
  const kept = call("bernoulli.p", input, 1 - p);
  return [mul(mul(input, kept), p === 1 ? 0 : 1 / (1 - p)), ne(kept, 0)];
}

function rrelu(self: Tensor, lower: Scalar, upper: Scalar, training: boolean, source: Source): Tensor {
  const [low, high] = [numberOf(lower), numberOf(upper)];
  if (!training) return call("leaky_relu", self, (low + high) / 2);
  const negative = call("logical_not", gt(self, 0));
  const draws = call("uniform", cast(call("masked_select", self, negative), "float64"), low, high, source);
  return where(negative, mul(self, call("masked_scatter", self, negative, cast(draws, self.dtype))), self);
}

export const RANDOMS: Rules = {
  uniform: sampler(
    (self, from: number, to: number) =>
      continuous(self) && (from <= to || fail(`The range from ${from} to ${to} is empty.`)),
  ),
  normal_functional: sampler(
    (self, _mean: number, spread: number) =>
      continuous(self) && (spread >= 0 || fail(`A standard deviation cannot be ${spread}.`)),
    "normal",
  ),
  "exponential cauchy log_normal": sampler(continuous),
  geometric: sampler((_, p: number) => requireProbability(p)),
  "bernoulli.p": sampler((_, p: number) => requireProbability(p)),
  "random.from": sampler(
    (_, from: number, to: number | null) =>
      to === null || from < to || fail(`The range from ${from} to ${to} is empty.`),
  ),
  "bernoulli.Tensor": primitive((self: Tensor) => metaLike(self), { ...RANDOM, kernel: "bernoulli_each" }),
  poisson: primitive((self: Tensor) => Tensor.meta(fractional(self.dtype), self.shape), RANDOM),
  "randperm.generator": primitive(
    (count: number, _: Source, dtype: DType | null) => Tensor.meta(dtype ?? "int64", requireSizes([count])),
    RANDOM,
  ),

  ...factoryRules("rand", uniform),
  ...factoryRules("randn", normal),
  randperm: random((count: number, ...options: Options) =>
    call("randperm.generator", count, null, ...options),
  ),
  random: random((self: Tensor, source: Source) => call("random.from", self, 0, null, source)),
  "random.to": random((self: Tensor, to: number, source: Source) => call("random.from", self, 0, to, source)),
  randint: random((high: number, shape: Shape, dtype: DType | null) => integers(0, high, shape, null, dtype)),
  "randint.generator": random((high: number, shape: Shape, source: Source, dtype: DType | null) =>
    integers(0, high, shape, source, dtype),
  ),
  "randint.low": random((low: number, high: number, shape: Shape, dtype: DType | null) =>
    integers(low, high, shape, null, dtype),
  ),
  "randint.low_generator": random(integers),
  "randint_like randint_like.Tensor": random((self: Tensor, high: Operand, ...options: Options) =>
    integersLike(self, 0, high, null, options),
  ),
  "randint_like.generator randint_like.Tensor_generator": random(
    (self: Tensor, high: Operand, source: Source, ...options: Options) =>
      integersLike(self, 0, high, source, options),
  ),
  "randint_like.low_dtype": random((self: Tensor, low: number, high: number, ...options: Options) =>
    integersLike(self, low, high, null, options),
  ),
  "randint_like.low_generator_dtype": random(
    (self: Tensor, low: number, high: number, source: Source, ...options: Options) =>
      integersLike(self, low, high, source, options),
  ),
  "normal.*": random(normalAround),
  "normal.float_float": random(
    (centre: number, spread: number, shape: Shape, source: Source, ...options: Options) =>
      call("normal_functional", blankOf(shape, ...options), centre, spread, source),
  ),
  bernoulli: random((self: Tensor, source: Source) =>
    call("bernoulli.Tensor", blankOf(self.shape, self.dtype), self, source),
  ),
  multinomial: random(multinomial),

  dropout: dropout(false, false),
  feature_dropout: dropout(true, false),
  alpha_dropout: dropout(false, true),
  feature_alpha_dropout: dropout(true, true),
  native_dropout: decomposition(nativeDropout, { ...RANDOM, pureUnless: "train" }),
  rrelu: decomposition(rrelu, { ...RANDOM, pureUnless: "training" }),
};
