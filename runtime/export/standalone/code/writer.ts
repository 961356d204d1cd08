// The model's `Forward` function while it is written, and the memory that it works in.
import path from "node:path";
import type { Node } from "#compiler/ir/graph";
import { blamedSpan } from "#compiler/ir/origin";
import { DTYPES, type DType } from "#compiler/values/dtype";
import { contiguousStrides, elementCount, Tensor } from "#compiler/values/tensor";
import type { ScriptValue } from "#compiler/values/values";
import { placeOf } from "#python/source";
import { dense, orderOf, sameLayout, type Shape } from "../../../plan/layout";
import { groupOf, numberKindOf } from "../forms";
import type { Weights } from "../weights";
import { literalOf, quoted } from "./cpp";
import { type Index, Loops } from "./loops";
import { cType, demand, layoutOf, type Memory, type Operand, type TensorOperand } from "./operands";

const CACHE_LINE = 64;

export const isRowMajor = (tensor: TensorOperand): boolean =>
  sameLayout(layoutOf(tensor), dense(tensor.shape));

export class Writer {
  /** Counts the nodes written. */
  clock = 0;
  node: Node | undefined;
  private lines: string[] = [];
  private readonly functions = new Map<string, string>();
  private readonly workspace: Memory[] = [];
  private variables = 0;

  constructor(private readonly weights: Weights) {}

  line(text: string): void {
    this.lines.push(text);
  }

  /** Runs `write` with its lines going to the end of `lines`. */
  into<Result>(lines: string[], write: () => Result): Result {
    const outer = this.lines;
    this.lines = lines;
    try {
      return write();
    } finally {
      this.lines = outer;
    }
  }

  variable(): string {
    return `v${this.variables++}`;
  }

  declare(type: string, initial: string, suffix = ""): string {
    const name = this.variable();
    this.line(`${type} ${name}${suffix} = ${initial};`);
    return name;
  }

  /** A string literal: the message, then where the current node is. No folder of this machine is in it. */
  fault(message = ""): string {
    const span = this.node && blamedSpan(this.node.origin);
    return quoted(
      span ? `${message} (${path.basename(span.file.path)}, line ${placeOf(span).line})` : message,
    );
  }

  /** `strides` leave no gaps. */
  allocate(dtype: DType, shape: Shape, strides: readonly number[] = contiguousStrides(shape)): TensorOperand {
    const bytes = elementCount(shape) * DTYPES[dtype].bytes;
    const memory: Memory = { kind: "workspace", bytes, first: this.clock, last: this.clock };
    const pointer = `Work<${cType(dtype)}>(call, ${this.workspace.push(memory) - 1})`;
    return { kind: "tensor", dtype, shape, strides, pointer, memories: [memory] };
  }

  /** Row-major memory that is not the workspace's. */
  given(kind: Memory["kind"], dtype: DType, shape: Shape, address: string): TensorOperand {
    const pointer = `At<${cType(dtype)}>(${address})`;
    const memories = [{ kind, bytes: 0, first: 0, last: 0 }];
    return { kind: "tensor", dtype, shape, strides: contiguousStrides(shape), pointer, memories };
  }

  constant(value: ScriptValue): Operand {
    if (value instanceof Tensor) {
      const { dtype, shape, strides, quantization } = value;
      cType(dtype);
      const stored = this.given("constant", dtype, shape, `call.data + ${this.weights.addTensor(value)}`);
      return { ...stored, strides, quantization, constant: value };
    }
    const group = groupOf(value);
    if (group) return { ...group, items: group.items.map((item) => this.constant(item)) };
    const kind = numberKindOf(value);
    const constant = value as bigint | number | boolean;
    return kind ? { kind, code: literalOf(constant), constant } : { kind: "fixed", value };
  }

  /** The tensor's pointer, for code that is written now. */
  use({ pointer, memories }: TensorOperand): string {
    for (const memory of memories) memory.last = this.clock;
    return pointer;
  }

  /** What a loop reads from before it must last through every trip. */
  endLoop(start: number): void {
    for (const memory of this.workspace)
      if (memory.first < start && memory.last >= start) memory.last = this.clock;
  }

  loops(write: (loops: Loops) => void): void {
    const loops = new Loops();
    write(loops);
    const { definition, operands } = loops;
    const name = this.functions.get(definition) ?? `Loops${this.functions.size}`;
    this.functions.set(definition, name);
    const args = operands.map((operand) => (operand.kind === "tensor" ? this.use(operand) : operand.code));
    this.line(`${name}(${args.join(", ")});`);
  }

  /** `element` gives a value of the target's type. */
  fill(target: TensorOperand, element: (index: Index, loops: Loops) => string): TensorOperand {
    const reaches = (wanted: Memory["kind"]): boolean => target.memories.some(({ kind }) => kind === wanted);
    demand(!reaches("input"), "it writes to an input, and inputs are read-only; clone that first");
    demand(!reaches("constant"), "it writes to a tensor that outlives the call");
    const assign = (loops: Loops, index: Index): void =>
      loops.line(`${loops.at(target, index)} = ${element(index, loops)};`);
    if (elementCount(target.shape) > 0)
      this.loops((loops) =>
        loops.over(target.shape, (index) => assign(loops, index), orderOf(layoutOf(target))),
      );
    return target;
  }

  /** Broadcasts and casts. The two do not overlap. */
  copy(source: TensorOperand, target: TensorOperand): TensorOperand {
    return this.fill(target, (index, loops) => loops.read(source, index, target.dtype));
  }

  clone(tensor: TensorOperand, dtype = tensor.dtype): TensorOperand {
    const quantization = dtype === tensor.dtype ? tensor.quantization : undefined;
    return this.copy(tensor, { ...this.allocate(dtype, tensor.shape), quantization });
  }

  rowMajor(tensor: TensorOperand): TensorOperand {
    return isRowMajor(tensor) ? tensor : this.clone(tensor);
  }

  /** `places` has the offset of each `Work`. */
  finish(): { functions: string[]; body: string[]; places: number[]; workspace: number } {
    let live: { start: number; end: number; last: number }[] = [];
    let workspace = 0;
    const places = this.workspace.map(({ bytes, first, last }) => {
      live = live.filter((other) => other.last >= first);
      let [start, index] = [0, 0];
      while (index < live.length && live[index].start - start < bytes) start = live[index++].end;
      const end = start + Math.ceil(bytes / CACHE_LINE) * CACHE_LINE;
      live.splice(index, 0, { start, end, last });
      workspace = Math.max(workspace, end);
      return start;
    });
    const functions = Array.from(this.functions, ([definition, name]) => `void ${name}${definition}`);
    return { functions, body: this.lines, places, workspace };
  }
}
