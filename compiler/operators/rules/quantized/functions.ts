/** Operators on quantized tensors that have no weights: each works on real numbers or levels, and rounds again. */
import type { Schema } from "../../../schemas/schema";
import { itemOf, numberOf } from "../../../values/data";
import { roundToEven } from "../../../values/half";
import { Tensor } from "../../../values/tensor";
import type { Scalar } from "../../../values/values";
import {
  add,
  call,
  callSchema,
  cat,
  clone,
  full,
  gt,
  matmul,
  mul,
  neg,
  relu,
  sigmoid,
  where,
} from "../../calls";
import { decomposition, sameAs, type Definition, type Rules } from "../../definition";
import { UnsupportedError } from "../../dispatcher";
import type { Shape } from "../../shapes";
import {
  affineOf,
  dequantize,
  fromLevels,
  fromRoundedLevels,
  levelsOf,
  limitsOf,
  quantize,
  relabelled,
  type Affine,
} from "./tensors";

type Optional = Tensor | null;
type Activation = (x: Tensor) => Tensor;

const real = (value: unknown): unknown =>
  value instanceof Tensor && value.quantization ? dequantize(value) : value;

/** `body` takes the other arguments, dequantized. The result's scale and zero point are the two from index `at`. */
function rescaling<Args extends unknown[]>(at: number, body: (...args: Args) => Tensor): Definition {
  return decomposition((...args: unknown[]) => {
    const [scale, zeroPoint] = args.splice(at, 2) as number[];
    return quantize(body(...(args.map(real) as Args)), { scale, zeroPoint }, (args[0] as Tensor).dtype);
  });
}

const through = (at: number, id: string): Definition =>
  rescaling(at, (...args: unknown[]) => call(id, ...args));

/** Moves the zero point, and stretches the range only if the zero point would leave it. */
function addNumber(x: Tensor, amount: number): Tensor {
  const [{ scale, zeroPoint }, [low, high]] = [affineOf(x), limitsOf(x.dtype)];
  const steps = roundToEven(amount / scale);
  const moved = zeroPoint - steps;
  if (moved >= low && moved <= high) return relabelled(clone(x), { scale, zeroPoint: moved });
  const reach = moved < low ? high - moved : moved - low;
  return quantize(
    mul(add(levelsOf(x), steps), scale),
    { scale: (reach / (high - low)) * scale, zeroPoint: moved < low ? low : high },
    x.dtype,
  );
}

function multiplyByNumber(x: Tensor, factor: number): Tensor {
  const [{ scale, zeroPoint }, [low, high]] = [affineOf(x), limitsOf(x.dtype)];
  if (factor > 0) return relabelled(clone(x), { scale: scale * factor, zeroPoint });
  if (factor === 0) return fromLevels(mul(levelsOf(x), 0), { scale: 1, zeroPoint: 0 }, x.dtype);
  return fromLevels(neg(levelsOf(x)), { scale: -scale * factor, zeroPoint: low + high - zeroPoint }, x.dtype);
}

/** In PyTorch the slope of the positive side is 1 as the weight's own range holds it, which may be far less. */
function prelu(x: Tensor, weight: Tensor, scale: number, zeroPoint: number): Tensor {
  const one = dequantize(quantize(full([], 1, "float32"), affineOf(weight), weight.dtype));
  const values = dequantize(x);
  const result = where(gt(values, 0), mul(values, one), call("prelu", values, dequantize(weight)));
  return quantize(result, { scale, zeroPoint }, x.dtype);
}

function rulesEndingIn(suffix: string, activation: Activation): Rules {
  const combining = (combine: (a: Tensor, b: Tensor) => Tensor): Definition =>
    decomposition((a: Tensor, b: Tensor, scale: number, zeroPoint: number) => {
      const levels = mul(activation(combine(dequantize(a), dequantize(b))), 1 / Math.fround(scale));
      return fromRoundedLevels(levels, { scale, zeroPoint }, a.dtype);
    });
  const withNumber = (body: (x: Tensor, value: number) => Tensor): Definition =>
    decomposition((a: Tensor | Scalar, b: Tensor | Scalar) => {
      const [x, value] = a instanceof Tensor ? [a, b] : [b as Tensor, a];
      return activation(body(x, numberOf(value instanceof Tensor ? itemOf(value) : value)));
    });
  const numberForms = (name: string): string =>
    [`${name}${suffix}.Scalar`, `${name}${suffix}.Scalar2`, `${name}_scalar${suffix}.*`]
      .map((id) => `quantized::${id}`)
      .join(" ");
  return {
    [`quantized::add${suffix}`]: combining(add),
    [`quantized::mul${suffix}`]: combining(mul),
    [numberForms("add")]: withNumber(addNumber),
    [numberForms("mul")]: withNumber(multiplyByNumber),
    [`quantized::cat${suffix}`]: decomposition(
      (parts: Tensor[], dim: number, scale: number | null, zeroPoint: number | null) => {
        const first = affineOf(parts[0]);
        return quantize(
          activation(cat(parts.map(dequantize), dim)),
          { scale: scale ?? first.scale, zeroPoint: zeroPoint ?? first.zeroPoint },
          parts[0].dtype,
        );
      },
    ),
    [["", "1d", "2d", "3d"].map((axes) => `quantized::batch_norm${axes}${suffix}`).join(" ")]: rescaling(
      6,
      (x: Tensor, weight: Optional, bias: Optional, centre: Tensor, spread: Tensor, epsilon: number) =>
        activation(call("batch_norm", x, weight, bias, centre, spread, false, 0, epsilon, false)),
    ),
  };
}

export const QUANTIZED_FUNCTIONS: Rules = {
  ...rulesEndingIn("", (x) => x),
  ...rulesEndingIn("_relu", relu),
  quantized_batch_norm: sameAs("quantized::batch_norm"),
  "quantized::matmul": rescaling(2, matmul),
  "quantized::sigmoid": rescaling(1, sigmoid),
  "quantized::hardswish": through(1, "hardswish"),
  "quantized::elu": through(1, "elu"),
  "quantized::celu": through(1, "celu"),
  "quantized::prelu": decomposition(prelu),
  "quantized::softmax": through(2, "softmax.int"),
  "quantized::leaky_relu": rescaling(3, (x: Tensor, slope: Scalar) => call("leaky_relu", x, slope)),
  "quantized::layer_norm": through(5, "layer_norm"),
  "quantized::group_norm": through(5, "group_norm"),
  "quantized::instance_norm": rescaling(4, (x: Tensor, weight: Optional, bias: Optional, epsilon: number) =>
    call("instance_norm", x, weight, bias, null, null, true, 0, epsilon, false),
  ),
  "quantized::relu6": decomposition((x: Tensor, inPlace: boolean) => call(inPlace ? "relu6_" : "relu6", x), {
    traits: ["mutates", "aliases"],
    pureUnless: "inplace",
  }),
  "quantized::dropout": decomposition(
    (x: Tensor, _scale: number, _zeroPoint: number, _chance: Scalar, training: boolean) => {
      if (training) throw new UnsupportedError("training with quantized dropout");
      return x;
    },
  ),
  "quantized::clamp": sameAs("clamp"),
  "quantized::threshold": sameAs("threshold"),
  ...Object.fromEntries(
    [1, 2, 3].map((spatial) => [
      `quantized_max_pool${spatial}d${spatial < 3 ? ` quantized::max_pool${spatial}d` : ""}`,
      decomposition((x: Tensor, ...settings: (Shape | boolean)[]) =>
        call(`max_pool${spatial}d`, x, ...settings),
      ),
    ]),
  ),
};

/** How an ordinary operator treats a quantized first argument. `apply` runs it on the real tensor that is given. */
type Form = (x: Tensor, apply: (stand: (x: Tensor) => Tensor) => Tensor) => Tensor;

const onLevels: Form = (x, apply) => fromLevels(apply(levelsOf), affineOf(x), x.dtype);
const withRange =
  (affineFor: (x: Tensor) => Affine): Form =>
  (x, apply) =>
    quantize(apply(dequantize), affineFor(x), x.dtype);
const unitRange = (width: number, zero: number): Form =>
  withRange(({ dtype }) => {
    const [low, high] = limitsOf(dtype);
    const count = high - low + 1;
    return { scale: width / count, zeroPoint: low + zero * count };
  });

const FORMS: readonly (readonly [RegExp, Form])[] = [
  [
    /^(relu|(_?adaptive_)?(avg|max)_pool\dd|_?upsample_\w+|amax|amin|flip|index|index_select|gather|max|min|sort|topk|(reflection|replication)_pad\dd)$/,
    onLevels,
  ],
  [
    /^(hardtanh|relu6|clamp(_min|_max)?|threshold|leaky_relu|gelu|mean|constant_pad_nd|cat|masked_fill)$/,
    withRange(affineOf),
  ],
  [/^(sigmoid|hardsigmoid)$/, unitRange(1, 0)],
  [/^tanh$/, unitRange(2, 0.5)],
  [/^(eq|ne|lt|le|gt|ge|argmax|argmin|equal)$/, (_, apply) => apply(dequantize)],
];

/** The meaning of an ordinary overload for quantized tensors, if it has one of its own. */
export function quantizedForm(schema: Schema): Definition | undefined {
  const [, form] = FORMS.find(([names]) => names.test(schema.name.replace("aten::", ""))) ?? [];
  if (!form || schema.parameters.some(({ alias }) => alias?.writes)) return undefined;
  return decomposition((...args: unknown[]) => {
    // Results after the first are indices.
    let others: Tensor[] = [];
    const first = form([args[0]].flat()[0] as Tensor, (stand) => {
      const convert = (value: unknown): unknown =>
        Array.isArray(value)
          ? value.map(convert)
          : value instanceof Tensor && value.quantization
            ? stand(value)
            : value;
      const [result, ...rest] = [callSchema<Tensor | Tensor[]>(schema, args.map(convert))].flat();
      others = rest;
      return result;
    });
    return others.length > 0 ? [first, ...others] : first;
  });
}
