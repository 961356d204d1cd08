/** Into and out of quantized tensors. A level is a stored integer less the zero point. */
import { ScriptError } from "../../dispatcher";
import { itemOf, numberOf, tensorOf, toNumbers } from "../../../values/data";
import { type DType, integerLimits, isFloat, isQuantized, STORED_AS } from "../../../values/dtype";
import { roundToEven } from "../../../values/half";
import { type Quantization, Tensor } from "../../../values/tensor";
import { ScriptTuple, type ScriptValue } from "../../../values/values";
import { add, and, call, cast, clamp, clone, div, ge, le, mul, reshape, select, sub } from "../../calls";
import { decomposition, primitive, query, type Rules } from "../../definition";
import { metaLike } from "../../layout";
import { fail, filled, shapeText, wrapDim, type Shape } from "../../shapes";

export interface Affine {
  readonly scale: number;
  readonly zeroPoint: number;
}

const QUANTIZED_AS: Partial<Record<DType, DType>> = { int8: "qint8", uint8: "quint8", int32: "qint32" };

export function quantizationOf({ quantization, dtype }: Tensor): Quantization {
  if (quantization) return quantization;
  const message = `This needs a quantized tensor, not one of ${dtype}. Pass it through a QuantStub first.`;
  throw new ScriptError(message, "NotImplementedError");
}

export function affineOf(x: Tensor): Affine {
  const quantization = quantizationOf(x);
  return quantization.scheme === "tensor"
    ? quantization
    : fail("This needs a tensor that is quantized as a whole, not per channel.");
}

function channelsOf(x: Tensor): Quantization & { scheme: "channel" } {
  const quantization = quantizationOf(x);
  return quantization.scheme === "channel"
    ? quantization
    : fail("This needs a tensor that is quantized per channel.");
}

export function limitsOf(dtype: DType): [low: number, high: number] {
  if (!isQuantized(dtype)) fail(`${dtype} is not a quantized dtype.`);
  const { min, max } = integerLimits(dtype);
  return [Number(min), Number(max)];
}

export function perChannel(scales: Tensor, zeroPoints: Tensor, axis: number): Quantization {
  const [factors, points] = [scales, zeroPoints].map((part) => Array.from(toNumbers(part)));
  return {
    scheme: "channel",
    scales: factors,
    zeroPoints: points,
    axis,
    ...(isFloat(zeroPoints.dtype) && { fractional: true }),
  };
}

function checkedChannels(shape: Shape, scales: Tensor, zeroPoints: Tensor, dim: number): Quantization {
  const axis = wrapDim(dim, shape.length);
  if (scales.numel !== shape[axis] || zeroPoints.numel !== shape[axis])
    fail(
      `There are ${shape[axis]} channels, but the scales have shape ${shapeText(scales)} and the zero points ${shapeText(zeroPoints)}.`,
    );
  return perChannel(scales, zeroPoints, axis);
}

const retyped = (
  { storage, shape, strides, offset }: Tensor,
  dtype: DType,
  quantization?: Quantization,
): Tensor => Object.assign(new Tensor(storage, dtype, shape, strides, offset), { quantization });

/** The same stored integers, standing for other numbers. */
export const relabelled = (x: Tensor, { scale, zeroPoint }: Affine): Tensor =>
  retyped(x, x.dtype, { scheme: "tensor", scale, zeroPoint });

export const quantize = (x: Tensor, { scale, zeroPoint }: Affine, dtype: DType): Tensor =>
  call("quantize_per_tensor", x, scale, zeroPoint, dtype);
export const dequantize = (x: Tensor): Tensor => call("dequantize.self", x);

export function levelsOf(x: Tensor): Tensor {
  const given = quantizationOf(x);
  return dequantize(
    retyped(
      x,
      x.dtype,
      given.scheme === "tensor" ? { ...given, scale: 1 } : { ...given, scales: given.scales.map(() => 1) },
    ),
  );
}

export const fromLevels = (levels: Tensor, affine: Affine, dtype: DType): Tensor =>
  relabelled(quantize(levels, { scale: 1, zeroPoint: affine.zeroPoint }, dtype), affine);

/** Rounds before the zero point is added, as PyTorch's products and sums do. It decides ties. */
export const fromRoundedLevels = (levels: Tensor, affine: Affine, dtype: DType): Tensor =>
  fromLevels(call("round", levels), affine, dtype);

function quantized(self: Tensor, dtype: DType, quantization: Quantization): Tensor {
  if (self.dtype !== "float32") fail(`Only float32 tensors can be quantized, not ${self.dtype}.`);
  const [low, high] = limitsOf(dtype);
  if (quantization.scheme === "tensor" && (quantization.zeroPoint < low || quantization.zeroPoint > high))
    fail(`The zero point ${quantization.zeroPoint} is outside the range of ${dtype}.`);
  return Object.assign(metaLike(self, dtype), { quantization });
}

const fromIntegers = (x: Tensor, quantization: Quantization): Tensor =>
  retyped(
    clone(x),
    QUANTIZED_AS[x.dtype] ?? fail(`No quantized dtype is stored as ${x.dtype}.`),
    quantization,
  );

/** The least scale whose inverse float16 can hold. */
const SMALLEST_SCALE = Math.fround(6.1e-5);

/** The map that spreads the tensor's values and zero over the range, or over half of it. */
export function chooseAffine(x: Tensor, dtype: DType, reducesRange: boolean): Affine {
  const [low, high] = limitsOf(dtype).map((limit) => (reducesRange ? Math.trunc(limit / 2) : limit));
  const extremes = x.numel === 0 ? [] : ["min", "max"].map((name) => numberOf(itemOf(call(name, x))));
  if (extremes.some(Number.isNaN)) fail("A tensor that holds NaN cannot be quantized by its range.");
  return affineCovering(extremes, low, high);
}

/** With `symmetric`, zero lies in the middle whenever there are values on both sides of it. */
export function affineCovering(
  values: readonly number[],
  low: number,
  high: number,
  symmetric = false,
): Affine {
  const [least, most] = [Math.min(0, ...values), Math.max(0, ...values)];
  if (symmetric && least < 0 && most > 0) {
    const half = Math.floor((high - low) / 2);
    const step = (Math.max(-least / (half + 1), most / half) * (2 * half + 1)) / (high - low);
    return { scale: Math.max(step, SMALLEST_SCALE), zeroPoint: roundToEven((low + high) / 2) + 0 };
  }
  const exact = (most - least) / (high - low);
  const scale = Number.isFinite(Math.fround(1 / Math.fround(exact))) ? exact : 0.1;
  const fromLeast = Math.abs(low) - Math.abs(least / scale) < Math.abs(high) - Math.abs(most / scale);
  const point = fromLeast ? low - least / scale : high - most / scale;
  return {
    scale: Math.max(scale, SMALLEST_SCALE),
    zeroPoint: Math.min(Math.max(roundToEven(point), low), high) + 0,
  };
}

/** What quantizing would leave of the values, and which of them lie within the range. */
function simulate(
  x: Tensor,
  scale: Tensor | number,
  zeroPoint: Tensor | number,
  low: number,
  high: number,
): Tensor[] {
  const inverse = scale instanceof Tensor ? div(1, scale) : Math.fround(1 / Math.fround(scale));
  const stored = add(call("round", mul(x, inverse)), zeroPoint);
  return [
    cast(mul(sub(clamp(stored, low, high), zeroPoint), scale), x.dtype),
    and(ge(stored, low), le(stored, high)),
  ];
}

function simulatePerChannel(
  x: Tensor,
  scales: Tensor,
  zeroPoints: Tensor,
  dim: number,
  low: number,
  high: number,
): Tensor[] {
  const axis = wrapDim(dim, x.rank);
  const [scale, zeroPoint] = [scales, zeroPoints].map((part) =>
    reshape(part, filled(x.rank, 1).with(axis, x.shape[axis])),
  );
  return simulate(x, scale, zeroPoint, low, high);
}

function dequantizeWithin(value: ScriptValue): ScriptValue {
  if (value instanceof ScriptTuple) return new ScriptTuple(value.items.map(dequantizeWithin));
  if (Array.isArray(value)) return value.map(dequantizeWithin);
  return value instanceof Tensor && value.quantization ? dequantize(value) : value;
}

const byTensors = (x: Tensor, scale: Tensor, zeroPoint: Tensor, dtype: DType): Tensor =>
  quantize(x, { scale: numberOf(itemOf(scale)), zeroPoint: numberOf(itemOf(zeroPoint)) }, dtype);
const emptyOf = (shape: Shape, dtype: DType): Tensor =>
  call("zeros", shape, STORED_AS[dtype] ?? fail(`${dtype} is not a quantized dtype.`));

/** PyTorch's numbers for the schemes. */
const SCHEMES = { tensor: 0n, channel: 1n, fractional: 4n };

export const QUANTIZED_TENSORS: Rules = {
  quantize_per_tensor: primitive(
    (self: Tensor, scale: number, zeroPoint: number, dtype: DType) =>
      quantized(self, dtype, { scheme: "tensor", scale, zeroPoint }),
    { kernel: "quantize" },
  ),
  quantize_per_channel: primitive(
    (self: Tensor, scales: Tensor, zeroPoints: Tensor, axis: number, dtype: DType) =>
      quantized(self, dtype, checkedChannels(self.shape, scales, zeroPoints, axis)),
    { kernel: "quantize" },
  ),
  "quantize_per_tensor.tensor_qparams": decomposition(byTensors),
  "quantize_per_tensor.tensors": decomposition(
    (parts: Tensor[], scales: Tensor, zeroPoints: Tensor, dtype: DType) =>
      parts.map((part, i) => byTensors(part, select(scales, 0, i), select(zeroPoints, 0, i), dtype)),
  ),
  quantize_per_tensor_dynamic: decomposition((self: Tensor, dtype: DType, reducesRange: boolean) =>
    dtype === "float16" ? cast(self, dtype) : quantize(self, chooseAffine(self, dtype, reducesRange), dtype),
  ),
  _choose_qparams_per_tensor: decomposition((self: Tensor, reducesRange: boolean) => {
    const { scale, zeroPoint } = chooseAffine(self, "quint8", reducesRange);
    return [scale, zeroPoint];
  }),
  "dequantize.self dequantize.tensor": primitive((self: Tensor) => metaLike(self, "float32"), {
    traits: ["quantized"],
  }),
  "dequantize.tensors dequantize.list": decomposition((parts: Tensor[]) => parts.map(dequantize)),
  "dequantize.any": decomposition(dequantizeWithin),
  int_repr: decomposition((self: Tensor) =>
    clone(
      retyped(
        self,
        STORED_AS[self.dtype] ?? fail(`This needs a quantized tensor, not one of ${self.dtype}.`),
      ),
    ),
  ),
  _make_per_tensor_quantized_tensor: decomposition((self: Tensor, scale: number, zeroPoint: number) =>
    fromIntegers(self, { scheme: "tensor", scale, zeroPoint }),
  ),
  _make_per_channel_quantized_tensor: decomposition(
    (self: Tensor, scales: Tensor, zeroPoints: Tensor, axis: number) =>
      fromIntegers(self, checkedChannels(self.shape, scales, zeroPoints, axis)),
  ),
  _empty_affine_quantized: decomposition(
    (
      shape: Shape,
      dtype: DType,
      _layout: unknown,
      _device: unknown,
      _pin: unknown,
      scale: number,
      zeroPoint: number,
    ) => fromIntegers(emptyOf(shape, dtype), { scheme: "tensor", scale, zeroPoint }),
  ),
  _empty_per_channel_affine_quantized: decomposition(
    (shape: Shape, scales: Tensor, zeroPoints: Tensor, axis: number, dtype: DType) =>
      fromIntegers(emptyOf(shape, dtype), checkedChannels(shape, scales, zeroPoints, axis)),
  ),

  q_scale: query((self: Tensor) => affineOf(self).scale),
  q_zero_point: query((self: Tensor) => affineOf(self).zeroPoint),
  q_per_channel_axis: query((self: Tensor) => channelsOf(self).axis),
  q_per_channel_scales: query((self: Tensor) => {
    const { scales, fractional } = channelsOf(self);
    return tensorOf(fractional ? "float32" : "float64", [scales.length], scales);
  }),
  q_per_channel_zero_points: query((self: Tensor) => {
    const { zeroPoints, fractional } = channelsOf(self);
    return tensorOf(fractional ? "float32" : "int64", [zeroPoints.length], zeroPoints);
  }),
  qscheme: query((self: Tensor) => {
    const quantization = quantizationOf(self);
    return SCHEMES["fractional" in quantization ? "fractional" : quantization.scheme];
  }),

  "fake_quantize_per_tensor_affine.*": decomposition(
    (...args: Parameters<typeof simulate>) => simulate(...args)[0],
  ),
  fake_quantize_per_tensor_affine_cachemask: decomposition(simulate),
  fake_quantize_per_channel_affine: decomposition(
    (...args: Parameters<typeof simulatePerChannel>) => simulatePerChannel(...args)[0],
  ),
  fake_quantize_per_channel_affine_cachemask: decomposition(simulatePerChannel),
  _saturate_weight_to_fp16: decomposition((weight: Tensor) => clamp(weight, -65504, 65504)),
};
