// Branches and loops. A tensor that passes through one keeps its dtype and shape.
import type { Block, Node } from "#compiler/ir/graph";
import { sameShape } from "#compiler/operators/shapes";
import type { AliasAnalysis } from "#compiler/passes/analysis/aliases";
import { sameQuantization } from "#compiler/values/tensor";
import { dense, orderOf, sameLayout } from "../../../plan/layout";
import { block } from "../../../plan/print-kernel";
import { dtypeOf } from "../forms";
import { outlineForm } from "../signature";
import {
  asNumber,
  asTensor,
  cType,
  demand,
  isNumber,
  isRefused,
  layoutOf,
  type NumberOperand,
  type Operand,
  REFUSED,
  type TensorOperand,
} from "./operands";
import type { Writer } from "./writer";

export interface Control {
  readonly writer: Writer;
  readonly aliases: AliasAnalysis;
  /** Writes the block's nodes, and gives its outputs. */
  writeBlock(body: Block, inputs: readonly Operand[]): Operand[];
}

function demandAlike(a: TensorOperand, b: TensorOperand, which: string): void {
  demand(
    a.dtype === b.dtype && sameShape(a.shape, b.shape) && sameQuantization(a.quantization, b.quantization),
    `${which} ${outlineForm(a)} and ${outlineForm(b)}, where all shapes must be fixed`,
  );
}

export function writeIf(node: Node, [condition]: readonly Operand[], control: Control): Operand[] {
  const { writer, aliases } = control;
  const branches: string[][] = [[], []];
  const outputs = node.blocks.map((body, at) =>
    writer.into(branches[at], () => control.writeBlock(body, [])),
  );
  if (isRefused(condition) || outputs.flat().some(isRefused)) return node.outputs.map(() => REFUSED);
  writer.clock++;

  const join = (pair: readonly Operand[], isWritten: boolean): Operand => {
    const given = pair.filter(({ kind }) => kind !== "unset");
    const [first = pair[0], second = first] = given;
    const different = "its branches give values of different kinds or lengths";
    demand(first.kind === second.kind, different);
    if ("items" in first) {
      const { items, keys } = first;
      demand("items" in second && second.items.length === items.length, different);
      demand(keys?.every((key, at) => key === second.keys?.[at]) ?? true, different);
      const itemsAt = (at: number): Operand[] =>
        pair.map((side) => ("items" in side ? side.items[at] : side));
      return { ...first, items: items.map((_, at) => join(itemsAt(at), isWritten)) };
    }
    if (first.kind === "fixed") demand(second.kind === "fixed" && first.value === second.value, different);
    if (first.kind !== "tensor" && !isNumber(first)) return first;

    const name = writer.declare(cType(dtypeOf(first)) + (first.kind === "tensor" ? "*" : ""), "{}");
    const assign = <Result>(write: (side: Operand) => Result): Result[] =>
      pair.flatMap((side, at) =>
        side.kind === "unset" ? [] : [writer.into(branches[at], () => write(side))],
      );
    if (first.kind !== "tensor") {
      assign((side) => writer.line(`${name} = ${asNumber(side).code};`));
      return { kind: first.kind, code: name };
    }
    demandAlike(first, asTensor(second), "its branches give");
    const agree = sameLayout(layoutOf(first), layoutOf(asTensor(second)));
    demand(agree || !isWritten, "its branches give tensors of different strides, which are then written to");
    const sides = assign((side) => {
      const tensor = agree ? asTensor(side) : writer.rowMajor(asTensor(side));
      writer.line(`${name} = ${writer.use(tensor)};`);
      return tensor;
    });
    return {
      ...sides[0],
      pointer: name,
      memories: sides.flatMap(({ memories }) => memories),
      constant: undefined,
    };
  };

  const results = node.outputs.map((output, at) =>
    join([outputs[0][at], outputs[1][at]], aliases.isWritten(output)),
  );
  const [whenTrue, whenFalse] = [
    block(`if (${asNumber(condition).code})`, branches[0]),
    block("} else", branches[1]),
  ];
  for (const line of branches[1].length > 0 ? [...whenTrue.slice(0, -1), ...whenFalse] : whenTrue)
    writer.line(line);
  return results;
}

/** A tensor is carried in two buffers by turns, so that a trip can read the old value while it writes the new. */
interface Carried {
  readonly current: TensorOperand | NumberOperand;
  readonly buffers: readonly TensorOperand[];
}

function carry(initial: Operand, isWritten: boolean, writer: Writer): Carried {
  if (isNumber(initial))
    return {
      current: { kind: initial.kind, code: writer.declare(cType(dtypeOf(initial)), initial.code) },
      buffers: [],
    };
  demand(
    initial.kind === "tensor",
    "it carries something other than numbers and tensors that are set before it",
  );
  const layout = layoutOf(initial);
  const isDense = sameLayout(layout, dense(layout.shape, orderOf(layout)));
  demand(isDense || !isWritten, "it carries a view with gaps, and writes to it");
  const first = isDense ? initial : writer.clone(initial);
  const buffers = [0, 1].map(() => writer.allocate(first.dtype, first.shape, first.strides));
  const pointer = writer.declare(`${cType(first.dtype)}*`, writer.use(first));
  const memories = [first, ...buffers].flatMap((tensor) => tensor.memories);
  return { current: { ...first, pointer, memories, constant: undefined }, buffers };
}

export function writeLoop(node: Node, args: readonly Operand[], control: Control): Operand[] {
  const { writer, aliases } = control;
  const [body] = node.blocks;
  const [count, ...initials] = args;
  const isWritten = (at: number): boolean => at > 0 && aliases.isWritten(body.inputs[at]);
  const trip: NumberOperand = { kind: "int", code: writer.variable() };
  if (args.some(isRefused)) {
    control.writeBlock(body, [trip, ...node.outputs.map(() => REFUSED)]);
    return node.outputs.map(() => REFUSED);
  }
  // The condition comes first, and is carried like the rest.
  const carried = initials.map((initial, at) => carry(initial, isWritten(at), writer));
  const [condition, ...values] = carried.map(({ current }) => current);
  const start = ++writer.clock;
  const lines: string[] = [];
  const outputs = writer.into(lines, () => control.writeBlock(body, [trip, ...values]));
  if (outputs.some(isRefused)) return values;
  writer.clock++;

  const advance = ({ current, buffers }: Carried, at: number): string[] => {
    const output = outputs[at];
    if (output.kind === "unset") return [];
    if (current.kind !== "tensor")
      return [`${current.code} = ${writer.declare(cType(dtypeOf(current)), asNumber(output).code)};`];
    const next = asTensor(output);
    demandAlike(current, next, "one of its tensors is by turns");
    if (writer.use(current) === next.pointer && sameLayout(layoutOf(current), layoutOf(next))) return [];
    const isShared = (other: Operand, place: number): boolean =>
      place !== at &&
      other.kind === "tensor" &&
      other.memories.some((memory) => next.memories.includes(memory));
    demand(
      !isWritten(at) || (next.memories.every(({ first }) => first > start) && !outputs.some(isShared)),
      "it carries a tensor that shares memory with another, and writes to it",
    );
    const [one, other] = buffers.map(({ pointer }) => pointer);
    const pointer = writer.declare(
      `${cType(next.dtype)}*`,
      `${current.pointer} == ${one} ? ${other} : ${one}`,
    );
    writer.copy(next, { ...buffers[0], pointer });
    return [`${current.pointer} = ${pointer};`];
  };
  lines.push(...writer.into(lines, () => carried.flatMap(advance)));
  writer.endLoop(start);
  const test = `${asNumber(condition).code} && ${trip.code} < ${asNumber(count).code}`;
  for (const line of block(`for (int64_t ${trip.code} = 0; ${test}; ++${trip.code})`, lines))
    writer.line(line);
  return values;
}
