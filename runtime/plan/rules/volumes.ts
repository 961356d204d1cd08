// Convolution in three dimensions, as convolutions of images. Volumes are [N, C, D, H, W].
import { inverseOf } from "#compiler/operators/shapes";
import type { Pair } from "#native/format";
import { CHANNELS_LAST, dense } from "../layout";
import { concat, expand, literal, map, permute, reshape, slice, Term } from "../terms";
import { type Call, demand } from "./call";

interface Axis {
  /** Among the five. */
  readonly index: number;
  readonly taps: number;
  readonly stride: number;
  readonly padding: number;
  readonly dilation: number;
}

function axesOf(call: Call): Axis[] {
  const { shape } = call.tensor("weight");
  const [strides, dilations] = ["stride", "dilation"].map((name) => call.numbers(name, 3));
  const named = call.value("padding");
  return shape.slice(2).map((taps, at) => {
    const [stride, dilation] = [strides[at], dilations[at]];
    const half = named === "same" ? Math.floor((dilation * (taps - 1)) / 2) : 0;
    return {
      index: 2 + at,
      taps,
      stride,
      dilation,
      padding: typeof named === "string" ? half : call.numbers("padding", 3)[at],
    };
  });
}

const isIdle = ({ taps, stride, padding }: Axis): boolean => taps === 1 && stride === 1 && padding === 0;

function convolveImages(
  call: Call,
  input: Term,
  weight: Term,
  [rows, columns]: readonly Axis[],
  size: readonly number[],
  bias?: Term,
): Term {
  const pair = (name: "stride" | "padding" | "dilation"): Pair => [rows[name], columns[name]];
  const geometry = { stride: pair("stride"), padding: pair("padding"), dilation: pair("dilation") };
  return new Term(
    { kind: "convolution", input, weight, bias, ...geometry, groups: call.number("groups") },
    dense([input.shape[0], weight.shape[0], ...size], CHANNELS_LAST),
  );
}

export function volumeConvolution(call: Call): Term {
  demand(!call.flag("transposed"), "it is a transposed convolution in three dimensions");
  const shape = call.shape.length === 4 ? [1, ...call.shape] : call.shape;
  const x = reshape(call.self, [shape[0], ...call.self.shape.slice(-4)]);
  const [weight, bias, axes] = [call.tensor("weight"), call.optionalTensor("bias"), axesOf(call)];
  if (isIdle(axes[1]) && isIdle(axes[2])) {
    // A filter along the depth alone sees each frame as one long row.
    const [input, filter] = [x, weight].map((term) =>
      reshape(term, [...term.shape.slice(0, 3), term.shape[3] * term.shape[4]]),
    );
    return reshape(convolveImages(call, input, filter, axes, [shape[2], input.shape[3]], bias), call.shape);
  }
  // The axis with the fewest taps joins the batch, and each of its taps adds one convolution.
  const outer = axes.reduce((fewest, axis) => (axis.taps < fewest.taps ? axis : fewest));
  const inner = axes.filter((axis) => axis !== outer);
  const order = [0, outer.index, ...inner.map(({ index }) => index), 1];
  const [images, count, rows, columns, channels] = order.map((axis) => shape[axis]);
  const frames = padded(permute(x, order), outer, count);
  const layers = Array.from({ length: outer.taps }, (_, tap) => {
    const read = slice(frames, 1, tap * outer.dilation, count, outer.stride);
    const input = permute(reshape(read, [images * count, ...read.shape.slice(2)]), [0, 3, 1, 2]);
    const filter = reshape(slice(weight, outer.index, tap, 1), weight.shape.toSpliced(outer.index, 1));
    return convolveImages(call, input, filter, inner, [rows, columns], tap === 0 ? bias : undefined);
  });
  const sum = permute(
    layers.reduce((total, layer) => map("add", layer, total)),
    [0, 2, 3, 1],
  );
  return reshape(
    permute(reshape(sum, [images, count, rows, columns, channels]), inverseOf(order)),
    call.shape,
  );
}

/** With the frames of zeros that `count` results need. Frames lie along the second axis. */
function padded(frames: Term, { taps, stride, padding, dilation }: Axis, count: number): Term {
  const after = (count - 1) * stride + (taps - 1) * dilation + 1 - padding - frames.shape[1];
  const zeros = (size: number): Term[] => (size > 0 ? [expand(literal(0), frames.shape.with(1, size))] : []);
  return concat([...zeros(padding), frames, ...zeros(after)], 1);
}
