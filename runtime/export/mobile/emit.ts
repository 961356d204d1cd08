// A lowered graph as instructions for a stack machine, with one register per value.
import { constantOf, isConstant } from "#compiler/ir/constants";
import type { Block, Graph, Node, Value } from "#compiler/ir/graph";
import { constantKey, sameConstant } from "#compiler/passes/constant-pooling";
import { isNativeClass } from "#compiler/schemas/native-classes";
import type { Schema } from "#compiler/schemas/schema";
import { unionMembers } from "#compiler/types/relations";
import type { Type } from "#compiler/types/types";
import type { ScriptValue } from "#compiler/values/values";
import { lastUses } from "../../executor/liveness";
import { type LiteFunction, PROMOTED_OPERATORS } from "./bytecode";
import { liteAnnotation, liteConstant } from "./lite-types";
import { slotOf } from "./lower";

export type Code = Omit<LiteFunction, "name" | "parameters" | "results">;

const OPCODE_OF = new Map(Object.entries(PROMOTED_OPERATORS).map(([opcode, id]) => [id, opcode]));

/** Each finds the node's inputs on the stack, and leaves its outputs there. */
const RULES: Readonly<Record<string, ((node: Node, to: Emitter) => void) | undefined>> = {
  "prim::GetAttr": (node, to) => to.emit("GET_ATTR", slotOf(node)),
  "prim::SetAttr": (node, to) => to.emit("SET_ATTR", slotOf(node)),
  "prim::CreateObject": ({ output }, to) => to.emit("CREATE_OBJECT", to.addTypes([output.type])),
  "prim::CallMethod": callByName,
  "prim::PythonOp": callByName,
  "prim::ListConstruct": ({ inputs, output }, to) =>
    to.emit("LIST_CONSTRUCT", to.addTypes([output.type]), inputs.length),
  "prim::DictConstruct": ({ inputs, output }, to) =>
    to.emit("DICT_CONSTRUCT", to.addTypes([output.type]), inputs.length),
  "prim::TupleConstruct": ({ inputs }, to) => to.emit("TUPLE_CONSTRUCT", inputs.length),
  "prim::ListUnpack": ({ outputs }, to) => to.emit("LIST_UNPACK", outputs.length),
  "prim::TupleUnpack": (_, to) => to.emit("OP", to.addOperator("prim::TupleUnpack", 1)),
  "prim::unchecked_cast": (_, to) => to.emit("OP", to.addOperator("prim::unchecked_cast", 1)),
  "prim::unchecked_unwrap_optional": () => undefined,
  "prim::Print": ({ inputs }, to) => to.emit("OPN", to.addOperator("prim::Print", -1), inputs.length),
  "aten::format": ({ inputs }, to) => to.emit("FORMAT", inputs.length),
  "prim::ModuleContainerIndex": ({ kind, inputs: [, key] }, to) =>
    to.emit("OP", to.addOperator(`${kind}.${key.type.kind === "str" ? "dict" : "list"}`, 2)),
  "prim::isinstance"({ attributes: { types = [] } }, to) {
    const members = types.flatMap(unionMembers);
    to.emit("ISINSTANCE", to.addTypes(members), members.length);
  },
  "prim::RaiseException"({ inputs }, to) {
    if (inputs.length < 2) to.loadConstant(null);
    to.emit("RAISE_EXCEPTION");
  },
  "prim::tolist": (_, to) => to.emit("TO_LIST"),
};

function callByName({ attributes: { name = "" }, inputs }: Node, to: Emitter): void {
  to.emit("INTERFACE_CALL", to.addConstant(name), inputs.length);
}

/** Sconce's stand-in for a method of one of PyTorch's C++ classes is a callback. */
const isNativeMethod = ({ inputs: [self] }: Node): boolean => self !== undefined && isNativeClass(self.type);

export function canEmit(node: Node): boolean {
  if (node.kind === "prim::PythonOp") return isNativeMethod(node);
  if (node.kind.startsWith("prim::awaitable")) return false;
  const isStructural = ["prim::Constant", "prim::If", "prim::Loop"].includes(node.kind);
  return isStructural || Boolean(RULES[node.kind] ?? OPCODE_OF.get(node.kind) ?? node.schema);
}

export function emitCode(graph: Graph): Code {
  const emitter = new Emitter(graph);
  emitter.block(graph);
  emitter.emit("RET");
  const { instructions, constants, types, operators, registers } = emitter;
  return {
    instructions,
    constants,
    types,
    operators: Array.from(operators, ([id, given]) => ({ id, given })),
    registers: registers.size,
  };
}

class Emitter {
  readonly instructions: [opcode: string, x: number, n: number][] = [];
  readonly constants: ScriptValue[] = [];
  readonly types: string[] = [];
  readonly operators = new Map<string, number>();
  readonly registers = new Map<Value, number>();
  private readonly constantIndices = new Map<ScriptValue, number>();
  private readonly argumentCounts = new Map<Schema, number>();

  constructor(graph: Graph) {
    for (const node of graph.allNodes()) {
      const { kind, schema } = node;
      if (!schema || schema.variadic || RULES[kind] || OPCODE_OF.has(schema.id)) continue;
      const count = Math.max(this.argumentCounts.get(schema) ?? 0, argumentsNeeded(node, schema));
      this.argumentCounts.set(schema, count);
    }
  }

  /** Gives the instruction's address. */
  emit(opcode: string, x = 0, n = 0): number {
    return this.instructions.push([opcode, x, n]) - 1;
  }

  addTypes(types: readonly Type[]): number {
    const names = types.map(liteAnnotation);
    const known = names.length === 1 ? this.types.indexOf(names[0]) : -1;
    return known >= 0 ? known : this.types.push(...names) - names.length;
  }

  addOperator(id: string, given: number): number {
    this.operators.set(id, given);
    return [...this.operators.keys()].indexOf(id);
  }

  addConstant(value: ScriptValue, type?: Type): number {
    const key = typeof value === "object" ? value : (constantKey(value) ?? value);
    const index = this.constantIndices.get(key) ?? this.constants.push(liteConstant(value, type)) - 1;
    this.constantIndices.set(key, index);
    return index;
  }

  loadConstant(value: ScriptValue, type?: Type): void {
    this.emit("LOADC", this.addConstant(value, type));
  }

  /** Takes the block's inputs from the stack, and leaves its outputs there. */
  block(block: Block): void {
    this.store(block.inputs);
    const dying = lastUses(block);
    for (const node of block.nodes()) {
      const dead = new Set(dying.get(node));
      const isNeeded = node.kind !== "prim::Constant" && node.outputs[0]?.type.kind !== "Function";
      if (isNeeded) this.node(node, dead);
      for (const value of dead) if (this.registers.has(value)) this.emit("DROPR", this.registers.get(value));
    }
    this.load(block.outputs, new Set(block.outputs.filter(({ node }) => node.block === block)));
  }

  private node(node: Node, dead: Set<Value>): void {
    const { kind, schema, inputs } = node;
    if (kind === "prim::If") this.branch(node);
    else if (kind === "prim::Loop") this.loop(node);
    else {
      const given = schema && this.argumentCounts.get(schema);
      this.load(inputs.slice(0, given), dead);
      const promoted = OPCODE_OF.get(schema?.id ?? kind);
      const rule = RULES[kind];
      if (rule) rule(node, this);
      else if (promoted) this.emit(promoted);
      else if (given === undefined) this.emit("OPN", this.addOperator(schema?.id ?? kind, -1), inputs.length);
      else this.emit("OP", this.addOperator(schema?.id ?? kind, given));
    }
    this.store(node.outputs);
  }

  private branch({ inputs, blocks: [whenTrue, whenFalse] }: Node): void {
    this.load(inputs);
    const test = this.emit("JF");
    this.block(whenTrue);
    const skip = this.emit("JMP");
    this.landHere(test);
    this.block(whenFalse);
    this.landHere(skip);
  }

  /** `LOOP` keeps the trips so far and their limit on the stack, under the condition and the carried values. */
  private loop({ inputs, blocks: [body] }: Node): void {
    this.loadConstant(0n);
    this.load(inputs);
    const head = this.emit("LOOP", 0, inputs.length);
    this.block(body);
    this.emit("JMP", head - this.instructions.length);
    this.landHere(head);
  }

  private landHere(jump: number): void {
    this.instructions[jump][1] = this.instructions.length - jump;
  }

  /** A value in `dead` leaves its register, and that set, at its last load, which frees its memory early. */
  private load(values: readonly Value[], dead = new Set<Value>()): void {
    values.forEach((value, at) => {
      if (isConstant(value)) return this.loadConstant(constantOf(value) ?? null, value.type);
      const moves = values.lastIndexOf(value) === at && dead.delete(value);
      this.emit(moves ? "MOVE" : "LOAD", this.registers.get(value));
    });
  }

  private store(values: readonly Value[]): void {
    const first = this.registers.size + 1;
    values.forEach((value, at) => this.registers.set(value, first + at));
    if (values.length === 1) this.emit("STORE", first);
    else if (values.length > 1) this.emit("STOREN", first, values.length);
  }
}

/** Defaults at the end are left out, so that an older runtime, whose operator lacks them, can still call it. */
function argumentsNeeded({ inputs }: Node, { parameters }: Schema): number {
  return inputs.findLastIndex((input, at) => !sameConstant(constantOf(input), parameters[at].default)) + 1;
}
