// The reference interpreter: runs a serialised model, and holds it to NNAPI's rules on the way.
import { ScriptError } from "#compiler/operators/dispatcher";
import { sameSizes } from "#compiler/passes/analysis/examples";
import { tensorOf, toNumbers } from "#compiler/values/data";
import { DTYPES, type DType } from "#compiler/values/dtype";
import { elementCount, Storage, Tensor } from "#compiler/values/tensor";
import { floatOf, invalid, type NnapiModel, type Operand, type OperandType, type Operation } from "./format";
import { type Grid, KERNELS } from "./kernels";

const TENSOR_DTYPES: Partial<Record<OperandType, readonly DType[]>> = {
  TENSOR_FLOAT32: ["float32"],
  TENSOR_INT32: ["int32", "qint32"],
  TENSOR_QUANT8_ASYMM: ["quint8"],
};

const HAS_BIAS = /CONV_2D$|^FULLY_CONNECTED$/;
const KEEPS_SCALE = /^(RELU.?|RESHAPE|EXPAND_DIMS|TRANSPOSE|PAD|MEAN|STRIDED_SLICE|RESIZE.*|.*POOL_2D)$/;

function realValues({ shape, scale, zeroPoint }: Operand, levels: ArrayLike<number>): Grid {
  const data = Float64Array.from(levels);
  return { shape, data: scale === 0 ? data : data.map((level) => (level - zeroPoint) * scale) };
}

/** Ties go away from zero, as they do in NNAPI's integer arithmetic. */
function levelsOf({ type, scale, zeroPoint }: Operand, { data }: Grid): Float64Array {
  if (type !== "TENSOR_QUANT8_ASYMM") return data.map(Math.fround);
  return data.map((value) => {
    const steps = Math.round(Math.abs(Math.fround(value / scale)));
    return Math.min(Math.max(Math.sign(value) * steps + zeroPoint, 0), 255);
  });
}

function constantOf(operand: Operand, weights: readonly Tensor[]): Grid | undefined {
  const { type, shape, immediate, buffer } = operand;
  if (immediate) {
    const isFloat = type.endsWith("FLOAT32");
    return { ...realValues(operand, isFloat ? immediate.map(floatOf) : immediate), isFloat };
  }
  if (!buffer) return undefined;
  const weight = weights[buffer.index] ?? invalid(`it has no weight ${buffer.index}`);
  const fits =
    weight.numel === elementCount(shape) && weight.numel * DTYPES[weight.dtype].bytes === buffer.bytes;
  if (!fits || buffer.offset !== 0 || !TENSOR_DTYPES[type]?.includes(weight.dtype))
    invalid(`weight ${buffer.index} does not fit its operand`);
  return realValues(operand, toNumbers(weight));
}

function checkScales({ name, inputs, outputs }: Operation, operands: readonly Operand[]): void {
  const [[x, filter, bias], result] = [inputs.map((id) => operands[id]), operands[outputs[0]]];
  if (!/QUANTIZE$/.test(name) && x.type !== result.type) invalid(`${name} changes its input's type`);
  if (KEEPS_SCALE.test(name) && (x.scale !== result.scale || x.zeroPoint !== result.zeroPoint))
    invalid(`${name} changes its input's scale`);
  if (HAS_BIAS.test(name) && Math.abs(bias.scale - x.scale * filter.scale) > 1e-6 * bias.scale)
    invalid(`the bias of a ${name} has the wrong scale`);
}

/** The tensors of `args` and of the results are in the operands' own order of axes. */
export function runModel(model: NnapiModel, weights: readonly Tensor[], args: readonly Tensor[]): Tensor[] {
  const { operands, operations, inputs, outputs } = model;
  if (args.length !== inputs.length)
    throw new ScriptError(`The NNAPI model takes ${inputs.length} inputs, but got ${args.length}.`);
  const values = new Map(inputs.map((id, at) => [id, inputGrid(operands[id], args[at], at)]));
  const valueOf = (id: number): Grid =>
    values.get(id) ??
    constantOf(operands[id], weights) ??
    invalid(`operand ${id} is read before it is written`);
  const lastReaders = new Map(operations.flatMap((one) => one.inputs.map((id) => [id, one] as const)));
  for (const operation of operations) {
    const [target] = operation.outputs;
    const operand = operands[target];
    checkScales(operation, operands);
    const result = KERNELS[operation.name](...operation.inputs.map(valueOf));
    if (!sameSizes(result.shape, operand.shape))
      invalid(
        `${operation.name} gives [${result.shape.join(", ")}] for an operand of [${operand.shape.join(", ")}]`,
      );
    values.set(target, realValues(operand, levelsOf(operand, result)));
    for (const id of operation.inputs)
      if (lastReaders.get(id) === operation && !outputs.includes(id)) values.delete(id);
  }
  return outputs.map((id) => outputTensor(operands[id], valueOf(id)));
}

function inputGrid(operand: Operand, tensor: Tensor, index: number): Grid {
  const { scale = 0, zeroPoint = 0 } = tensor.quantization?.scheme === "tensor" ? tensor.quantization : {};
  const [dtype] = TENSOR_DTYPES[operand.type] ?? [];
  const hasScale = Math.fround(scale) === operand.scale && zeroPoint === operand.zeroPoint;
  if (tensor.dtype === dtype && sameSizes(tensor.shape, operand.shape) && hasScale)
    return realValues(operand, toNumbers(tensor));
  const wanted = `${dtype}[${operand.shape.join(", ")}]${operand.scale ? ` at scale ${operand.scale}` : ""}`;
  const given = `${tensor.dtype}[${tensor.shape.join(", ")}]${scale ? ` at scale ${scale}` : ""}`;
  throw new ScriptError(`The NNAPI model was compiled for ${wanted} as input ${index}, but got ${given}.`);
}

function outputTensor(operand: Operand, grid: Grid): Tensor {
  const { type, shape } = operand;
  const levels = levelsOf(operand, grid);
  if (type !== "TENSOR_QUANT8_ASYMM") return tensorOf(TENSOR_DTYPES[type]?.[0] ?? "float32", shape, levels);
  return new Tensor(new Storage(levels.length, Uint8Array.from(levels)), "quint8", shape);
}
