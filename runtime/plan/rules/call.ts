import type { Node, Value } from "#compiler/ir/graph";
import type { Schema } from "#compiler/schemas/schema";
import type { ScriptValue } from "#compiler/values/values";
import type { Shape } from "../layout";
import { literal, NotPlannable, Term } from "../terms";

/** An operand while a region is lowered: a tensor, a list of them, or any other constant. */
export type Lowered = Term | Term[] | ScriptValue;

/** Lowers one operator, for all of its overloads. Rules are listed by name, where `aten::` is left out. */
export type Rule = (call: Call) => Term;
export type Rules = Readonly<Record<string, Rule>>;

export function demand(condition: boolean, otherwise: string): asserts condition {
  if (!condition) throw new NotPlannable(otherwise);
}

export interface Affine {
  readonly scale: number;
  readonly zeroPoint: number;
}

function affineOf({ type }: Value): Affine {
  const quantization = type.kind === "Tensor" ? type.quantization : undefined;
  demand(quantization?.scheme === "tensor", "one of its operands is not quantized as a whole");
  return quantization;
}

/** One node's arguments, by the names in its schema. One that is of another kind makes the node unplannable. */
export class Call {
  constructor(
    readonly node: Node,
    private readonly schema: Schema,
    private readonly args: readonly Lowered[],
    /** The result's. */
    readonly shape: Shape,
    readonly integerChannels?: number,
  ) {}

  /** The same call on another first argument. */
  withFirst(first: Term): Call {
    return new Call(this.node, this.schema, this.args.with(0, first), this.shape, this.integerChannels);
  }

  nameAt(index: number): string {
    return this.schema.parameters[index].name;
  }

  valueAt(index: number): Lowered {
    return this.args[index];
  }

  tensorAt(index: number): Term {
    return this.tensor(this.nameAt(index));
  }

  isOnlyUse(index: number): boolean {
    return this.node.inputs[index].uses.length === 1;
  }

  /** How the result is quantized. */
  get affine(): Affine {
    return affineOf(this.node.output);
  }

  affineAt(index: number): Affine {
    return affineOf(this.node.inputs[index]);
  }

  itemAffines(index: number): Affine[] {
    const { kind, inputs } = this.node.inputs[index].node;
    demand(kind === "prim::ListConstruct", "its list of tensors is a constant");
    return inputs.map(affineOf);
  }

  get self(): Term {
    return this.tensor(this.schema.parameters[0].name);
  }

  /** Whether the overload has this parameter, and it is not None. */
  has(name: string): boolean {
    return this.value(name) !== null;
  }

  value(name: string): Lowered {
    return this.args[this.indexOf(name)] ?? null;
  }

  isBool(name: string): boolean {
    const type = this.node.inputs[this.indexOf(name)].type;
    return type.kind === "Tensor" && type.dtype === "bool";
  }

  /** A number counts as a tensor of no axes. */
  tensor(name: string): Term {
    const value = this.value(name);
    return value instanceof Term ? value : literal(this.number(name));
  }

  optionalTensor(name: string): Term | undefined {
    return this.has(name) ? this.tensor(name) : undefined;
  }

  tensors(name: string): Term[] {
    const value = this.value(name);
    const items: readonly Lowered[] = Array.isArray(value) ? value : [];
    const terms = items.filter((item) => item instanceof Term);
    demand(terms.length > 0 && terms.length === items.length, `its '${name}' is not a known list of tensors`);
    return terms;
  }

  number(name: string, fallback?: number): number {
    const value = this.value(name) ?? fallback;
    if (value instanceof Term && value.operation.kind === "literal") return value.operation.value;
    demand(
      ["number", "bigint", "boolean"].includes(typeof value),
      `its '${name}' is not a constant real number`,
    );
    return Number(value);
  }

  flag(name: string): boolean {
    return this.value(name) === true;
  }

  /** With `length`, one number stands for that many. */
  numbers(name: string, length?: number): number[] {
    const value = this.value(name);
    const numbers = Array.isArray(value) ? value.map(Number) : [this.number(name)];
    return length !== undefined && numbers.length === 1
      ? new Array<number>(length).fill(numbers[0])
      : numbers;
  }

  axis(name: string, rank: number): number {
    return axisOf(this.number(name), rank);
  }

  private indexOf(name: string): number {
    return this.schema.parameters.findIndex((parameter) => parameter.name === name);
  }
}

export function axisOf(dim: number, rank: number): number {
  demand(rank > 0, "its input has no axes");
  return dim < 0 ? dim + rank : dim;
}
