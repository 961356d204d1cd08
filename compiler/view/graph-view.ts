// A graph as plain data: what the viewer draws and `graph --format json` prints.
import type { Place } from "#python/source";
import type { Stage } from "../model";
import type { DType } from "../values/dtype";

export interface GraphView {
  readonly name: string;
  readonly stage: Stage;
  /** The graph in PyTorch's IR syntax. Every `irLine` counts its lines from 1. */
  readonly text: string;
  readonly body: BlockView;
  /** The class of each module that runs a node, by module path: `"layer1.0": "BasicBlock"`. */
  readonly modules: Readonly<Record<string, string>>;
  /** What each pass did on the way to this stage, in order. Passes that changed nothing are left out. */
  readonly passes: readonly PassView[];
  /** Where the example inputs do not fit. Shapes past such a node are unknown. */
  readonly problems: readonly ProblemView[];
}

/** The graph's own body, a branch, a loop's body or the members of a fusion group. */
export interface BlockView {
  /** `graph`, `then`, `else`, `body`, `fused` or `task`. */
  readonly label: string;
  /** Values that the block defines on entry. A fusion group has none: its members use outer values. */
  readonly inputs: readonly ValueView[];
  readonly nodes: readonly NodeView[];
  readonly outputs: readonly ArgumentView[];
  readonly irLine: number;
  /** The line of the block's `return` or `->`. */
  readonly irEndLine: number;
}

export interface ValueView {
  /** Its name in the IR text, such as `%x.1`. Unique in the whole view. */
  readonly id: string;
  /** As in source: `Tensor`, `List[int]`. */
  readonly type: string;
  readonly dtype?: DType;
  readonly shape?: readonly number[];
  readonly observed?: ObservedView;
}

/** Constants, weights and lists of them are no nodes in a view: each user carries them as arguments. */
export type ArgumentView = EdgeArgument | ConstantArgument | WeightArgument;

export interface EdgeArgument {
  readonly kind: "value";
  /** The parameter's name in the schema; empty where there is none. */
  readonly name: string;
  /** Ids of the values that flow in: one, or several where a list or tuple is built just for this user. */
  readonly values: readonly string[];
}

export interface ConstantArgument {
  readonly kind: "constant";
  readonly name: string;
  /** As Python writes it: `[2, 2]`, `None`. For an attribute whose value may change, its path. */
  readonly text: string;
  /** It equals the parameter's default, so a compact drawing can leave it out. */
  readonly isDefault: boolean;
}

export interface WeightArgument {
  readonly kind: "weight";
  readonly name: string;
  /** Such as `layer1.0.conv1.weight`; empty for a tensor that no attribute holds. */
  readonly path: string;
  readonly dtype: DType;
  readonly shape: readonly number[];
  readonly observed?: ObservedView;
}

export interface NodeView {
  /** Unique in the view. It is made of module path, kind and rank, so it mostly survives edits and stages. */
  readonly id: string;
  /** `aten::conv2d`, `prim::If`, `prim::FusionGroup` */
  readonly kind: string;
  /** A short title: `conv2d`, `if`, `conv1.forward`, `conv2d + add + relu`. */
  readonly label: string;
  /** The overload that it calls. */
  readonly schema?: string;
  readonly inputs: readonly ArgumentView[];
  readonly outputs: readonly ValueView[];
  /** An output of the node is the same-numbered output of each block (a loop's body has its condition first). */
  readonly blocks: readonly BlockView[];
  /** Such as `layer1.0.conv1`; empty for the root. A fusion group has the path that its members share. */
  readonly modulePath: string;
  /** The user's own line: for a node inside a built-in layer, the nearest call that is not built in. */
  readonly source?: Place;
  /** The calls that lead to `source`, innermost first. */
  readonly callers?: readonly Place[];
  readonly irLine: number;
  /** Floating-point operations, where shapes are known. */
  readonly flops?: number;
  /** Present on a `prim::FusionGroup`, whose one block holds the members. */
  readonly fusion?: FusionView;
}

export interface FusionView {
  readonly kind: "convolution" | "matmul" | "elementwise" | "reduction";
  /** Why the group goes no further, as sentences. */
  readonly boundaries: readonly string[];
  /** Bytes that are not written and read again, thanks to fusion. It needs shapes. */
  readonly savedBytes?: number;
  /** The group as one C++ loop nest. */
  readonly kernel?: string;
}

export interface PassView {
  readonly name: string;
  readonly changes: readonly ChangeView[];
}

export interface ChangeView {
  /** Such as `relu-twice`. */
  readonly rule: string;
  /** The kind of the node that was rewritten or removed. */
  readonly kind: string;
  readonly modulePath: string;
  readonly source?: Place;
}

export interface ProblemView {
  readonly message: string;
  readonly nodeId?: string;
  readonly source?: Place;
}

/** What a value was in a real run. In a loop, that is its first trip, or the first with a NaN or an infinity. */
export interface ObservedView {
  /** Such as `float32[1, 64]` or `3`. */
  readonly outline: string;
  readonly tensor?: TensorSummary;
}

export interface TensorSummary {
  readonly elements: number;
  readonly nans: number;
  readonly infinities: number;
  readonly zeros: number;
  /** Of the finite elements, if there are any. The histogram has equal bins from `min` to `max`. */
  readonly finite?: {
    readonly min: number;
    readonly max: number;
    readonly mean: number;
    readonly deviation: number;
    readonly histogram: readonly number[];
  };
  readonly slice: SliceView;
}

/** The first matrix of a tensor. */
export interface SliceView {
  /** Such as `[0, 0, :, :]`. */
  readonly index: string;
  readonly corner: readonly (readonly string[])[];
  /** Evenly spaced samples, a character each: a digit in base 36 from lowest to highest, or `!` where not finite. */
  readonly image: readonly string[];
}

export interface PassDiff {
  readonly name: string;
  readonly rules: readonly { readonly rule: string; readonly count: number }[];
  readonly lines: readonly DiffLine[];
}

export interface DiffLine {
  readonly change: "added" | "removed";
  /** The node's line of IR. */
  readonly text: string;
  readonly modulePath: string;
  readonly source?: Place;
}

export interface Comparison {
  /** Operators that only the first model has are `removed`, and those of only the second `added`. */
  readonly lines: readonly DiffLine[];
  /** No operator differs, but their order or their connections do. */
  readonly isRewired: boolean;
  /** Those that differ, or whose values could not be compared. */
  readonly weights: readonly WeightDifference[];
  readonly equalWeights: number;
}

export interface WeightDifference {
  readonly name: string;
  /** Such as `float32[64, 3]`. Absent in the model that lacks it. */
  readonly before?: string;
  readonly after?: string;
  /** Absent where shapes differ or values are not known. `Number.MAX_VALUE` stands for a NaN or an infinity. */
  readonly largestGap?: number;
}
