// The states in which PyTorch saves packed weights.
import { UnsupportedError } from "#compiler/operators/dispatcher";
import {
  pack,
  packConvolution,
  Packed,
  type PackedClasses,
  type PackedConvolution,
  type PackedLinear,
} from "#compiler/operators/rules/quantized/packed";
import { NATIVE_CLASSES, nativeClassType } from "#compiler/schemas/native-classes";
import { optionalOf } from "#compiler/types/relations";
import { type ClassType, FLOAT, INT, listOf, STR, TENSOR, tupleOf, type Type } from "#compiler/types/types";
import { valueHasType } from "#compiler/types/value-types";
import { tensorOf, toNumbers } from "#compiler/values/data";
import type { Tensor } from "#compiler/values/tensor";
import { type ScriptObject, ScriptTuple, type ScriptValue } from "#compiler/values/values";

/** One layout of a saved tuple. `read` is given only items of these types, and gives nothing if they make no sense. */
interface Layout {
  readonly types: readonly Type[];
  readonly read: (...items: never[]) => ScriptObject | undefined;
}

interface Format<Contents> {
  /** The first is the one that is written. */
  readonly layouts: readonly Layout[];
  readonly write: (contents: Contents) => ScriptValue[];
}

type Optional = Tensor | null;

const [TENSORS, OPTIONALS] = [listOf(TENSOR), listOf(optionalOf(TENSOR))];

/** The number of spatial axes; the stride, padding, dilation and output padding; the groups; whether it is transposed. */
function convolutionFrom(
  settings: readonly number[],
  weight: Optional | undefined,
  bias: Optional = null,
): ScriptObject | undefined {
  const [spatial] = settings;
  if (!weight?.quantization || settings.length !== 4 * spatial + 3) return undefined;
  const [stride, padding, dilation, outputPadding, [groups, flags]] = [0, 1, 2, 3, 4].map((part) =>
    settings.slice(1 + part * spatial, 1 + (part + 1) * spatial),
  );
  return packConvolution({
    weight,
    bias,
    stride,
    padding,
    dilation,
    outputPadding,
    groups,
    transposed: flags % 2 === 1,
  });
}

const numbersIn = (tensors: readonly Tensor[]): number[] =>
  tensors.flatMap((tensor) => Array.from(toNumbers(tensor)));

const CONVOLUTION: Format<PackedConvolution> = {
  layouts: [
    {
      types: [STR, TENSORS, OPTIONALS],
      read: (_: string, tensors: Tensor[], [bias]: Optional[]) =>
        convolutionFrom(numbersIn(tensors.slice(0, 1)), tensors[1], bias),
    },
    {
      types: [INT, listOf(INT), OPTIONALS],
      read: (_: bigint, settings: bigint[], [, weight, bias]: Optional[]) =>
        convolutionFrom(settings.map(Number), weight, bias),
    },
    {
      types: [TENSOR, optionalOf(TENSOR), TENSORS, TENSORS, TENSORS, TENSOR],
      read: (
        weight: Tensor,
        bias: Optional,
        stride: Tensor[],
        padding: Tensor[],
        dilation: Tensor[],
        groups: Tensor,
      ) =>
        convolutionFrom(
          [
            stride.length,
            ...numbersIn([...stride, ...padding, ...dilation]),
            ...stride.map(() => 0),
            ...numbersIn([groups]),
            0,
          ],
          weight,
          bias,
        ),
    },
  ],
  write({ weight, bias, stride, padding, dilation, outputPadding, groups, transposed }) {
    const settings = [
      stride.length,
      ...stride,
      ...padding,
      ...dilation,
      ...outputPadding,
      groups,
      Number(transposed),
    ];
    return ["2", [tensorOf("int16", [settings.length], settings), weight], [bias]];
  },
};

const FORMATS: { readonly [Name in keyof PackedClasses]: Format<PackedClasses[Name]> } = {
  "quantized.Conv2dPackedParamsBase": CONVOLUTION,
  "quantized.Conv3dPackedParamsBase": CONVOLUTION,
  "quantized.LinearPackedParamsBase": {
    layouts: [
      {
        types: [TENSOR, optionalOf(TENSOR)],
        read: (weight: Tensor, bias: Optional) => pack("quantized.LinearPackedParamsBase", { weight, bias }),
      },
    ],
    write: ({ weight, bias }) => [weight, bias],
  },
  "quantized.EmbeddingPackedParamsBase": {
    layouts: [
      {
        types: [INT, TENSORS, listOf(FLOAT), listOf(INT)],
        read: (_: bigint, [weight]: (Tensor | undefined)[]) =>
          weight?.dtype === "quint8" ? pack("quantized.EmbeddingPackedParamsBase", { weight }) : undefined,
      },
    ],
    write: ({ weight }) => [1n, [weight], [], [8n]],
  },
  "rnn.CellParamsBase": {
    layouts: [
      {
        types: [
          STR,
          TENSORS,
          listOf(FLOAT),
          listOf(INT),
          listOf(nativeClassType(`${NATIVE_CLASSES}quantized.LinearPackedParamsBase`)),
        ],
        read(
          kind: string,
          biases: Tensor[],
          _: number[],
          [reducesRange]: bigint[],
          layers: Packed<PackedLinear>[],
        ) {
          if (kind === "quantized")
            throw new UnsupportedError("recurrent layers made by torch.jit.quantized");
          return layers.length === 2
            ? pack("rnn.CellParamsBase", {
                ofInput: layers[0],
                ofHidden: layers[1],
                biases,
                reducesRange: reducesRange === 1n,
              })
            : undefined;
        },
      },
    ],
    write: ({ ofInput, ofHidden, biases, reducesRange }) =>
      biases.length === 0
        ? ["quantized_fp16", [], [], [], [ofInput, ofHidden]]
        : ["quantized_dynamic", [...biases], [], [BigInt(reducesRange)], [ofInput, ofHidden]],
  },
};

function formatOf({ qualifiedName }: ClassType): Format<never> {
  const name = qualifiedName.slice(NATIVE_CLASSES.length);
  if (!Object.hasOwn(FORMATS, name)) throw new UnsupportedError(`the C++ class ${name}`);
  return FORMATS[name as keyof PackedClasses];
}

/** Undefined if the state has none of the class's layouts. */
export function restorePacked(type: ClassType, state: ScriptValue): ScriptObject | undefined {
  const layout = formatOf(type).layouts.find(({ types }) => valueHasType(state, tupleOf(types)));
  return state instanceof ScriptTuple ? layout?.read(...(state.items as never[])) : undefined;
}

export function stateOfPacked(object: ScriptObject): { value: ScriptValue; type: Type } | undefined {
  if (!(object instanceof Packed)) return undefined;
  const { layouts, write } = formatOf(object.type);
  return { value: new ScriptTuple(write(object.contents as never)), type: tupleOf(layouts[0].types) };
}
