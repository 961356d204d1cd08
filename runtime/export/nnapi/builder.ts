// Gathers the operands and operations of an NNAPI model.
import { contiguousCopy } from "#compiler/values/copy";
import { DTYPES, type DType } from "#compiler/values/dtype";
import { Tensor } from "#compiler/values/tensor";
import { permuted } from "#compiler/values/views";
import { refuse } from "../obstacles";
import { bitsOf, type Operand, type OperandType, type Operation, type OperationName } from "./format";
import { sampleOf, type Size, Sizes, sizeText } from "./sizes";

export interface Elements {
  readonly type: OperandType;
  readonly scale: number;
  readonly zeroPoint: number;
}

export interface Description {
  readonly elements: Elements;
  /** In PyTorch's order, however it is stored. */
  readonly shape: readonly Size[];
  /** Whether the operand holds an NCHW tensor as NHWC. */
  readonly channelsLast: boolean;
}

/** A tensor as an operand. */
export class Feature implements Description {
  constructor(
    readonly id: number,
    readonly elements: Elements,
    readonly shape: readonly Size[],
    readonly channelsLast: boolean,
  ) {}

  get rank(): number {
    return this.shape.length;
  }

  /** PyTorch's axis `dim`, counted from the start. */
  dim(dim: number): number {
    return dim < 0 ? dim + this.rank : dim;
  }

  /** Where the operand has PyTorch's axis `dim`. */
  axis(dim: number): number {
    return this.channelsLast ? TO_NCHW[this.dim(dim)] : dim;
  }

  /** One item for each of PyTorch's axes, in the operand's order. */
  stored<Item>(items: readonly Item[]): Item[] {
    return this.channelsLast ? TO_NHWC.map((dim) => items[dim]) : [...items];
  }
}

/** An int, a flag, a float or a vector of ints becomes a constant. */
export type Argument = Feature | Size | boolean | { readonly float: number } | Size[];

export const TO_NHWC = [0, 2, 3, 1];
export const TO_NCHW = [0, 3, 1, 2];
const MOST_AXES = 4;

const TENSOR_TYPES: Partial<Record<DType, OperandType>> = {
  float32: "TENSOR_FLOAT32",
  quint8: "TENSOR_QUANT8_ASYMM",
};

export function elementsOf({ dtype, quantization }: Tensor): Elements {
  const type = TENSOR_TYPES[dtype] ?? refuse(`NNAPI computes in float32 or quint8, and this is ${dtype}.`);
  if (quantization?.scheme === "channel")
    refuse("NNAPI's tensors have one scale, and this has one per channel.");
  return { type, scale: quantization?.scale ?? 0, zeroPoint: quantization?.zeroPoint ?? 0 };
}

export class Builder {
  readonly sizes = new Sizes();
  readonly operands: Operand<Size>[] = [];
  readonly operations: Operation[] = [];
  readonly weights: Tensor[] = [];
  private readonly immediates = new Map<string, number>();

  /** An operand that something else fills. */
  declare({ elements, shape, channelsLast }: Description): Feature {
    if (shape.length === 0 || shape.length > MOST_AXES)
      refuse(`NNAPI's tensors have 1 to ${MOST_AXES} axes, and this has ${shape.length}.`);
    if (shape.map(sampleOf).includes(0)) refuse("NNAPI has no empty tensors.");
    const feature = new Feature(this.operands.length, elements, shape, channelsLast);
    this.operands.push({ ...elements, shape: feature.stored(shape) });
    return feature;
  }

  weight(tensor: Tensor, elements = elementsOf(tensor), channelsLast = false): Feature {
    const feature = this.declare({ elements, shape: tensor.shape, channelsLast });
    const data = contiguousCopy(channelsLast ? permuted(tensor, TO_NHWC) : tensor);
    data.quantization = tensor.quantization;
    const buffer = {
      index: this.weights.push(data) - 1,
      offset: 0,
      bytes: data.numel * DTYPES[data.dtype].bytes,
    };
    this.operands[feature.id] = { ...this.operands[feature.id], buffer };
    return feature;
  }

  /** A small table of ints. */
  integers(shape: readonly number[], values: readonly number[]): Feature {
    const feature = this.declare({
      elements: { type: "TENSOR_INT32", scale: 0, zeroPoint: 0 },
      shape,
      channelsLast: false,
    });
    this.operands[feature.id] = { ...this.operands[feature.id], immediate: values };
    return feature;
  }

  /** The result is like the first argument, but for `changes`. */
  emit(
    name: OperationName,
    args: readonly [Feature, ...Argument[]],
    changes: Partial<Description> = {},
  ): Feature {
    const inputs = args.map((arg) => (arg instanceof Feature ? arg.id : this.constant(arg)));
    const result = this.declare({ ...args[0], ...changes });
    this.operations.push({ name, inputs, outputs: [result.id] });
    return result;
  }

  inLayout(x: Feature, channelsLast: boolean): Feature {
    if (x.channelsLast === channelsLast) return x;
    return this.emit("TRANSPOSE", [x, channelsLast ? TO_NHWC : TO_NCHW], { channelsLast });
  }

  /** `written` is the shape as the operation is given it, where that may hold a -1. */
  reshape(x: Feature, shape: readonly Size[], written: readonly Size[] = shape): Feature {
    const [, channels, height, width] = x.shape;
    const keepsOrder = channels === 1 || (height === 1 && width === 1);
    const open = written.filter((size) => size === -1 || typeof size !== "number");
    const sizes = written.map((size) => (open.length === 1 && size === open[0] ? -1 : size));
    return this.emit("RESHAPE", [keepsOrder ? x : this.inLayout(x, false), sizes], {
      shape,
      channelsLast: false,
    });
  }

  private constant(value: Exclude<Argument, Feature>): number {
    const [type, words]: [OperandType, Size[]] = Array.isArray(value)
      ? ["TENSOR_INT32", value]
      : typeof value === "boolean"
        ? ["BOOL", [Number(value)]]
        : typeof value === "object" && "float" in value
          ? ["FLOAT32", [bitsOf(value.float)]]
          : ["INT32", [value]];
    const key = `${type} ${words.map(sizeText).join()}`;
    const shape = Array.isArray(value) ? [words.length] : [];
    const id =
      this.immediates.get(key) ??
      this.operands.push({ type, shape, scale: 0, zeroPoint: 0, immediate: words }) - 1;
    this.immediates.set(key, id);
    return id;
  }
}
