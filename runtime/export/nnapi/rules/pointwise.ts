// Arithmetic, activations, and changes between float and quantized.
import { contiguousCopy } from "#compiler/values/copy";
import { tensorOf, toNumbers } from "#compiler/values/data";
import { Tensor } from "#compiler/values/tensor";
import { refuse } from "../../obstacles";
import { type Builder, elementsOf, Feature } from "../builder";
import { FUSED, type OperationName } from "../format";
import type { Size } from "../sizes";
import { constant, real, type Rule, type Rules, type Site } from "./rule";

type Term = Feature | Tensor | number;

const withRank = <Item>(shape: readonly Item[], rank: number): (Item | 1)[] => [
  ...new Array<1>(rank - shape.length).fill(1),
  ...shape,
];

/** A term as an operand of the given rank and layout. */
export function aligned(to: Builder, term: Term, rank: number, channelsLast: boolean): Feature {
  if (term instanceof Feature)
    return to.inLayout(term.rank < rank ? to.reshape(term, withRank(term.shape, rank)) : term, channelsLast);
  if (!(term instanceof Tensor)) return aligned(to, tensorOf("float32", [], [term]), rank, channelsLast);
  const { storage, dtype } = contiguousCopy(term, term.quantization ? term.dtype : "float32");
  const tensor = Object.assign(new Tensor(storage, dtype, withRank(term.shape, rank)), {
    quantization: term.quantization,
  });
  return to.weight(tensor, elementsOf(tensor), channelsLast);
}

/** `rest` follows the two terms: the fused activation, for the operations that have one. */
function broadcast(
  { to, results: [result] }: Site,
  name: OperationName,
  terms: readonly Term[],
  rest: number[],
): Feature {
  const channelsLast = terms.some((term) => term instanceof Feature && term.channelsLast);
  const [a, b] = terms.map((term) => aligned(to, term, result.rank, channelsLast));
  const shape = a.shape.map((size, dim): Size => {
    const other = b.shape[dim];
    return size === 1 ? other : other === 1 ? size : to.sizes.same(size, other);
  });
  return to.emit(name, [a, b, ...rest], { shape, elements: elementsOf(result) });
}

const apply = (site: Site, name: OperationName, a: Term, b: Term): Feature =>
  broadcast(site, name, [a, b], [FUSED.none]);

const arithmetic =
  (name: OperationName, reversed = false): Rule =>
  (site, a: Term, b: Term, alpha: number = 1) => {
    if (alpha !== 1) refuse("NNAPI has no alpha. Multiply first.");
    return reversed ? apply(site, name, b, a) : apply(site, name, a, b);
  };

const quantized =
  (name: OperationName, activation: number): Rule =>
  (site, a: Term, b: Term) =>
    broadcast(site, name, [a, b], [activation]);

/** A quantized result's scale is the operator's own choice, on which PyTorch and NNAPI agree. */
const unary =
  (name: OperationName): Rule =>
  ({ to, results: [result] }, x: Feature) =>
    to.emit(name, [x], { elements: elementsOf(result) });

const CLAMPS: Readonly<Record<string, OperationName | undefined>> = {
  "0 Infinity": "RELU",
  "0 6": "RELU6",
  "-1 1": "RELU1",
};

function clamp(site: Site, x: Feature, min: number | null, max: number | null): Feature {
  const name = CLAMPS[`${min ?? -Infinity} ${max ?? Infinity}`];
  if (name) return site.to.emit(name, [x]);
  const floored = min === null ? real(x) : broadcast(site, "MAXIMUM", [real(x), min], []);
  return max === null ? floored : broadcast(site, "MINIMUM", [floored, max], []);
}

const hardSigmoid = (site: Site, x: Feature): Feature =>
  apply(site, "MUL", site.to.emit("RELU6", [apply(site, "ADD", real(x), 3)]), 1 / 6);

/** One number per channel, shaped to broadcast against `x` in PyTorch's order. */
const perChannel = (x: Feature, values: ArrayLike<number>): Tensor =>
  tensorOf("float32", [values.length, ...new Array<number>(Math.max(x.rank - 2, 0)).fill(1)], values);

function leaky({ to }: Site, x: Feature, slopes: ArrayLike<number>): Feature {
  const isLastAxis = slopes.length === 1 || x.channelsLast;
  const weight = isLastAxis ? tensorOf("float32", [slopes.length], slopes) : perChannel(x, slopes);
  return to.emit("PRELU", [real(x), to.weight(weight)]);
}

function batchNorm(site: Site, x: Feature, ...rest: (Tensor | Feature | null | boolean | number)[]): Feature {
  const [gain, offset, mean, variance] = rest.slice(0, 4).map((item) => {
    const tensor = constant(item, "weight");
    return tensor instanceof Tensor ? toNumbers(tensor) : undefined;
  });
  const [training, , epsilon] = rest.slice(4);
  if (training || !mean || !variance) refuse("NNAPI cannot normalise by a batch's own statistics.");
  const scales = Array.from(
    variance,
    (spread, at) => (gain?.[at] ?? 1) / Math.sqrt(spread + Number(epsilon)),
  );
  const shifts = scales.map((scale, at) => (offset?.[at] ?? 0) - mean[at] * scale);
  return apply(site, "ADD", apply(site, "MUL", real(x), perChannel(x, scales)), perChannel(x, shifts));
}

const softmax =
  (name: OperationName): Rule =>
  ({ to }, x: Feature, dim: number) =>
    to.emit(name, [real(x), { float: 1 }, x.axis(dim)]);

export const POINTWISE_RULES: Rules = {
  "add.Tensor add.Scalar": arithmetic("ADD"),
  "sub.Tensor sub.Scalar": arithmetic("SUB"),
  "rsub.Tensor rsub.Scalar": arithmetic("SUB", true),
  "mul.Tensor mul.Scalar": arithmetic("MUL"),
  "div.Tensor div.Scalar": arithmetic("DIV"),
  neg: (site, x: Feature) => apply(site, "MUL", real(x), -1),
  "quantized::add": quantized("ADD", FUSED.none),
  "quantized::add_relu": quantized("ADD", FUSED.relu),
  "quantized::mul": quantized("MUL", FUSED.none),
  "quantized::mul_relu": quantized("MUL", FUSED.relu),

  relu: unary("RELU"),
  relu6: unary("RELU6"),
  "quantized::relu6": unary("RELU6"),
  sigmoid: unary("LOGISTIC"),
  tanh: unary("TANH"),
  "hardtanh clamp": clamp,
  hardsigmoid: hardSigmoid,
  hardswish: (site, x: Feature) => apply(site, "MUL", x, hardSigmoid(site, x)),
  silu: (site, x: Feature) => apply(site, "MUL", x, site.to.emit("LOGISTIC", [real(x)])),
  prelu: (site, x: Feature, weight: Tensor | Feature) =>
    leaky(site, x, toNumbers(constant(weight, "weight"))),
  leaky_relu: (site, x: Feature, slope: number) => leaky(site, x, [slope]),
  batch_norm: batchNorm,
  "softmax.int": softmax("SOFTMAX"),
  "log_softmax.int": softmax("LOG_SOFTMAX"),

  quantize_per_tensor: unary("QUANTIZE"),
  "dequantize.self": (site, x: Feature) =>
    x.elements.scale === 0 ? x : site.to.emit("DEQUANTIZE", [x], { elements: elementsOf(site.results[0]) }),
};
