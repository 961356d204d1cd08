// The contents of `bytecode.pkl`, and the nested tuples that hold them.
import { ScriptTuple, type ScriptValue } from "#compiler/values/values";

/** The last version of the zip format. Every runtime since PyTorch 1.12 reads it. */
export const BYTECODE_VERSION = 8;
/** Before this, an operator's entry does not say how many arguments it is given. */
export const OLDEST_BYTECODE_VERSION = 6;

export type Instruction = readonly [opcode: string, x: number, n: number];

export interface OperatorEntry {
  /** `aten::add.Tensor` */
  readonly id: string;
  /** How many arguments are on the stack; the rest take their defaults. Negative where that varies. */
  readonly given: number;
}

export interface LiteParameter {
  readonly name: string;
  readonly type: string;
  /** Null is both "no default" and None: the format does not tell them apart. */
  readonly default: ScriptValue;
}

export interface LiteFunction {
  /** `__torch__.Net.forward` */
  readonly name: string;
  readonly instructions: readonly Instruction[];
  readonly operators: readonly OperatorEntry[];
  readonly constants: readonly ScriptValue[];
  readonly types: readonly string[];
  /** They are numbered from 1. */
  readonly registers: number;
  readonly parameters: readonly LiteParameter[];
  readonly results: readonly LiteParameter[];
}

/** Operators on the simplest values that have an instruction of their own. */
export const PROMOTED_OPERATORS: Readonly<Record<string, string>> = {
  TUPLE_INDEX: "prim::TupleIndex",
  RAISE_EXCEPTION: "prim::RaiseException",
  UN_INITIALIZED: "prim::Uninitialized",
  __IS__: "aten::__is__",
  __ISNOT__: "aten::__isnot__",
  __NOT__: "aten::__not__",
  DEVICE: "prim::device",
  DTYPE: "prim::dtype",
  DIM: "aten::dim",
  IS_CUDA: "prim::is_cuda",
  NUM_TO_TENSOR: "prim::NumToTensor.Scalar",
  WARN: "aten::warn",
};

/** `TO_LIST` takes the type of the items as an index into this. */
export const LIST_ITEM_KINDS = ["int", "float", "bool", "complex"] as const;

const tuple = (items: readonly ScriptValue[]): ScriptTuple => new ScriptTuple(items);
const table = (fields: Readonly<Record<string, ScriptValue>>): ScriptTuple =>
  tuple(Object.entries(fields).map(tuple));

export function encodeBytecode(functions: readonly LiteFunction[]): ScriptTuple {
  return tuple([BigInt(BYTECODE_VERSION), ...functions.map(encodeFunction)]);
}

function encodeFunction(code: LiteFunction): ScriptTuple {
  const signature = (parameters: readonly LiteParameter[]): ScriptTuple =>
    tuple(parameters.map(({ name, type, default: value }) => table({ name, type, default_value: value })));
  const operators = code.operators.map(({ id, given }) => {
    const [name, overload = ""] = id.split(".");
    return tuple([name, overload, BigInt(given)]);
  });
  return tuple([
    code.name,
    table({
      instructions: tuple(code.instructions.map(([opcode, x, n]) => tuple([opcode, BigInt(x), BigInt(n)]))),
      operators: tuple(operators),
      constants: tuple(code.constants),
      types: tuple(code.types),
      register_size: BigInt(code.registers),
    }),
    table({ arguments: signature(code.parameters), returns: signature(code.results) }),
  ]);
}

/** `fail` is told what is malformed. */
export function decodeFunction(entry: ScriptValue, fail: (what: string) => never): LiteFunction {
  const items = (value: ScriptValue | undefined): readonly ScriptValue[] =>
    value instanceof ScriptTuple ? value.items : fail("a table is missing");
  const fields = (value: ScriptValue | undefined): Map<ScriptValue, ScriptValue> =>
    new Map(items(value).map((pair) => [items(pair)[0], items(pair)[1]]));
  const rows = (value: ScriptValue | undefined): (readonly ScriptValue[])[] => items(value).map(items);
  const signature = (value: ScriptValue | undefined): LiteParameter[] =>
    items(value)
      .map(fields)
      .map((parameter) => ({
        name: String(parameter.get("name")),
        type: String(parameter.get("type")),
        default: parameter.get("default_value") ?? null,
      }));
  const [name, body, declaration] = items(entry);
  const [code, schema] = [fields(body), fields(declaration)];
  return {
    name: String(name),
    instructions: rows(code.get("instructions")).map(([op, x, n]) => [String(op), Number(x), Number(n)]),
    operators: rows(code.get("operators")).map(([operator, overload, given]) => ({
      id: overload ? `${String(operator)}.${String(overload)}` : String(operator),
      given: Number(given),
    })),
    constants: items(code.get("constants")),
    types: items(code.get("types")).map(String),
    registers: Number(code.get("register_size")),
    parameters: signature(schema.get("arguments")),
    results: signature(schema.get("returns")),
  };
}
