// PyTorch's serialised NNAPI model: one array of 32-bit words, laid out in docs/mobile.md.
import { ScriptError } from "#compiler/operators/dispatcher";

/** The codes of `NeuralNetworksTypes.h`. */
const OPERAND_TYPES = {
  FLOAT32: 0,
  INT32: 1,
  TENSOR_FLOAT32: 3,
  TENSOR_INT32: 4,
  TENSOR_QUANT8_ASYMM: 5,
  BOOL: 6,
} as const;

export const OPERATIONS = {
  ADD: 0,
  AVERAGE_POOL_2D: 1,
  CONCATENATION: 2,
  CONV_2D: 3,
  DEPTHWISE_CONV_2D: 4,
  DEQUANTIZE: 6,
  FULLY_CONNECTED: 9,
  LOGISTIC: 14,
  MAX_POOL_2D: 17,
  MUL: 18,
  RELU: 19,
  RELU1: 20,
  RELU6: 21,
  RESHAPE: 22,
  SOFTMAX: 25,
  TANH: 28,
  DIV: 30,
  MEAN: 31,
  PAD: 32,
  STRIDED_SLICE: 35,
  SUB: 36,
  TRANSPOSE: 37,
  EXPAND_DIMS: 50,
  GROUPED_CONV_2D: 55,
  LOG_SOFTMAX: 64,
  MAXIMUM: 65,
  MINIMUM: 66,
  PRELU: 71,
  QUANTIZE: 72,
  TRANSPOSE_CONV_2D: 91,
  RESIZE_NEAREST_NEIGHBOR: 94,
} as const;

export type OperandType = keyof typeof OPERAND_TYPES;
export type OperationName = keyof typeof OPERATIONS;

/** Activations that an operation applies to its own result. */
export const FUSED = { none: 0, relu: 1 } as const;

/** `Word` is a number, or in a model that is being written, also a size that is known only at load. */
export interface Operand<Word = number> {
  readonly type: OperandType;
  readonly shape: readonly Word[];
  readonly scale: number;
  readonly zeroPoint: number;
  /** A constant's contents, in the model or in one of the weights beside it. */
  readonly immediate?: readonly Word[];
  readonly buffer?: { readonly index: number; readonly offset: number; readonly bytes: number };
}

export interface Operation {
  readonly name: OperationName;
  readonly inputs: readonly number[];
  readonly outputs: readonly number[];
}

export interface NnapiModel<Word = number> {
  readonly operands: readonly Operand<Word>[];
  readonly operations: readonly Operation[];
  readonly inputs: readonly number[];
  readonly outputs: readonly number[];
}

const VERSION = 1;
const [IMMEDIATE, NUMBERED_BUFFER] = [0, 2];

export const bitsOf = (value: number): number => new Int32Array(Float32Array.of(value).buffer)[0];
export const floatOf = (bits: number): number => new Float32Array(Int32Array.of(bits).buffer)[0];

export function encodeModel<Word>({
  operands,
  operations,
  inputs,
  outputs,
}: NnapiModel<Word>): (Word | number)[] {
  const values = operands.flatMap(({ type, immediate, buffer }, id) => {
    const words: readonly (Word | number)[] | undefined = buffer
      ? [buffer.index, buffer.offset, buffer.bytes]
      : immediate;
    if (!words) return [];
    return {
      header: [id, buffer ? NUMBERED_BUFFER : IMMEDIATE, type === "BOOL" ? 1 : 4 * words.length],
      words,
    };
  });
  return [
    ...[VERSION, operands.length, values.length, operations.length, inputs.length, outputs.length],
    ...operands.flatMap(({ type, shape, scale, zeroPoint }) => [
      OPERAND_TYPES[type],
      shape.length,
      bitsOf(scale),
      zeroPoint,
    ]),
    ...values.flatMap(({ header }) => header),
    ...operations.flatMap((one) => [OPERATIONS[one.name], one.inputs.length, one.outputs.length]),
    ...operands.flatMap(({ shape }) => shape),
    ...values.flatMap(({ words }) => words),
    ...operations.flatMap((one) => [...one.inputs, ...one.outputs]),
    ...inputs,
    ...outputs,
  ];
}

export function invalid(what: string): never {
  throw new ScriptError(`The NNAPI model is invalid: ${what}.`);
}

function nameOf<Name extends string>(
  codes: Readonly<Record<Name, number>>,
  code: number,
  kind: string,
): Name {
  const name = (Object.keys(codes) as Name[]).find((key) => codes[key] === code);
  if (name) return name;
  throw new ScriptError(`Sconce's NNAPI interpreter lacks the ${kind} with code ${code}.`);
}

export function decodeModel(words: readonly number[]): NnapiModel {
  let position = 0;
  const take = (count: number): number[] =>
    count >= 0 && position + count <= words.length
      ? words.slice(position, (position += count))
      : invalid("it ends early");
  const rows = (count: number, width: number): number[][] => {
    const all = take(count * width);
    return Array.from({ length: count }, (_, row) => all.slice(row * width, (row + 1) * width));
  };
  const [version, operandCount, valueCount, operationCount, inputCount, outputCount] = take(6);
  if (version !== VERSION) invalid(`its version is ${version}`);
  const [described, values, called] = [rows(operandCount, 4), rows(valueCount, 3), rows(operationCount, 3)];
  const operands = described.map(([type, rank, scale, zeroPoint]): Operand => {
    const name = nameOf(OPERAND_TYPES, type, "operand type");
    return { type: name, shape: take(rank), scale: floatOf(scale), zeroPoint };
  });
  const known = (id: number): number => (operands[id] ? id : invalid(`it has no operand ${id}`));
  for (const [id, source, length] of values) {
    const data = take(Math.ceil(length / 4));
    const [index, offset, bytes] = data;
    if (source !== IMMEDIATE && source !== NUMBERED_BUFFER) invalid(`operand ${id} has an unknown source`);
    const contents = source === IMMEDIATE ? { immediate: data } : { buffer: { index, offset, bytes } };
    operands[id] = { ...operands[known(id)], ...contents };
  }
  const operations = called.map(([code, inputs, outputs]) => ({
    name: nameOf(OPERATIONS, code, "operation"),
    inputs: take(inputs).map(known),
    outputs: take(outputs).map(known),
  }));
  const [inputs, outputs] = [take(inputCount).map(known), take(outputCount).map(known)];
  return position === words.length
    ? { operands, operations, inputs, outputs }
    : invalid("it has words left over");
}
