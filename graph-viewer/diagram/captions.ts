// What an operator's box says, and in which colour.
import type { ArgumentView, NodeView } from "#language-server/protocol";
import { formatShape } from "../format";
import type { Tone } from "./item";

const TONES: readonly (readonly [Tone, RegExp])[] = [
  ["call", /^prim::(Call|Python)/],
  [
    "matrix",
    /::_?(conv(\d|_|olution)|linear|matmul|b?mm|addmm|baddbmm|einsum|embedding|lstm|gru|rnn)|attention/,
  ],
  ["normal", /_norm|softmax|dropout/],
  ["activation", /::(\w*elu|relu6|silu|mish|glu|softplus|hard\w+|sigmoid|tanh)_?$/],
  ["pool", /pool|upsample|interpolate|::(mean|sum|a?max|a?min|var|std)$/],
  [
    "shape",
    /::(view|reshape|flatten|permute|t|transpose|(un)?squeeze|expand|contiguous|cat|stack|chunk|split|unbind|slice|select|index|roll|pad|repeat|to)(_\w*)?$|Unpack|Construct/,
  ],
];

export function toneOf({ kind, outputs }: NodeView): Tone {
  const named = TONES.find(([, pattern]) => pattern.test(kind))?.[0];
  if (named === "call") return named;
  return outputs.some(({ type }) => type.includes("Tensor")) ? (named ?? "math") : "scalar";
}

/** Parameters whose name says nothing that the operator's does not. */
const OPERANDS = /^(|self|other|input|[a-z])$/;
/** Settings that seldom tell one layer from another. The inspector has them. */
const ROUTINE = /^(None|False)$/;

function settingText(argument: ArgumentView): string[] {
  if (argument.kind !== "constant" || argument.isDefault) return [];
  if (OPERANDS.test(argument.name))
    return [
      /^-?\d+\.\d{7,}$/.test(argument.text) ? `≈ ${Number(argument.text).toPrecision(4)}` : argument.text,
    ];
  if (ROUTINE.test(argument.text)) return [];
  // `[2, 2]` reads as well as `2`, as in the layer's constructor.
  const square = /^\[(\d+)(?:, \1)+\]$/.exec(argument.text)?.[1];
  const text = square && !/^(size|shape)$/.test(argument.name) ? square : argument.text;
  return [`${argument.name.replace("kernel_size", "kernel")} ${text}`];
}

const SUBTITLE_LENGTH = 34;

/** The layer's name, its first weight and its settings, as far as they fit whole. */
export function subtitleOf(node: NodeView, layerName: string): string {
  const weight = node.inputs.find((argument) => argument.kind === "weight");
  const isNormalisation = node.kind.endsWith("_norm");
  const parts = [
    ...(layerName ? [layerName] : []),
    ...(weight ? [formatShape(weight.shape)] : []),
    ...(isNormalisation ? [] : node.inputs.flatMap(settingText)),
  ];
  while (parts.length > 1 && parts.join(" · ").length > SUBTITLE_LENGTH) parts.pop();
  return parts.join(" · ");
}
