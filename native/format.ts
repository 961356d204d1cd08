// A plan as the addon takes it. Everything is float32, and sizes, strides and offsets count elements.

/** Strided elements of one of the plan's buffers. */
export interface View {
  buffer: number;
  offset: number;
  readonly shape: readonly number[];
  readonly strides: readonly number[];
}

export const ACTIVATION_FUNCTIONS = [
  "tanh",
  "sigmoid",
  "silu",
  "gelu",
  "geluTanh",
  "hardsigmoid",
  "hardswish",
] as const;
export type ActivationFunction = (typeof ACTIVATION_FUNCTIONS)[number];

/** Comparisons give 0 or 1, and `where` takes them. */
export type MapName =
  | ActivationFunction
  | ("abs" | "floor" | "round" | "sqrt" | "exp" | "expm1" | "log" | "log1p" | "sin" | "cos" | "erf")
  | ("add" | "sub" | "mul" | "div" | "pow" | "maximum" | "minimum" | "less" | "lessEqual" | "equal")
  | ("mulAdd" | "clamp" | "where");
export type ReduceName = "sum" | "max" | "min";

export interface Bounds {
  readonly low: number;
  readonly high: number;
}
export type Activation = Bounds | { readonly function: ActivationFunction };

/** Height, then width. */
export type Pair = readonly [number, number];

/** A step that ends with `output = activation(sums + bias + residual)`. Each view's last axis has no gaps. */
export interface Epilogue {
  readonly output: View;
  readonly bias?: View;
  readonly residual?: View;
  readonly activation?: Activation;
}

/** `input` is [batch…, rows…, depth…], `weights` [batch…, packed], `bias` [batch…, N], `output` [batch…, M, N]. */
export interface GemmStep extends Epilogue {
  readonly kind: "gemm";
  readonly input: View;
  readonly batchRank: number;
  readonly depthRank: number;
  readonly weights: View;
  /** Each row of the input is first scaled, shifted and clamped. */
  readonly inputScale?: View;
  readonly inputShift?: View;
  readonly inputActivation?: Bounds;
}

/** From [batch…, depth…, N] to `packedSize(depth, N)` elements for each matrix. */
export interface PackStep {
  readonly kind: "pack";
  readonly input: View;
  readonly batchRank: number;
  readonly output: View;
}

/** Images are [N, H, W, C] here and below, and `padding` is that of the top and the left. */
export interface PadStep {
  readonly kind: "pad";
  readonly input: View;
  readonly padding: Pair;
  /** The bits of each half of an element of the border. */
  readonly fill: number;
  readonly output: View;
}

/** From a level to a stored integer: `zero` is added, and the result kept between the bounds. */
export interface Rounding extends Bounds {
  readonly zero: number;
}

/** How a quantized product and its residual are made real, added and quantized again. */
export interface QuantizedSum {
  readonly productScale: number;
  readonly residualScale: number;
  readonly residualZero: number;
  readonly inverseScale: number;
  readonly rounding: Rounding;
}

/**
 * The end of a step whose images and weights hold `isa.integerChannels` small integers in each element. `constants`
 * is three runs of one entry for each column: the int32 that its sum starts from, then the offset and the scale
 * that make the sum a level.
 */
export interface Requantizing extends Pick<Epilogue, "output" | "residual"> {
  readonly constants: View;
  readonly rounding: Rounding;
  readonly sum?: QuantizedSum;
}

export interface IntegerGemmStep
  extends Pick<GemmStep, "input" | "batchRank" | "depthRank" | "weights">, Requantizing {
  readonly kind: "integerGemm";
}

export interface IntegerWinogradStep extends Omit<WinogradStep, keyof Epilogue>, Requantizing {
  readonly quantized: true;
  readonly fill: number;
}

/** From an image of floats between 0 and 255 to one with several channels to an element, or back. */
export interface ConversionStep {
  readonly kind: "narrow" | "widen";
  readonly input: View;
  readonly output: View;
}

export type WinogradTile = 2 | 4;

export interface WinogradStep extends Epilogue {
  readonly kind: "winograd";
  readonly tile: WinogradTile;
  readonly input: View;
  readonly padding: Pair;
  readonly weights: View;
}

/** From the packed [3, 3, C, N] filters to (tile + 2)² packed matrices. */
export interface WinogradWeightsStep {
  readonly kind: "winogradWeights";
  readonly tile: WinogradTile;
  readonly quantized?: true;
  readonly inputChannels: number;
  readonly outputChannels: number;
  readonly input: View;
  readonly output: View;
}

/** `weights` is a dense [height, width, C]. */
export interface DepthwiseStep extends Epilogue {
  readonly kind: "depthwise";
  readonly input: View;
  /** The packed weights of a 1×1 convolution that the input goes through first. */
  readonly expansionWeights?: View;
  readonly expansionBias?: View;
  readonly expansionActivation?: Activation;
  readonly weights: View;
  readonly size: Pair;
  readonly stride: Pair;
  readonly dilation: Pair;
  readonly padding: Pair;
}

/** For each output position along an axis, its window. The result is divided by both axes' divisors. */
export interface Windows {
  readonly starts: readonly number[];
  readonly counts: readonly number[];
  readonly divisors: readonly number[];
  readonly dilation: number;
}

export interface PoolStep {
  readonly kind: "pool";
  readonly reduction: "max" | "sum" | "maxIntegers";
  readonly input: View;
  readonly rows: Windows;
  readonly columns: Windows;
  readonly output: View;
}

/**
 * `args` are the indices of earlier instructions. A `perRow` result has one value for each row of the last
 * axis, as a reduction's has; `spread` repeats such a value along its row.
 */
export type Instruction =
  | { readonly op: "load"; readonly source: View; readonly perRow: boolean }
  | { readonly op: "literal"; readonly value: number }
  | { readonly op: MapName; readonly args: readonly number[]; readonly perRow: boolean }
  | { readonly op: ReduceName | "spread"; readonly args: readonly [number] };

/** Stores the result of its last instruction. Every view has the program's shape, of two axes or more. */
export interface ProgramStep {
  readonly kind: "program";
  readonly shape: readonly number[];
  readonly instructions: readonly Instruction[];
  readonly output: View;
}

export type Step =
  | GemmStep
  | IntegerGemmStep
  | IntegerWinogradStep
  | ConversionStep
  | PackStep
  | PadStep
  | WinogradStep
  | WinogradWeightsStep
  | DepthwiseStep
  | PoolStep
  | ProgramStep;

export interface Isa {
  readonly name: string;
  readonly lanes: number;
  /** How many quantized channels its integer kernels hold in one element, if it has such kernels. */
  readonly integerChannels?: 2 | 4;
}

export interface PlanDescription {
  readonly isa: string;
  readonly threads: number;
  /** The least number of elements in each buffer. */
  readonly buffers: readonly number[];
  readonly steps: readonly Step[];
}

export function packedSize(isa: Isa, depth: number, columns: number): number {
  return depth * Math.ceil(columns / isa.lanes) * isa.lanes;
}
