// Runs bytecode as PyTorch's lite interpreter does, on Sconce's operators.
import { isInstance, rememberType } from "#compiler/builtins/instance";
import type { NodeFunction } from "#compiler/builtins/node-rules";
import { tensorToList } from "#compiler/builtins/to-list";
import { Node } from "#compiler/ir/graph";
import { ScriptError, UnsupportedError } from "#compiler/operators/dispatcher";
import type { Schema } from "#compiler/schemas/schema";
import { ANY, listOf, type Type } from "#compiler/types/types";
import type { Tensor } from "#compiler/values/tensor";
import { type ScriptDict, ScriptObject, ScriptTuple, type ScriptValue } from "#compiler/values/values";
import { savedAttributes } from "../../archive/pickle-values";
import type { Executor } from "../../executor/executor";
import { compileOperation } from "../../executor/operations";
import { LIST_ITEM_KINDS, type LiteFunction, type OperatorEntry, PROMOTED_OPERATORS } from "./bytecode";
import { packedOperator } from "./xnnpack";

export interface Machine {
  readonly executor: Executor;
  schemaOf(id: string): Schema | undefined;
  parseType(annotation: string): Type;
  callMethod(object: ScriptObject, name: string, args: readonly ScriptValue[]): ScriptValue;
}

class Frame {
  readonly registers = new Map<number, ScriptValue>();

  constructor(
    readonly code: LiteFunction,
    readonly stack: ScriptValue[],
    readonly machine: Machine,
  ) {}

  push(...values: readonly ScriptValue[]): void {
    this.stack.push(...values);
  }

  take(count: number): ScriptValue[] {
    if (count > this.stack.length) this.fail("takes more from the stack than it holds");
    return this.stack.splice(this.stack.length - count);
  }

  pop(): ScriptValue {
    return this.take(1)[0];
  }

  entry<Item>(table: readonly Item[], index: number): Item {
    return index >= 0 && index < table.length ? table[index] : this.fail("reaches outside one of its tables");
  }

  register(index: number): ScriptValue {
    const value = this.registers.get(index);
    return value === undefined ? this.fail(`reads the empty register ${index}`) : value;
  }

  type(index: number): Type {
    return this.machine.parseType(this.entry(this.code.types, index));
  }

  attribute(object: ScriptValue, slot: number): [Map<string, ScriptValue>, string] {
    if (!(object instanceof ScriptObject)) this.fail("takes something else for an object");
    return [object.attributes, this.entry(savedAttributes(object.type), slot)[0]];
  }

  /** A variadic operator is told how many arguments are `given`. */
  call({ id, given }: OperatorEntry): void {
    const { executor } = this.machine;
    const packed = packedOperator(id, executor.options.dispatcher);
    if (packed) return this.push(packed(this.take(given)));
    const schema = this.machine.schemaOf(id);
    if (!schema) throw new UnsupportedError(`the operator ${id}`);
    const args = this.take(given < 0 ? schema.parameters.length : given);
    const outs = schema.parameters.filter(({ keywordOnly, alias }) => keywordOnly && alias?.writes).length;
    const omitted = schema.parameters.slice(args.length - outs, schema.parameters.length - outs);
    args.splice(args.length - outs, 0, ...omitted.map((parameter) => parameter.default ?? null));
    this.push(...operationOf(schema, executor)(args));
  }

  fail(what: string): never {
    throw new ScriptError(`The bytecode of ${this.code.name} ${what}.`);
  }
}

function operationOf(schema: Schema, executor: Executor): NodeFunction {
  const results = schema.results.map(({ type }) => type);
  const operation = compileOperation(Object.assign(new Node(schema.name, [], results), { schema }), executor);
  return "one" in operation ? (args) => [operation.one(args)] : operation.many;
}

/** A step gives how far to jump, if not to the next instruction. */
type Step = (frame: Frame, x: number, n: number) => number | void;

const STEPS: Readonly<Record<string, Step>> = {
  OP: (frame, x) => frame.call(frame.entry(frame.code.operators, x)),
  OPN: (frame, x, n) => frame.call({ id: frame.entry(frame.code.operators, x).id, given: n }),
  FORMAT: (frame, x) => frame.call({ id: "aten::format", given: x }),
  ...Object.fromEntries(
    Object.entries(PROMOTED_OPERATORS).map(([opcode, id]): [string, Step] => [
      opcode,
      (frame) => frame.call({ id, given: -1 }),
    ]),
  ),
  INTERFACE_CALL(frame, x, n) {
    const [object, ...args] = frame.take(n);
    if (!(object instanceof ScriptObject)) return frame.fail("calls a method of something that has none");
    frame.push(frame.machine.callMethod(object, String(frame.entry(frame.code.constants, x)), args));
  },

  LOADC: (frame, x) => frame.push(frame.entry(frame.code.constants, x)),
  LOAD: (frame, x) => frame.push(frame.register(x)),
  MOVE(frame, x) {
    frame.push(frame.register(x));
    frame.registers.delete(x);
  },
  STORE: (frame, x) => void frame.registers.set(x, frame.pop()),
  STOREN: (frame, x, n) => frame.take(n).forEach((value, at) => frame.registers.set(x + at, value)),
  DROP: (frame) => void frame.pop(),
  DROPR: (frame, x) => void frame.registers.delete(x),

  JMP: (_, x) => x,
  JF: (frame, x) => (frame.pop() ? 1 : x),
  LOOP(frame, x, n) {
    const [trips, limit, proceeds, ...carried] = frame.take(n + 1);
    const continues = proceeds && Number(trips) < Number(limit);
    if (continues) frame.push(BigInt(Number(trips) + 1), limit, trips);
    frame.push(...carried);
    return continues ? 1 : x;
  },

  CREATE_OBJECT(frame, x) {
    const type = frame.type(x);
    frame.push(type.kind === "Class" ? new ScriptObject(type) : frame.fail("makes an object of no class"));
  },
  GET_ATTR(frame, x) {
    const [attributes, name] = frame.attribute(frame.pop(), x);
    frame.push(attributes.get(name) ?? null);
  },
  SET_ATTR(frame, x) {
    const [object, value] = frame.take(2);
    const [attributes, name] = frame.attribute(object, x);
    attributes.set(name, value);
  },
  ISINSTANCE(frame, x, n) {
    const value = frame.pop();
    const types = Array.from({ length: n }, (_, at) => frame.type(x + at));
    frame.push(types.some((type) => isInstance(value, type, ANY)));
  },

  LIST_CONSTRUCT: (frame, x, n) => frame.push(rememberType(frame.take(n), frame.type(x))),
  LIST_UNPACK(frame, x) {
    const items = frame.pop() as ScriptValue[];
    if (items.length !== x) throw new ScriptError(`cannot unpack a list of ${items.length} into ${x} names`);
    frame.push(...items);
  },
  TO_LIST(frame) {
    const [tensor, rank, item] = frame.take(3);
    let type: Type = { kind: frame.entry(LIST_ITEM_KINDS, Number(item)) };
    for (let axis = 0; axis < Number(rank); axis++) type = listOf(type);
    frame.push(tensorToList(tensor as Tensor, type));
  },
  TUPLE_CONSTRUCT: (frame, x) => frame.push(new ScriptTuple(frame.take(x))),
  NAMED_TUPLE_CONSTRUCT: (frame, _, n) => frame.push(new ScriptTuple(frame.take(n))),
  TUPLE_SLICE: (frame, x, n) =>
    frame.push(new ScriptTuple((frame.pop() as ScriptTuple).items.slice(x, x + n))),
  DICT_CONSTRUCT(frame, x, n) {
    const items = frame.take(n);
    const dict: ScriptDict = new Map();
    for (let at = 0; at < n; at += 2) dict.set(items[at], items[at + 1]);
    frame.push(rememberType(dict, frame.type(x)));
  },
  DICT_INDEX: (frame) => frame.call({ id: "aten::__getitem__.Dict_str", given: 2 }),
};

/** `args` holds one value for each parameter, `self` first. */
export function interpret(code: LiteFunction, args: readonly ScriptValue[], machine: Machine): ScriptValue {
  const frame: Frame = new Frame(code, [...args], machine);
  for (let address = 0; ;) {
    const [opcode, x, n] = frame.entry(code.instructions, address);
    if (opcode === "RET") break;
    if (!Object.hasOwn(STEPS, opcode)) throw new UnsupportedError(`the instruction ${opcode}`);
    address += STEPS[opcode](frame, x, n) ?? 1;
  }
  return frame.stack.length === 1 ? frame.pop() : frame.fail("does not leave exactly one result");
}
