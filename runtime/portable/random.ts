/** Random numbers, drawn from the generator in the same order and with the same formulas as PyTorch on a CPU. */
import { currentContext } from "#compiler/operators/context";
import { memoryOrder } from "#compiler/operators/layout";
import type { KernelTable } from "#compiler/operators/tensor-dispatcher";
import { copyInto } from "#compiler/values/copy";
import { tensorOf, toNumbers, type Numbers } from "#compiler/values/data";
import { floatLimits, integerLimits, isComplex, isHalf, isIntegral } from "#compiler/values/dtype";
import { complexAsPairs, roundToDtype } from "#compiler/values/encoding";
import type { Generator } from "#compiler/values/generator";
import { broadcastStrides } from "#compiler/values/strided";
import type { Tensor } from "#compiler/values/tensor";
import { permuted, restride } from "#compiler/values/views";
import { produce } from "./access";
import { logGamma } from "./special/gamma";

type Source = Generator | null;

const { fround } = Math;
const generatorOr = (given: Source): Generator => given ?? currentContext().state.generator;
const inMemoryOrder = (result: Tensor, tensor = result): Tensor =>
  permuted(tensor, memoryOrder(result).reverse());

function sample(result: Tensor, draw: (index: number) => number): void {
  produce(inMemoryOrder(result), (values) => {
    for (let i = 0; i < values.length; i++) values[i] = draw(i);
  });
}

function uniform(result: Tensor, self: Tensor, from: number, to: number, source: Source): void {
  if (isComplex(result.dtype)) return uniform(complexAsPairs(result), self, from, to, source);
  const generator = generatorOr(source);
  if (result.dtype === "float64") return sample(result, () => generator.nextDouble() * (to - from) + from);
  const [low, high] = [from, to].map((end) => roundToDtype(end, result.dtype));
  const [start, width] = [fround(from), fround(fround(to) - fround(from))];
  sample(result, () => {
    const value = roundToDtype(generator.nextFloat() * width + start, result.dtype);
    return value === high ? low : value;
  });
}

function standardNormal(generator: Generator): number {
  const spare = generator.spareNormal;
  generator.spareNormal = undefined;
  if (spare !== undefined) return spare;
  const angle = 2 * Math.PI * generator.nextDouble();
  const radius = Math.sqrt(-2 * Math.log1p(-generator.nextDouble()));
  generator.spareNormal = radius * Math.sin(angle);
  return radius * Math.cos(angle);
}

/** Contiguous tensors of this many elements or more are filled a block at a time. */
const NORMAL_BLOCK = 16;

/** Box and Muller's transform, which pairs each uniform sample in a block's first half with one in its second. */
function transformBlock(
  values: Numbers,
  start: number,
  mean: number,
  spread: number,
  round: (value: number) => number,
): void {
  const half = NORMAL_BLOCK / 2;
  for (let i = start; i < start + half; i++) {
    const radius = round(Math.sqrt(-2 * round(Math.log(1 - values[i]))));
    const angle = round(round(2 * Math.PI) * values[i + half]);
    values[i] = round(radius * round(Math.cos(angle))) * spread + mean;
    values[i + half] = round(radius * round(Math.sin(angle))) * spread + mean;
  }
}

function normal(result: Tensor, self: Tensor, mean: number, spread: number, source: Source): void {
  if (isComplex(result.dtype))
    return normal(complexAsPairs(result), self, mean, spread * Math.SQRT1_2, source);
  const generator = generatorOr(source);
  if (result.numel < NORMAL_BLOCK || !self.isContiguous)
    return sample(result, () => standardNormal(generator) * spread + mean);
  const double = result.dtype === "float64";
  const round = double ? Number : fround;
  produce(result, (values) => {
    const fill = (from: number): void => {
      // For half-precision values, PyTorch draws whole blocks only.
      const end = values.length - (isHalf(result.dtype) ? (values.length - from) % NORMAL_BLOCK : 0);
      for (let i = from; i < end; i++) values[i] = double ? generator.nextDouble() : generator.nextFloat();
      for (let i = from; i + NORMAL_BLOCK <= values.length; i += NORMAL_BLOCK)
        transformBlock(values, i, round(mean), round(spread), round);
    };
    fill(0);
    if (values.length % NORMAL_BLOCK !== 0) fill(values.length - NORMAL_BLOCK);
  });
}

/** From this many choices on, 32 random bits would favour some of them noticeably. */
const WIDE_RANGE = 2n ** 28n;

function integers(result: Tensor, _: Tensor, from: number, to: number | null, source: Source): void {
  const { dtype } = result;
  const generator = generatorOr(source);
  const largest = isIntegral(dtype) ? integerLimits(dtype).max : BigInt(2 / floatLimits(dtype).epsilon);
  const range = (to === null ? largest + 1n : BigInt(to)) - BigInt(from);
  const wide = to === null && from === 0 ? dtype === "int64" || dtype === "float64" : range >= WIDE_RANGE;
  if (!wide) return sample(result, () => (generator.next32() % Number(range)) + from);
  const target = inMemoryOrder(result);
  copyInto(
    target,
    tensorOf(
      dtype,
      target.shape,
      Array.from({ length: result.numel }, () => (generator.next64() % range) + BigInt(from)),
    ),
  );
}

function bernoulli(result: Tensor, _: Tensor, p: number, source: Source): void {
  const generator = generatorOr(source);
  sample(result, () => Number(generator.nextDouble() < p));
}

function bernoulliEach(result: Tensor, _: Tensor, chances: Tensor, source: Source): void {
  const generator = generatorOr(source);
  const p = toNumbers(
    inMemoryOrder(result, restride(chances, result.shape, broadcastStrides(chances, result.shape))),
  );
  sample(result, (i) =>
    Number((chances.dtype === "float64" ? generator.nextDouble() : generator.nextFloat()) < p[i]),
  );
}

function permutation(result: Tensor, count: number, source: Source): void {
  const generator = generatorOr(source);
  produce(result, (values) => {
    values.forEach((_, i) => (values[i] = i));
    for (let i = 0; i < count - 1; i++) {
      const other = i + (generator.next32() % (count - i));
      [values[i], values[other]] = [values[other], values[i]];
    }
  });
}

/** Multiplies uniform samples for a small rate, and uses Hörmann's transformed rejection for a large one. */
function poisson(rate: number, generator: Generator): number {
  if (!(rate >= 10)) {
    let count = 0;
    for (let product = 1; rate > 0 && (product *= generator.nextDouble()) > Math.exp(-rate);) count++;
    return count;
  }
  const b = 0.931 + 2.53 * Math.sqrt(rate);
  const a = -0.059 + 0.02483 * b;
  for (;;) {
    const [u, v] = [generator.nextDouble() - 0.5, generator.nextDouble()];
    const edge = 0.5 - Math.abs(u);
    const count = Math.floor(((2 * a) / edge + b) * u + rate + 0.43);
    if (rate === Infinity || (edge >= 0.07 && v <= 0.9277 - 3.6224 / (b - 2))) return count;
    if (count < 0 || (edge < 0.013 && v > edge)) continue;
    const hat = (v * (1.1239 + 1.1328 / (b - 3.4))) / (a / edge ** 2 + b);
    if (Math.log(hat) <= count * Math.log(rate) - rate - logGamma(count + 1)) return count;
  }
}

export const RANDOM: KernelTable = {
  uniform,
  normal,
  random: integers,
  bernoulli,
  bernoulli_each: bernoulliEach,
  randperm: permutation,
  exponential: (result: Tensor, _: Tensor, rate: number, source: Source) =>
    sample(result, () => -Math.log1p(-generatorOr(source).nextDouble()) / rate),
  cauchy: (result: Tensor, _: Tensor, median: number, width: number, source: Source) =>
    sample(result, () => median + width * Math.tan(Math.PI * (generatorOr(source).nextDouble() - 0.5))),
  geometric: (result: Tensor, _: Tensor, p: number, source: Source) =>
    sample(result, () => Math.ceil(Math.log(generatorOr(source).nextDouble()) / Math.log1p(-p))),
  log_normal: (result: Tensor, _: Tensor, mean: number, spread: number, source: Source) =>
    sample(result, () => Math.exp(standardNormal(generatorOr(source)) * spread + mean)),
  poisson: (result: Tensor, self: Tensor, source: Source) => {
    const rates = toNumbers(self);
    sample(result, (i) => poisson(rates[i], generatorOr(source)));
  },
};
