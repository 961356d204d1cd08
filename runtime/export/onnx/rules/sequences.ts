// Recurrent layers and attention.
import { span } from "#compiler/operators/shapes";
import { refuse } from "../../obstacles";
import { aten, cast, emitMany } from "../builder";
import type { Attributes, Wire } from "../graph";
import { fixed, floorDivide } from "../sizes";
import {
  add,
  concat,
  div,
  less,
  map,
  matmul,
  mul,
  permute,
  range,
  reshape,
  sizeAt,
  slice,
  squeeze,
  transpose,
  unsqueeze,
  where,
  working,
} from "../tensors";
import type { Rule, Rules } from "./rule";

type Optional = Wire | null;

/** `gates` lists PyTorch's gates in ONNX's order. */
const recurrent =
  (operator: string, gates: readonly number[], settings: (directions: number) => Attributes): Rule =>
  (
    input: Wire,
    state: Wire | Wire[],
    weights: Wire[],
    hasBiases: boolean,
    layers: number,
    dropout: number,
    training: boolean,
    bidirectional: boolean,
    batchFirst: boolean,
  ) => {
    const [directions, each] = [bidirectional ? 2 : 1, hasBiases ? 4 : 2];
    // ONNX has no projections, and ONNX Runtime no other dtypes.
    if (
      weights.length !== layers * directions * each ||
      !/^float(16|32)$/.test(input.dtype) ||
      (training && dropout > 0 && layers > 1)
    )
      return undefined;
    const initial = [state].flat();
    const width = fixed(sizeAt(initial[0], -1));
    const reordered = (weight: Wire): Wire => {
      const parts = aten<Wire[]>("chunk", weight, gates.length, 0);
      return aten(
        "cat",
        gates.map((gate) => parts[gate]),
        0,
      );
    };
    const attributes = {
      hidden_size: width,
      direction: bidirectional ? "bidirectional" : "forward",
      ...settings(directions),
    };
    let x = batchFirst ? transpose(input, 0, 1) : input;
    const {
      dtype,
      dims: [length, batch],
    } = x;
    const finals = span(0, layers).map((layer) => {
      const [first, last] = [layer * directions, (layer + 1) * directions];
      const stacked = (...parts: number[]): Wire =>
        aten(
          "stack",
          span(first, last).map((cell) =>
            aten(
              "cat",
              parts.map((part) => reordered(weights[cell * each + part])),
              0,
            ),
          ),
          0,
        );
      const [steps, ...next] = emitMany(
        operator,
        [
          x,
          stacked(0),
          stacked(1),
          hasBiases ? stacked(2, 3) : null,
          null,
          ...initial.map((part) => slice(part, 0, first, last)),
        ],
        [
          { dtype, dims: [length, directions, batch, width] },
          ...initial.map(() => ({ dtype, dims: [directions, batch, width] })),
        ],
        attributes,
      );
      x = bidirectional ? reshape(transpose(steps, 1, 2), [length, batch, 2 * width]) : squeeze(steps, [1]);
      return next;
    });
    return [
      batchFirst ? transpose(x, 0, 1) : x,
      ...initial.map((_, part) =>
        concat(
          finals.map((final) => final[part]),
          0,
        ),
      ),
    ];
  };

const plainCell = (activation: string): Rule =>
  recurrent("RNN", [0], (directions) => ({ activations: span(0, directions).map(() => activation) }));

function attend(
  query: Wire,
  key: Wire,
  value: Wire,
  mask: Optional,
  dropout: number,
  causal: boolean,
  scale: number | null,
  grouped: boolean,
): Wire | undefined {
  if (dropout > 0 || [query, key, value].some(({ dims }) => dims.includes(0))) return undefined;
  const [q, k, v] = [query, key, value].map((part) => {
    const copies = grouped ? floorDivide(sizeAt(query, -3), sizeAt(part, -3)) : 1;
    return cast(
      copies === 1 ? part : aten("repeat_interleave.self_int", part, copies, -3),
      working(part.dtype),
    );
  });
  const [products, depth] = [matmul(q, transpose(k)), sizeAt(q, -1)];
  let scores =
    scale === null && typeof depth !== "number"
      ? div(products, map("Sqrt", cast(depth, q.dtype)))
      : mul(products, scale ?? 1 / Math.sqrt(fixed(depth)));
  if (causal)
    scores = where(less(unsqueeze(range(sizeAt(q, -2)), 1), range(sizeAt(k, -2))), -Infinity, scores);
  if (mask) scores = mask.dtype === "bool" ? where(mask, scores, -Infinity) : add(scores, mask);
  return cast(matmul(aten(mask ? "_safe_softmax" : "softmax.int", scores, -1), v), query.dtype);
}

/** A mask of type 1 has a row for each sequence. True hides. */
function multiHead(
  query: Wire,
  key: Wire,
  value: Wire,
  width: number,
  heads: number,
  weight: Wire,
  bias: Wire,
  outWeight: Wire,
  outBias: Wire,
  mask: Optional,
  givesWeights: boolean,
  averages: boolean,
  maskType: number | null,
): Wire[] {
  const [weights, biases] = [weight, bias].map((part) => aten<Wire[]>("chunk", part, 3, 0));
  const [q, k, v] = [query, key, value].map((x, at) =>
    transpose(
      reshape(aten("linear", x, weights[at], biases[at]), [...x.dims.slice(0, 2), heads, width / heads]),
      1,
      2,
    ),
  );
  const scores = matmul(mul(q, 1 / Math.sqrt(width / heads)), permute(k, [0, 1, 3, 2]));
  const hidden =
    mask &&
    cast(
      maskType === 1 && mask.rank === 2 ? reshape(mask, [mask.dims[0], 1, 1, mask.dims[1]]) : mask,
      "bool",
    );
  const shares = aten("softmax.int", hidden ? where(hidden, -Infinity, scores) : scores, -1);
  const result = aten("linear", reshape(transpose(matmul(shares, v), 1, 2), query.dims), outWeight, outBias);
  return [
    result,
    !givesWeights ? aten("zeros", [0], query.dtype) : averages ? aten("mean.dim", shares, [1]) : shares,
  ];
}

function encoderLayer(
  source: Wire,
  width: number,
  heads: number,
  weight: Wire,
  bias: Wire,
  outWeight: Wire,
  outBias: Wire,
  usesGelu: boolean,
  normFirst: boolean,
  epsilon: number,
  ...[gain1, shift1, gain2, shift2, weight1, bias1, weight2, bias2, mask, maskType]: unknown[]
): Wire {
  const residual = (x: Wire, gain: unknown, shift: unknown, body: (x: Wire) => Wire): Wire => {
    const norm = (y: Wire): Wire => aten("layer_norm", y, [width], gain, shift, epsilon);
    return normFirst ? add(x, body(norm(x))) : norm(add(x, body(x)));
  };
  const attention = (x: Wire): Wire =>
    aten<Wire[]>(
      "_native_multi_head_attention",
      x,
      x,
      x,
      width,
      heads,
      weight,
      bias,
      outWeight,
      outBias,
      mask,
      false,
      false,
      maskType,
    )[0];
  return residual(residual(source, gain1, shift1, attention), gain2, shift2, (x) =>
    aten("linear", aten(usesGelu ? "gelu" : "relu", aten("linear", x, weight1, bias1)), weight2, bias2),
  );
}

export const SEQUENCES: Rules = {
  "lstm.input": recurrent("LSTM", [0, 3, 1, 2], () => ({})),
  "gru.input": recurrent("GRU", [1, 0, 2], () => ({ linear_before_reset: 1 })),
  "rnn_tanh.input": plainCell("Tanh"),
  "rnn_relu.input": plainCell("Relu"),
  scaled_dot_product_attention: attend,
  _native_multi_head_attention: multiHead,
  _transformer_encoder_layer_fwd: encoderLayer,
  "_nested_tensor_from_mask _nested_tensor_from_mask_left_aligned": () =>
    refuse("ONNX has no nested tensors, so build the encoder with enable_nested_tensor=False."),
  _pack_padded_sequence: (x: Wire, lengths: Wire) =>
    lengths.constant && x.isFixed
      ? undefined
      : refuse("ONNX has no packed sequences, so pass the padded batch and mask the results."),
};
