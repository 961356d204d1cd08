// Plain loops over elements, for the operators that no plan takes. Each nest is a function of its own.
import type { DType } from "#compiler/values/dtype";
import { axesOf, type Shape } from "../../../plan/layout";
import { block } from "../../../plan/print-kernel";
import { dtypeOf } from "../forms";
import { cType, type NumberOperand, type TensorOperand } from "./operands";

/** One expression for each axis. */
export type Index = readonly string[];

/** PyTorch takes a float to a small integer by way of a large one. */
export function cast(code: string, from: DType, to: DType): string {
  if (cType(from) === cType(to)) return code;
  const wide = from.startsWith("float") && /int(8|16)/.test(to) ? `static_cast<int64_t>(${code})` : code;
  return `static_cast<${cType(to)}>(${wide})`;
}

export class Loops {
  /** Each becomes a parameter. */
  readonly operands: (TensorOperand | NumberOperand)[] = [];
  lines: string[] = [];
  private locals = 0;

  /** The last axes of `index` are those of the operand, and it is the same along any of size 1. */
  at(operand: TensorOperand | NumberOperand, index: Index = []): string {
    if (operand.kind !== "tensor")
      return operand.constant === undefined ? this.parameter(operand) : operand.code;
    const { shape, strides } = operand;
    const terms = index.slice(index.length - shape.length).flatMap((position, axis) => {
      if (shape[axis] === 1 || strides[axis] === 0 || position === "0") return [];
      const factor = /^\w+$/.test(position) ? position : `(${position})`;
      return [strides[axis] === 1 ? factor : `${factor} * ${strides[axis]}`];
    });
    return `${this.parameter(operand)}[${terms.join(" + ") || 0}]`;
  }

  read(operand: TensorOperand | NumberOperand, index: Index, dtype: DType): string {
    return cast(this.at(operand, index), dtypeOf(operand), dtype);
  }

  line(text: string): void {
    this.lines.push(text);
  }

  local(type: string, initial: string): string {
    const name = `t${this.locals++}`;
    this.line(`${type} ${name} = ${initial};`);
    return name;
  }

  /** `order` lists the axes from the outermost loop to the innermost. */
  over(shape: Shape, body: (index: Index) => void, order: readonly number[] = axesOf(shape)): void {
    const index = shape.map((size) => (size === 1 ? "0" : `i${this.locals++}`));
    const outer = this.lines;
    this.lines = [];
    body(index);
    const nest = order.reduceRight((inner, axis) => {
      const name = index[axis];
      return name === "0"
        ? inner
        : block(`for (Index ${name} = 0; ${name} < ${shape[axis]}; ++${name})`, inner);
    }, this.lines);
    this.lines = [...outer, ...nest];
  }

  /** From the opening parenthesis on. */
  get definition(): string {
    const parameters = this.operands.map(
      (operand, at) => `${cType(dtypeOf(operand))}${operand.kind === "tensor" ? "*" : ""} p${at}`,
    );
    return block(`(${parameters.join(", ")})`, this.lines).join("\n");
  }

  private parameter(operand: TensorOperand | NumberOperand): string {
    if (!this.operands.includes(operand)) this.operands.push(operand);
    return `p${this.operands.indexOf(operand)}`;
  }
}
