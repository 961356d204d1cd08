import { toNumbers } from "../../values/data";
import { elementCount, Tensor } from "../../values/tensor";
import type { Scalar } from "../../values/values";
import {
  abs,
  add,
  arange,
  call,
  cast,
  clamp,
  div,
  eq,
  exp,
  expandTo,
  gather,
  ge,
  gt,
  indexSelect,
  indices,
  inFloat32,
  log,
  log1p,
  lt,
  mean,
  minimum,
  mul,
  ne,
  neg,
  not,
  pow,
  reshape,
  select,
  sqrt,
  square,
  squeeze,
  sub,
  sum,
  unsqueeze,
  where,
  zeros,
} from "../calls";
import { decomposition, primitive, type Definition, type Rules } from "../definition";
import {
  choose,
  fail,
  filled,
  requireMinRank,
  requireRank,
  sameShape,
  shapeText,
  type Shape,
} from "../shapes";
import { fractional } from "./pointwise";

type Optional = Tensor | null;

const [NONE, MEAN] = [0, 1];
const reduced = (losses: Tensor, reduction: number): Tensor =>
  choose<(x: Tensor) => Tensor>({ 0: (x) => x, 1: mean, 2: sum }, reduction, "reduction")(losses);
const weighted = (losses: Tensor, weight: Optional): Tensor => (weight ? mul(losses, weight) : losses);
const hinge = (x: Tensor): Tensor => clamp(x, 0n);
const logSigmoid = (x: Tensor): Tensor => call("log_sigmoid", x);
const loss = <Args extends unknown[]>(body: (...args: Args) => Tensor | Tensor[]): Definition =>
  decomposition(inFloat32(body));

/** Quadratic up to `delta` and linear beyond, divided by `divisor`. */
function huber(self: Tensor, target: Tensor, delta: number, divisor: number): Tensor {
  if (delta < 0) fail(`The threshold of this loss cannot be negative, but it is ${delta}.`);
  const error = abs(sub(self, target));
  return delta === 0
    ? error
    : div(where(lt(error, delta), mul(square(error), 0.5), mul(sub(error, delta / 2), delta)), divisor);
}

const classAxis = (scores: Tensor): number => Math.min(scores.rank - 1, 1);

function classWeights(weight: Optional, scores: Tensor): Optional {
  const classes = scores.shape[classAxis(scores)];
  if (weight && weight.numel !== classes)
    fail(`The weight of shape ${shapeText(weight)} does not have one value for each of ${classes} classes.`);
  return weight && reshape(weight, [classes, ...filled(Math.max(scores.rank - 2, 0), 1)]);
}

/** Each sample's loss, and its weight in the mean. */
function likelihoods(scores: Tensor, given: Tensor, weight: Optional, ignored: number): Tensor[] {
  requireMinRank(scores, 1, "The input of the loss");
  const axis = classAxis(scores);
  const target = scores.rank === 1 && given.numel === 1 ? reshape(given, []) : given;
  if (!sameShape(target.shape, scores.shape.toSpliced(axis, 1)))
    fail(`The target of shape ${shapeText(given)} does not fit the input of shape ${shapeText(scores)}.`);
  if (target.dtype !== "int64" && target.dtype !== "uint8")
    fail(`The target must hold class numbers as int64, not ${target.dtype}.`);
  const counts = ne(cast(target, "int64"), BigInt(ignored));
  const classes = unsqueeze(where(counts, cast(target, "int64"), 0n), axis);
  const pick = (values: Tensor): Tensor =>
    squeeze(gather(expandTo(values, scores.shape), axis, classes), axis);
  const weights = classWeights(weight, scores);
  const shares = weighted(cast(counts, fractional(scores.dtype)), weights && pick(weights));
  return [where(counts, mul(neg(pick(scores)), shares), 0), shares];
}

const reducedByWeight = (losses: Tensor, shares: Tensor, reduction: number): Tensor =>
  reduction === MEAN ? div(sum(losses), sum(shares)) : reduced(losses, reduction);

function negativeLogLikelihood(
  scores: Tensor,
  target: Tensor,
  weight: Optional,
  reduction: number,
  ignored: number,
): Tensor[] {
  const [losses, shares] = likelihoods(scores, target, weight, ignored);
  return [
    reducedByWeight(losses, shares, reduction),
    reduction === NONE && scores.rank > 1 ? zeros([], scores.dtype) : sum(shares),
  ];
}

function crossEntropy(
  logits: Tensor,
  target: Tensor,
  weight: Optional,
  reduction: number,
  ignored: number,
  smoothing: number,
): Tensor {
  requireMinRank(logits, 1, "The input of the loss");
  const axis = classAxis(logits);
  const scores = call("log_softmax.int", logits, axis);
  const uniform = smoothing / logits.shape[axis];
  const expected = (chances: Tensor | number): Tensor =>
    neg(sum(weighted(mul(scores, chances), classWeights(weight, logits)), axis));
  if (sameShape(logits.shape, target.shape) && target.dtype !== "int64")
    return reduced(expected(add(mul(target, 1 - smoothing), uniform)), reduction);
  const [losses, shares] = likelihoods(scores, target, weight, ignored);
  const smoothed =
    smoothing > 0
      ? add(
          mul(losses, 1 - smoothing),
          where(ne(reshape(target, losses.shape), BigInt(ignored)), expected(uniform), 0),
        )
      : losses;
  return reducedByWeight(smoothed, shares, reduction);
}

function withLogits(
  self: Tensor,
  target: Tensor,
  weight: Optional,
  positiveWeight: Optional,
  reduction: number,
): Tensor {
  const scale = positiveWeight && add(mul(sub(positiveWeight, 1), target), 1);
  return reduced(
    weighted(sub(mul(sub(1, target), self), weighted(logSigmoid(self), scale)), weight),
    reduction,
  );
}

function poisson(
  input: Tensor,
  target: Tensor,
  isLog: boolean,
  full: boolean,
  epsilon: number,
  reduction: number,
): Tensor {
  const losses = isLog
    ? sub(exp(input), mul(target, input))
    : sub(input, mul(target, log(add(input, epsilon))));
  if (!full) return reduced(losses, reduction);
  const stirling = add(sub(mul(target, log(target)), target), mul(log(mul(target, 2 * Math.PI)), 0.5));
  return reduced(add(losses, where(gt(target, 1n), stirling, 0)), reduction);
}

function cosineEmbedding(a: Tensor, b: Tensor, target: Tensor, margin: number, reduction: number): Tensor {
  const power = (x: Tensor): Tensor => add(sum(square(x), -1), 1e-12);
  const cosine = div(sum(mul(a, b), -1), sqrt(mul(power(a), power(b))));
  return reduced(
    add(where(eq(target, 1n), sub(1, cosine), 0), where(eq(target, -1n), hinge(sub(cosine, margin)), 0)),
    reduction,
  );
}

function triplet(
  anchor: Tensor,
  positive: Tensor,
  negative: Tensor,
  margin: number,
  order: number,
  epsilon: number,
  swaps: boolean,
  reduction: number,
): Tensor {
  const distance = (a: Tensor, b: Tensor): Tensor => call("pairwise_distance", a, b, order, epsilon);
  const far = swaps
    ? minimum(distance(anchor, negative), distance(positive, negative))
    : distance(anchor, negative);
  return reduced(hinge(sub(add(distance(anchor, positive), margin), far)), reduction);
}

function asRows(x: Tensor): Tensor {
  requireRank(x, [0, 1, 2], "The input of a margin loss");
  return x.rank === 2 ? x : reshape(x, [1, x.numel]);
}

function multiMargin(
  self: Tensor,
  target: Tensor,
  order: Scalar,
  margin: Scalar,
  weight: Optional,
  reduction: number,
): Tensor {
  const scores = asRows(self);
  const [rows, classes] = scores.shape;
  const chosen = reshape(target, [rows, 1]);
  const gaps = where(
    eq(arange(classes), chosen),
    0,
    pow(hinge(add(sub(scores, gather(scores, 1, chosen)), margin)), order),
  );
  const losses = weighted(
    mean(gaps, 1),
    weight && indexSelect(reshape(weight, [classes]), 0, reshape(target, [rows])),
  );
  return reduced(reshape(losses, target.rank > 0 ? [rows] : []), reduction);
}

/** A row's labels end at its first negative one. */
function multiLabelMargin(self: Tensor, target: Tensor, reduction: number): Tensor[] {
  const [scores, labels] = [asRows(self), asRows(target)];
  const counts = cast(call("cumprod", ge(labels, 0n), 1), "bool");
  const chosen = where(counts, labels, 0n);
  const isLabel = gt(call("scatter_add", zeros(scores.shape, "int64"), 1, chosen, cast(counts, "int64")), 0n);
  const gaps = hinge(add(sub(unsqueeze(scores, 1), unsqueeze(gather(scores, 1, chosen), 2)), 1));
  const pairs = call("logical_and", unsqueeze(counts, 2), unsqueeze(not(isLabel), 1));
  const losses = div(sum(where(pairs, gaps, 0), [1, 2]), scores.shape[1]);
  return [
    reduced(reshape(losses, self.shape.slice(0, -1)), reduction),
    reshape(cast(isLabel, self.dtype), target.shape),
  ];
}

function alignments(
  scores: Tensor,
  targets: Tensor,
  lengths: Shape,
  targetLengths: Shape,
  blank: number,
): Tensor[] {
  requireRank(scores, 3, "The log-probabilities");
  const [steps, batch, classes] = scores.shape;
  const longest = Math.max(0, ...targetLengths);
  const room =
    targets.rank === 2
      ? longest <= targets.shape[1] && targets.shape[0] === batch
      : targetLengths.reduce((a, b) => a + b, 0) === targets.numel;
  if (
    !room ||
    lengths.length !== batch ||
    targetLengths.length !== batch ||
    [...lengths, ...targetLengths].some((length) => length < 0) ||
    lengths.some((length) => length > steps)
  )
    fail(
      `The lengths do not fit log-probabilities of shape ${shapeText(scores)} and targets of shape ${shapeText(targets)}.`,
    );
  if (blank < 0 || blank >= classes) fail(`The blank label ${blank} is not one of the ${classes} classes.`);
  return [[batch], [batch, steps, 2 * longest + 1]].map((shape) =>
    Tensor.meta(fractional(scores.dtype), shape),
  );
}

function connectionist(
  scores: Tensor,
  targets: Tensor,
  inputLengths: Tensor | Shape,
  labelLengths: Tensor | Shape,
  blank: number,
  reduction: number,
  zeroesInfinity: boolean,
): Tensor {
  const [lengths, targetLengths] = [inputLengths, labelLengths].map((given) =>
    given instanceof Tensor ? Array.from(toNumbers(given)) : given,
  );
  const single = scores.rank === 2;
  const [raw] = call<Tensor[]>(
    "_ctc_loss",
    single ? unsqueeze(scores, 1) : scores,
    single ? reshape(targets, [1, elementCount(targets.shape)]) : targets,
    lengths,
    targetLengths,
    blank,
  );
  const losses = zeroesInfinity ? where(eq(raw, Infinity), 0, raw) : raw;
  if (reduction === MEAN) return mean(div(losses, clamp(indices(targetLengths), 1n)));
  return reduced(single ? select(losses, 0, 0) : losses, reduction);
}

export const LOSSES: Rules = {
  l1_loss: loss((self: Tensor, target: Tensor, reduction: number) =>
    reduced(abs(sub(self, target)), reduction),
  ),
  mse_loss: loss((self: Tensor, target: Tensor, reduction: number) =>
    reduced(square(sub(self, target)), reduction),
  ),
  smooth_l1_loss: loss((self: Tensor, target: Tensor, reduction: number, beta: number) =>
    reduced(huber(self, target, beta, beta), reduction),
  ),
  huber_loss: loss((self: Tensor, target: Tensor, reduction: number, delta: number) =>
    reduced(huber(self, target, delta, 1), reduction),
  ),
  soft_margin_loss: loss((self: Tensor, target: Tensor, reduction: number) =>
    reduced(log1p(exp(neg(mul(self, target)))), reduction),
  ),
  kl_div: loss((self: Tensor, target: Tensor, reduction: number, isLog: boolean) =>
    reduced(
      isLog
        ? mul(exp(target), sub(target, self))
        : sub(call("xlogy.Tensor", target, target), mul(target, self)),
      reduction,
    ),
  ),
  binary_cross_entropy: loss((self: Tensor, target: Tensor, weight: Optional, reduction: number) =>
    reduced(
      weighted(
        sub(mul(sub(target, 1), clamp(log1p(neg(self)), -100)), mul(target, clamp(log(self), -100))),
        weight,
      ),
      reduction,
    ),
  ),
  binary_cross_entropy_with_logits: loss(withLogits),
  "nll_loss nll_loss2d nll_loss_nd": loss(
    (...args: Parameters<typeof negativeLogLikelihood>) => negativeLogLikelihood(...args)[0],
  ),
  "nll_loss_forward nll_loss2d_forward": loss(negativeLogLikelihood),
  cross_entropy_loss: loss(crossEntropy),
  poisson_nll_loss: loss(poisson),
  hinge_embedding_loss: loss((self: Tensor, target: Tensor, margin: number, reduction: number) =>
    reduced(
      add(where(ne(target, 1n), hinge(sub(margin, self)), 0), where(ne(target, -1n), self, 0)),
      reduction,
    ),
  ),
  margin_ranking_loss: loss((a: Tensor, b: Tensor, target: Tensor, margin: number, reduction: number) =>
    reduced(hinge(add(mul(neg(target), sub(a, b)), margin)), reduction),
  ),
  cosine_embedding_loss: loss(cosineEmbedding),
  triplet_margin_loss: loss(triplet),
  multi_margin_loss: loss(multiMargin),
  multilabel_margin_loss: loss(
    (...args: Parameters<typeof multiLabelMargin>) => multiLabelMargin(...args)[0],
  ),
  multilabel_margin_loss_forward: loss(multiLabelMargin),
  _ctc_loss: primitive(alignments),
  "ctc_loss.*": decomposition(connectionist),
};
