/** Packed weights. In PyTorch these are C++ objects; here they are script objects that hold what was packed. */
import { nativeClassType } from "../../../schemas/native-classes";
import type { Tensor } from "../../../values/tensor";
import { ScriptObject } from "../../../values/values";
import type { Shape } from "../../shapes";

export interface PackedLinear {
  /** Quantized, or float32 that has been rounded to float16. */
  readonly weight: Tensor;
  readonly bias: Tensor | null;
}

/** A convolution along one axis is packed as one over images of one row. */
export interface PackedConvolution extends PackedLinear {
  readonly stride: Shape;
  readonly padding: Shape;
  readonly dilation: Shape;
  readonly outputPadding: Shape;
  readonly groups: number;
  readonly transposed: boolean;
}

export interface PackedCell {
  readonly ofInput: Packed<PackedLinear>;
  readonly ofHidden: Packed<PackedLinear>;
  /** Only saved: the two packed layers hold the biases that are used. Float16 cells have none. */
  readonly biases: readonly Tensor[];
  readonly reducesRange: boolean;
}

/** What each class holds, by its name under `torch.classes`. */
export interface PackedClasses {
  "quantized.LinearPackedParamsBase": PackedLinear;
  "quantized.Conv2dPackedParamsBase": PackedConvolution;
  "quantized.Conv3dPackedParamsBase": PackedConvolution;
  "quantized.EmbeddingPackedParamsBase": { readonly weight: Tensor };
  "rnn.CellParamsBase": PackedCell;
}

export class Packed<Contents> extends ScriptObject {
  constructor(
    name: keyof PackedClasses,
    readonly contents: Contents,
  ) {
    super(nativeClassType(`__torch__.torch.classes.${name}`));
  }
}

export const pack = <Name extends keyof PackedClasses>(
  name: Name,
  contents: PackedClasses[Name],
): Packed<PackedClasses[Name]> => new Packed(name, contents);

export const packConvolution = (contents: PackedConvolution): Packed<PackedConvolution> =>
  pack(
    contents.weight.rank === 5 ? "quantized.Conv3dPackedParamsBase" : "quantized.Conv2dPackedParamsBase",
    contents,
  );
