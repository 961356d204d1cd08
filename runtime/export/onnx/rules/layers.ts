// Products, convolutions and normalisation.
import { span, wrapDims } from "#compiler/operators/shapes";
import { floatLimits } from "#compiler/values/dtype";
import { refuse } from "../../obstacles";
import { aten, cast, emit, markLength } from "../builder";
import type { Size, Wire } from "../graph";
import { fixed, floorDivide, minus, plus, product, times } from "../sizes";
import {
  add,
  along,
  broadcast,
  div,
  full,
  map,
  matmul,
  mul,
  type Operand,
  reduce,
  reshape,
  sizeAt,
  transpose,
  working,
} from "../tensors";
import { perAxis, type Rule, type Rules, type Sizes } from "./rule";

type Optional = Wire | null;

const isEmpty = (x: Wire): boolean => x.dims.includes(0);

function linear(x: Wire, weight: Wire, bias: Optional): Wire | undefined {
  if (isEmpty(x) || isEmpty(weight)) return undefined;
  if (x.rank === 2 && weight.rank === 2 && /^float/.test(x.dtype) && (bias?.rank ?? 0) < 2) {
    const type = { dtype: x.dtype, dims: [x.dims[0], weight.dims[0]] };
    return emit("Gemm", [x, weight, ...(bias ? [bias] : [])], type, { transB: 1 });
  }
  const wide = x.dtype === "bfloat16" ? cast(x, "float32") : x;
  const result = matmul(wide, cast(weight.rank === 2 ? transpose(weight) : weight, wide.dtype));
  return cast(bias ? add(result, bias) : result, x.dtype);
}

/** ONNX Runtime refuses some products of empty matrices. */
function multiply(a: Wire, b: Wire): Wire {
  const result = matmul(a, b);
  return isEmpty(a) || isEmpty(b) ? full(result.dims, 0n, a.dtype) : result;
}

const accumulating: Rule = (start: Wire, a: Wire, b: Wire, beta: Operand, alpha: Operand) => {
  if (a.isFixed && b.isFixed && start.isFixed) return undefined;
  const scaled = (x: Wire, factor: Operand): Wire => (Number(factor) === 1 ? x : mul(x, factor));
  const result = scaled(matmul(a, b), alpha);
  return Number(beta) === 0 ? result : add(result, scaled(start, beta));
};

/** With fixed sizes the decomposition into matrix products runs faster, and in more runtimes. */
function einsum(text: string, operands: Wire[]): Wire | undefined {
  if (operands.every(({ isFixed }) => isFixed)) return undefined;
  const [left, right] = text.replaceAll(" ", "").replaceAll("...", ".").split("->") as [string, string?];
  const used = new Set(text);
  const spare = [..."abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"].filter(
    (letter) => !used.has(letter),
  );
  const hidden = left
    .split(",")
    .map((term, at) => (term.includes(".") ? operands[at].rank - term.length + 1 : 0));
  const leading = spare.slice(0, Math.max(...hidden)).join("");
  const terms = left
    .split(",")
    .map((term, at) => term.replace(".", leading.slice(leading.length - hidden[at])));
  const once = [...left].filter(
    (letter) => /[a-z]/i.test(letter) && left.indexOf(letter) === left.lastIndexOf(letter),
  );
  const result = (right ?? `.${once.sort().join("")}`).replace(".", leading);
  const dims = [...result].map(
    (letter) =>
      broadcast(
        ...terms.flatMap((term, at) =>
          term.includes(letter) ? [[operands[at].dims[term.indexOf(letter)]]] : [],
        ),
      )[0],
  );
  // ONNX Runtime knows only small letters.
  const letters = [...new Set(terms.join(""))];
  const equation = `${terms.join(",")}->${result}`.replace(/[a-z]/gi, (letter) =>
    String.fromCharCode(97 + letters.indexOf(letter)),
  );
  return emit("Einsum", operands, { dtype: operands[0].dtype, dims }, { equation });
}

function tensordot(
  a: Wire,
  b: Wire,
  dimsOfA: readonly number[],
  dimsOfB: readonly number[],
): Wire | undefined {
  if (a.isFixed && b.isFixed) return undefined;
  const [left, right] = [wrapDims(dimsOfA, a.rank), wrapDims(dimsOfB, b.rank)];
  const letter = (at: number): string => String.fromCharCode(97 + at);
  const first = span(0, a.rank).map(letter);
  const second = span(0, b.rank).map((axis) =>
    letter(right.includes(axis) ? left[right.indexOf(axis)] : a.rank + axis),
  );
  return einsum(`${first.join("")},${second.join("")}`, [a, b]);
}

function convolution(
  x: Wire,
  weight: Wire,
  bias: Optional,
  stride: Sizes,
  padding: Sizes,
  dilation: Sizes,
  transposed: boolean,
  extra: Sizes,
  groups: Size,
): Wire {
  const kernel = weight.dims.slice(2);
  const [strides, pads, dilations, added] = [stride, padding, dilation, transposed ? extra : [0]].map(
    (values) => perAxis(values, kernel.length).map(fixed),
  );
  const sizes = kernel.map((size, axis) => {
    const margin = minus(plus(times(minus(size, 1), dilations[axis]), 1), 2 * pads[axis]);
    const length = x.dims[axis + 2];
    if (transposed)
      return markLength(plus(times(length, strides[axis]), plus(margin, added[axis] - strides[axis])));
    return markLength(floorDivide(markLength(plus(length, minus(strides[axis], margin))), strides[axis]));
  });
  const dims = [x.dims[0], transposed ? times(weight.dims[1], groups) : weight.dims[0], ...sizes];
  if (dims.includes(0)) return full(dims, 0n, x.dtype);
  if (added.some((amount, axis) => amount >= strides[axis]))
    refuse("ONNX Runtime needs an output padding below the stride.");
  const attributes = {
    strides,
    dilations,
    pads: [...pads, ...pads],
    group: fixed(groups),
    ...(weight.isFixed && { kernel_shape: kernel.map(fixed) }),
    ...(transposed && { output_padding: added }),
  };
  return emit(
    transposed ? "ConvTranspose" : "Conv",
    [x, weight, ...(bias ? [bias] : [])],
    { dtype: x.dtype, dims },
    attributes,
  );
}

const orFilled = (given: Optional, sizes: Sizes, value: bigint, x: Wire): Wire =>
  given ? cast(given, x.dtype) : aten("full", sizes, value, x.dtype);

function batchNorm(
  given: Wire,
  weight: Optional,
  bias: Optional,
  centre: Optional,
  spread: Optional,
  training: boolean,
  _momentum: number,
  epsilon: number,
): Wire | undefined {
  if (training || !centre || !spread || isEmpty(given)) return undefined;
  const x = centre.dtype === given.dtype ? given : cast(given, working(given.dtype));
  const channels = [x.dims[1]];
  const inputs = [
    x,
    orFilled(weight, channels, 1n, x),
    orFilled(bias, channels, 0n, x),
    cast(centre, x.dtype),
    cast(spread, x.dtype),
  ];
  return cast(emit("BatchNormalization", inputs, x, { epsilon: { float: epsilon } }), given.dtype);
}

/** Epsilon is stored as a float32, which only float64 would notice. */
function standardized(x: Wire, groups: Size, epsilon: number): Wire {
  const rows = reshape(cast(x, working(x.dtype)), [
    x.dims[0],
    groups,
    floorDivide(product(x.dims.slice(1)), groups),
  ]);
  if (rows.dtype === "float32") {
    const [ones, zeros] = [1n, 0n].map((value) => orFilled(null, [groups], value, rows));
    return reshape(
      emit("InstanceNormalization", [rows, ones, zeros], rows, { epsilon: { float: epsilon } }),
      x.dims,
    );
  }
  const offsets = map("Sub", rows, reduce("ReduceMean", rows, [2], true));
  return reshape(
    div(offsets, map("Sqrt", add(reduce("ReduceMean", mul(offsets, offsets), [2], true), epsilon))),
    x.dims,
  );
}

function groupNorm(
  x: Wire,
  groups: Size,
  weight: Optional,
  bias: Optional,
  epsilon: number,
): Wire | undefined {
  if (isEmpty(x)) return undefined;
  const standard = standardized(x, groups, epsilon);
  const scaled = weight ? mul(standard, along(weight, 1, x.rank)) : standard;
  return cast(bias ? add(scaled, along(bias, 1, x.rank)) : scaled, x.dtype);
}

function layerNorm(
  x: Wire,
  sizes: Sizes,
  weight: Optional,
  bias: Optional,
  epsilon: number,
): Wire | undefined {
  if (isEmpty(x) || (x.dtype === "float64" && x.isFixed)) return undefined;
  const inputs = [x, orFilled(weight, sizes, 1n, x), ...(bias ? [cast(bias, x.dtype)] : [])];
  return emit("LayerNormalization", inputs, x, { axis: -sizes.length, epsilon: { float: epsilon } });
}

function rmsNorm(given: Wire, sizes: Sizes, weight: Optional, epsilon: number | null): Wire | undefined {
  if (given.isFixed) return undefined;
  const x = cast(given, working(given.dtype));
  const power = reduce("ReduceMean", mul(x, x), span(x.rank - sizes.length, x.rank), true);
  const scaled = div(x, map("Sqrt", add(power, epsilon ?? floatLimits(x.dtype).epsilon)));
  return cast(weight ? mul(scaled, weight) : scaled, given.dtype);
}

export const LAYERS: Rules = {
  "matmul mm bmm mv dot": multiply,
  linear,
  "addmm baddbmm addmv": accumulating,
  "outer ger": (a: Wire, b: Wire) => aten("mul.Tensor", reshape(a, [a.dims[0], 1]), b),
  einsum,
  tensordot,
  convolution,
  batch_norm: batchNorm,
  instance_norm: (
    x: Wire,
    weight: Optional,
    bias: Optional,
    centre: Optional,
    spread: Optional,
    ownStatistics: boolean,
    momentum: number,
    epsilon: number,
  ) => {
    if (!ownStatistics) return batchNorm(x, weight, bias, centre, spread, false, momentum, epsilon);
    return centre || spread ? undefined : groupNorm(x, sizeAt(x, 1), weight, bias, epsilon);
  },
  group_norm: groupNorm,
  layer_norm: layerNorm,
  rms_norm: rmsNorm,
};
