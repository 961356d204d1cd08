import type { Tensor } from "../../values/tensor";
import {
  add,
  call,
  cast,
  chunk,
  full,
  inFloat32,
  linear,
  matmul,
  mean,
  mul,
  relu,
  reshape,
  transpose,
  where,
  zeros,
} from "../calls";
import { decomposition, type Rules } from "../definition";
import { fail, requireMinRank, requireRank, requireSameDtype, shapeText, sizeAt } from "../shapes";
import { unnested } from "./ragged";

type Optional = Tensor | null;

/** Gives each head of the query its own copy of the key or value head that it shares. */
function forEachHead(shared: Tensor, query: Tensor): Tensor {
  const copies = sizeAt(query, -3) / sizeAt(shared, -3);
  if (!Number.isInteger(copies))
    fail(
      `The heads of the shape ${shapeText(shared)} do not divide those of the query, of shape ${shapeText(query)}.`,
    );
  return copies === 1 ? shared : call("repeat_interleave.self_int", shared, copies, -3);
}

function attend(
  query: Tensor,
  key: Tensor,
  value: Tensor,
  mask: Optional,
  dropout: number,
  causal: boolean,
  scale: number | null,
  grouped: boolean,
): Tensor[] {
  for (const part of [query, key, value]) {
    requireMinRank(part, 2, "Each of the query, key and value");
    requireSameDtype(query, part, "The query, key and value");
  }
  const [keys, values] = [key, value].map((part) => (grouped ? forEachHead(part, query) : part));
  let scores = mul(matmul(query, transpose(keys)), scale ?? 1 / Math.sqrt(sizeAt(query, -1)));
  if (causal) scores = where(call("tril", full(scores.shape.slice(-2), true, "bool")), scores, -Infinity);
  if (mask)
    scores = mask.dtype === "bool" ? where(mask, scores, -Infinity) : add(scores, cast(mask, scores.dtype));
  const weights = call(
    "dropout",
    call(mask ? "_safe_softmax" : "softmax.int", scores, -1),
    dropout,
    dropout > 0,
  );
  return [matmul(weights, values), weights];
}

/** A mask of type 1 has a row for each sequence, and one of type 0 a row for each query. True hides. */
function maskedSoftmax(scores: Tensor, mask: Tensor, dim: number | null, type: number | null): Tensor {
  const perSequence = type === 1 && mask.rank === 2 && scores.rank === 4;
  const hidden = cast(perSequence ? reshape(mask, [mask.shape[0], 1, 1, mask.shape[1]]) : mask, "bool");
  return call("softmax.int", where(hidden, -Infinity, scores), dim ?? -1);
}

function multiHead(
  query: Tensor,
  key: Tensor,
  value: Tensor,
  width: number,
  heads: number,
  weight: Tensor,
  bias: Tensor,
  outWeight: Tensor,
  outBias: Tensor,
  mask: Optional,
  givesWeights: boolean,
  averages: boolean,
  maskType: number | null,
): Tensor[] {
  requireRank(query, 3, "The query");
  const [weights, biases] = [weight, bias].map((part) => chunk(part, 3, 0));
  const [q, k, v] = [query, key, value].map((x, i) =>
    transpose(
      reshape(linear(x, weights[i], biases[i]), [...x.shape.slice(0, 2), heads, width / heads]),
      1,
      2,
    ),
  );
  const scores = matmul(mul(q, 1 / Math.sqrt(width / heads)), transpose(k));
  const shares = mask ? maskedSoftmax(scores, mask, -1, maskType) : call("softmax.int", scores, -1);
  const result = linear(reshape(transpose(matmul(shares, v), 1, 2), query.shape), outWeight, outBias);
  return [result, !givesWeights ? zeros([0], query.dtype) : averages ? mean(shares, 1) : shares];
}

function encoderLayer(
  source: Tensor,
  width: number,
  heads: number,
  weight: Tensor,
  bias: Tensor,
  outWeight: Tensor,
  outBias: Tensor,
  usesGelu: boolean,
  normFirst: boolean,
  epsilon: number,
  gain1: Tensor,
  shift1: Tensor,
  gain2: Tensor,
  shift2: Tensor,
  weight1: Tensor,
  bias1: Tensor,
  weight2: Tensor,
  bias2: Tensor,
  mask: Optional,
  maskType: number | null,
): Tensor {
  const residual = (x: Tensor, gain: Tensor, shift: Tensor, body: (x: Tensor) => Tensor): Tensor => {
    const norm = (y: Tensor): Tensor => call("layer_norm", y, [width], gain, shift, epsilon);
    return normFirst ? add(x, body(norm(x))) : norm(add(x, body(x)));
  };
  const attended = residual(
    source,
    gain1,
    shift1,
    (x) =>
      multiHead(x, x, x, width, heads, weight, bias, outWeight, outBias, mask, false, false, maskType)[0],
  );
  return residual(attended, gain2, shift2, (x) => {
    const hidden = linear(x, weight1, bias1);
    return linear(usesGelu ? call("gelu", hidden) : relu(hidden), weight2, bias2);
  });
}

function encodeSequences(...args: Parameters<typeof encoderLayer>): Tensor {
  const { padding } = args[0];
  if (!padding) return encoderLayer(...args);
  const masked = [unnested(args[0]), ...args.slice(1, -2), padding, 1] as typeof args;
  return Object.assign(encoderLayer(...masked), { padding });
}

export const ATTENTION: Rules = {
  scaled_dot_product_attention: decomposition(
    inFloat32((...args: Parameters<typeof attend>) => attend(...args)[0]),
    { traits: ["random"], pureUnless: "dropout_p" },
  ),
  _masked_softmax: decomposition(maskedSoftmax),
  _native_multi_head_attention: decomposition(multiHead),
  _transformer_encoder_layer_fwd: decomposition(encodeSequences, { traits: ["nested"] }),
};
