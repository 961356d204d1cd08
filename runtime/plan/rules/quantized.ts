// Operators on quint8 tensors. A term holds the stored integers, as floats; its scale is in the value's type.
import {
  Packed,
  type PackedConvolution,
  type PackedLinear,
} from "#compiler/operators/rules/quantized/packed";
import { roundToEven } from "#compiler/values/half";
import type { Pair, Rounding } from "#native/format";
import {
  integerConvolution,
  floatConvolution,
  type Geometry,
  imageLayout,
  type QuantizedLayer,
  widen,
  withResidual,
} from "../integers";
import { concat, map, reshape, Term } from "../terms";
import { type Affine, type Call, demand, type Rule, type Rules } from "./call";
import { adaptivePool, slidingPool } from "./pooling";
import { REDUCTION_RULES } from "./reductions";
import { VIEW_RULES } from "./views";

const reciprocalOf = (scale: number): number => Math.fround(1 / Math.fround(scale));
const roundingOf = ({ zeroPoint }: Affine, rectifies = false): Rounding => ({
  zero: zeroPoint,
  low: rectifies ? zeroPoint : 0,
  high: 255,
});
const stored = (levels: Term, { zero, low, high }: Rounding): Term =>
  map("clamp", map("add", map("round", levels), zero), low, high);

/** As in PyTorch, a real number takes its zero point before it is rounded, which decides the ties. */
function quantized(x: Term, affine: Affine, rectifies = false): Term {
  const { zero, low, high } = roundingOf(affine, rectifies);
  return map("clamp", map("round", map("mulAdd", x, reciprocalOf(affine.scale), zero)), low, high);
}

const real = (x: Term, { scale, zeroPoint }: Affine): Term => map("mul", map("sub", x, zeroPoint), scale);
const operand = (call: Call, index: number): Term => real(call.tensorAt(index), call.affineAt(index));

function layerOf(call: Call, contents: PackedLinear, rectifies: boolean): QuantizedLayer {
  const { weight, bias } = contents;
  demand(
    weight.dtype === "qint8" && weight.storage.hasData && (bias?.storage.hasData ?? true),
    "its weights are not known int8 values",
  );
  return {
    weight,
    bias,
    input: call.affineAt(0),
    outputScale: call.affine.scale,
    rounding: roundingOf(call.affine, rectifies),
  };
}

function packedAt<Contents>(call: Call, index: number): Contents {
  const packed = call.valueAt(index);
  demand(packed instanceof Packed, "its packed weights are not constant");
  return packed.contents;
}

function convolve(call: Call, image: Term, layer: QuantizedLayer, geometry: Geometry): Term {
  const direct = call.integerChannels
    ? integerConvolution(image, layer, geometry, call.integerChannels)
    : undefined;
  return direct ?? stored(floatConvolution(image, layer, geometry), layer.rounding);
}

const convolution =
  (rectifies: boolean): Rule =>
  (call) => {
    const contents = packedAt<PackedConvolution>(call, 1);
    demand(!contents.transposed && call.self.rank > 2, "it is a transposed convolution");
    const asImage = (shape: readonly number[]): readonly number[] =>
      shape.length === 3 ? shape.toSpliced(2, 0, 1) : shape;
    const pair = ([height, width]: readonly number[]): Pair => [height, width];
    const { stride, padding, dilation, groups } = contents;
    const geometry = {
      stride: pair(stride),
      padding: pair(padding),
      dilation: pair(dilation),
      groups,
      shape: asImage(call.shape),
    };
    return reshape(
      convolve(
        call,
        reshape(call.self, asImage(call.self.shape)),
        layerOf(call, contents, rectifies),
        geometry,
      ),
      call.shape,
    );
  };

const linear =
  (rectifies: boolean): Rule =>
  (call) => {
    const layer = layerOf(call, packedAt<PackedLinear>(call, 1), rectifies);
    const [outputs, inputs] = layer.weight.shape;
    const rows = call.self.size / inputs;
    const geometry = {
      stride: [1, 1],
      padding: [0, 0],
      dilation: [1, 1],
      groups: 1,
      shape: [rows, outputs, 1, 1],
    } as const;
    return reshape(convolve(call, reshape(call.self, [rows, inputs, 1, 1]), layer, geometry), call.shape);
  };

const add =
  (rectifies: boolean): Rule =>
  (call) => {
    for (const [ours, theirs] of [
      [0, 1],
      [1, 0],
    ]) {
      const sum = {
        productScale: call.affineAt(ours).scale,
        residualScale: call.affineAt(theirs).scale,
        residualZero: call.affineAt(theirs).zeroPoint,
        inverseScale: reciprocalOf(call.affine.scale),
        rounding: roundingOf(call.affine, rectifies),
      };
      const fused =
        call.isOnlyUse(ours) && withResidual(call.tensorAt(ours), call.tensorAt(theirs), sum, call);
      if (fused) return fused;
    }
    return quantized(map("add", operand(call, 0), operand(call, 1)), call.affine, rectifies);
  };

function cat(call: Call, rectifies: boolean): Term {
  const affines = call.itemAffines(0);
  const parts = call.tensors(call.nameAt(0)).map((part, at) => {
    const isSame = affines[at].scale === call.affine.scale && affines[at].zeroPoint === call.affine.zeroPoint;
    return isSame && !rectifies ? part : quantized(real(part, affines[at]), call.affine, rectifies);
  });
  return concat(parts, call.axis("dim", call.shape.length));
}

function clamp(call: Call, low: number, high: number): Term {
  const { scale, zeroPoint } = call.affine;
  const level = (bound: number): number =>
    Math.min(Math.max(roundToEven(Math.fround(bound * reciprocalOf(scale))) + zeroPoint, 0), 255);
  return map("clamp", call.self, level(low), level(high));
}

function maxPool(call: Call): Term {
  const pooled = slidingPool("max", 2)(call);
  const { operation } = pooled;
  if (operation.kind !== "pool" || operation.source.operation.kind !== "widen") return pooled;
  const source = operation.source.operation.source;
  return widen(
    new Term(
      { ...operation, reduction: "maxIntegers", source },
      imageLayout(pooled.shape.with(1, source.shape[1])),
    ),
    pooled.shape[1],
  );
}

/** Averages are taken of the levels, since padding counts as the level zero. */
const onLevels =
  (rule: Rule): Rule =>
  (call) =>
    stored(rule(call.withFirst(map("sub", call.self, call.affine.zeroPoint))), roundingOf(call.affine));

const bothEndings = (name: string, rule: (rectifies: boolean) => Rule): Rules => ({
  [`quantized::${name}`]: rule(false),
  [`quantized::${name}_relu`]: rule(true),
});
const MOVES =
  "contiguous clone detach alias dropout view reshape flatten unflatten squeeze unsqueeze permute transpose slice narrow select channel_shuffle";

/** Operators whose result is quint8. */
export const QUANTIZED_RULES: Rules = {
  ...Object.fromEntries(MOVES.split(" ").map((name) => [name, VIEW_RULES[name]])),
  ...bothEndings("conv1d", convolution),
  ...bothEndings("conv2d", convolution),
  ...bothEndings("linear", linear),
  ...bothEndings("add", add),
  ...bothEndings(
    "mul",
    (rectifies) => (call) =>
      quantized(map("mul", operand(call, 0), operand(call, 1)), call.affine, rectifies),
  ),
  ...bothEndings("cat", (rectifies) => (call) => cat(call, rectifies)),
  cat: (call) => cat(call, false),
  quantize_per_tensor: (call) => quantized(call.self, call.affine),
  relu: (call) => clamp(call, 0, Infinity),
  relu6: (call) => clamp(call, 0, 6),
  "quantized::relu6": (call) => clamp(call, 0, 6),
  hardtanh: (call) => clamp(call, call.number("min_val"), call.number("max_val")),
  max_pool2d: maxPool,
  avg_pool2d: onLevels(slidingPool("sum", 2)),
  adaptive_avg_pool2d: onLevels(adaptivePool(2)),
  mean: (call) => quantized(REDUCTION_RULES.mean(call.withFirst(operand(call, 0))), call.affine),
  "quantized::hardswish": (call) => quantized(map("hardswish", operand(call, 0)), call.affine),
  ...Object.fromEntries(
    (["sigmoid", "hardsigmoid", "tanh"] as const).map((name) => [
      name,
      (call: Call) => quantized(map(name, operand(call, 0)), call.affine),
    ]),
  ),
};

export const DEQUANTIZE_RULES: Rules = { dequantize: (call) => operand(call, 0) };
