// An ONNX graph, as it is held in memory.
import type { DType } from "#compiler/values/dtype";
import type { Tensor } from "#compiler/values/tensor";
import { OpaqueValue } from "#compiler/values/values";
import { refuse } from "../obstacles";

export const OPSET = 18;

export const NEEDS_FIXED =
  "Its conversion needs a size or a number that is fixed, and here one varies from call to call.";

export const NEEDS_LAYOUT = "It depends on how the tensor lies in memory, which ONNX does not say.";

/** A whole number that is fixed, or one that the ONNX model works out. */
export type Size = number | Wire;

export type WireKind = "tensor" | "number" | "sequence";

/** A value of the ONNX graph, which nothing can change. A sequence has the dtype and sizes of its items. */
export class Wire extends OpaqueValue {
  readonly typeName = "Wire";

  constructor(
    readonly name: string,
    readonly kind: WireKind,
    readonly dtype: DType,
    public dims: readonly Size[],
    readonly scope: Scope,
    readonly constant?: Tensor,
  ) {
    super();
  }

  get rank(): number {
    return this.dims.length;
  }

  get isFixed(): boolean {
    return this.dims.every((size) => typeof size === "number");
  }

  /** Code that was written for plain numbers must not go on with NaN. */
  [Symbol.toPrimitive](): never {
    return refuse(NEEDS_FIXED);
  }
}

/** Sizes that are not known are left undefined. */
export interface WireType {
  readonly dtype: DType;
  readonly dims: readonly (Size | undefined)[];
  readonly kind?: WireKind;
}

export type Attribute =
  number | string | readonly number[] | readonly string[] | { float: number } | Subgraph;
export type Attributes = Readonly<Record<string, Attribute>>;

export interface OnnxNode {
  readonly operator: string;
  /** Null stands for an optional input that is left out. */
  readonly inputs: readonly (Wire | null)[];
  readonly outputs: readonly Wire[];
  readonly attributes: Attributes;
}

/** The nodes of the main graph, of a branch or of a loop's body. */
export class Scope {
  readonly nodes: OnnxNode[] = [];
  /** The outputs of each node by what it computes, so that equal sizes are one wire. */
  readonly computed = new Map<string, Wire[]>();

  constructor(readonly parent?: Scope) {}

  sees(wire: Wire): boolean {
    return wire.scope === this || (this.parent?.sees(wire) ?? false);
  }

  find(key: string): Wire[] | undefined {
    return this.computed.get(key) ?? this.parent?.find(key);
  }
}

export class Subgraph {
  constructor(
    readonly scope: Scope,
    readonly inputs: readonly Wire[],
    readonly outputs: readonly Wire[],
  ) {}

  /** The nodes that the outputs depend on, in order. `needed` gains all that they read, by name. */
  liveNodes(needed = new Map<string, Wire>()): OnnxNode[] {
    for (const wire of this.outputs) needed.set(wire.name, wire);
    const live: OnnxNode[] = [];
    for (const node of this.scope.nodes.toReversed()) {
      if (!node.outputs.some(({ name }) => needed.has(name))) continue;
      live.push(node);
      for (const wire of node.inputs) if (wire) needed.set(wire.name, wire);
      for (const inner of subgraphsOf(node)) inner.liveNodes(needed);
    }
    return live.reverse();
  }
}

export const subgraphsOf = ({ attributes }: OnnxNode): Subgraph[] =>
  Object.values(attributes).filter((value) => value instanceof Subgraph);

const ELEMENT_TYPES: Partial<Record<DType, number>> = {
  float32: 1,
  uint8: 2,
  int8: 3,
  uint16: 4,
  int16: 5,
  int32: 6,
  int64: 7,
  bool: 9,
  float16: 10,
  float64: 11,
  uint32: 12,
  uint64: 13,
  bfloat16: 16,
};

/** ONNX's number for a dtype. */
export const elementType = (dtype: DType): number =>
  ELEMENT_TYPES[dtype] ?? refuse(`ONNX has no operators for tensors of ${dtype}.`);
