import type { Node } from "#compiler/ir/graph";
import type { Tensor } from "#compiler/values/tensor";
import { axisOf } from "../../../plan/rules/call";
import type { Index, Loops } from "../code/loops";
import {
  asTensor,
  demand,
  exampleOf,
  isNumber,
  type NumberOperand,
  type Operand,
  type TensorOperand,
} from "../code/operands";
import type { Writer } from "../code/writer";

/** Writes one operator on tensors, for all of its overloads. Rules are listed by name, without `aten::`. */
export type Rule = (call: Call) => Operand | readonly Operand[];
export type Rules = Readonly<Record<string, Rule>>;

const NONE: Operand = { kind: "fixed", value: null };

/** One node's arguments, by the names in its schema. */
export class Call {
  constructor(
    readonly node: Node,
    readonly args: readonly Operand[],
    /** Without data. Numbers that vary had stand-ins, so a rule must ask for those that decide a shape. */
    readonly results: readonly Tensor[],
    readonly writer: Writer,
  ) {}

  get self(): TensorOperand {
    return asTensor(this.args[0]);
  }

  get result(): Tensor {
    return this.results[0];
  }

  get(name: string): Operand {
    return (
      this.args[this.node.schema?.parameters.findIndex((parameter) => parameter.name === name) ?? -1] ?? NONE
    );
  }

  has(name: string): boolean {
    const operand = this.get(name);
    return operand.kind !== "fixed" || operand.value !== null;
  }

  tensor(name: string): TensorOperand {
    return asTensor(this.get(name));
  }

  tensorOrNumber(name: string): TensorOperand | NumberOperand {
    const operand = this.get(name);
    return isNumber(operand) ? operand : asTensor(operand);
  }

  items(name: string): readonly Operand[] {
    const operand = this.get(name);
    return "items" in operand ? operand.items : this.has(name) ? [operand] : [];
  }

  numbers(name: string): number[] {
    return this.items(name).map((item) => {
      demand(isNumber(item) && item.constant !== undefined, `its '${name}' is known only at run time`);
      return Number(item.constant);
    });
  }

  number(name: string, fallback = 0): number {
    return this.numbers(name).at(0) ?? fallback;
  }

  text(name: string): string {
    return String(exampleOf(this.get(name)) ?? "");
  }

  axis(name: string, rank = this.self.shape.length): number {
    demand(rank > 0, "its input has no axes");
    return axisOf(this.number(name), rank);
  }

  allocate({ dtype, shape, strides, quantization }: Tensor = this.result): TensorOperand {
    return { ...this.writer.allocate(dtype, shape, strides), quantization };
  }

  /** The result, element by element. */
  generate(element: (index: Index, loops: Loops) => string): TensorOperand {
    return this.writer.fill(this.allocate(), element);
  }
}
