import { UnsupportedError } from "#compiler/operators/dispatcher";
import type { Parameter, Schema } from "#compiler/schemas/schema";
import type { Type } from "#compiler/types/types";
import { itemOf } from "#compiler/values/data";
import { DTYPES, type DType } from "#compiler/values/dtype";
import { Complex, type ScriptValue } from "#compiler/values/values";
import {
  asFloat,
  asInt,
  boolClass,
  complexClass,
  floatClass,
  intClass,
  type Kwargs,
  PyComplex,
  PyList,
  PyNative,
  PyObject,
  PyTuple,
  type PyValue,
  typeName,
  unbox,
} from "#python/api";
import { toScriptValue } from "./convert";
import { PyTensor } from "./tensor-object";
import {
  asDevice,
  layoutClass,
  memoryFormatClass,
  PyDevice,
  PyDType,
  PyGenerator,
  PyTorchEnum,
} from "./value-objects";

/**
 * Overloads are tried `exact` first. Then they are tried `loose`, where a one-element tensor or a NumPy scalar
 * stands for its number. `torch.ops` is `raw`: loose, and a dtype may be given as its code. For a trace the
 * chosen overload is bound again, `traced`: loose, but such a tensor stays a tensor.
 */
export type Strictness = "exact" | "loose" | "raw" | "traced";

const KEYWORD_ALIASES: Readonly<Record<string, readonly string[]>> = {
  self: ["input", "x", "a", "x1", "tensor"],
  other: ["x2"],
  dim: ["axis"],
  keepdim: ["keepdims"],
};

/** Each is only a placeholder in `torch`. */
const LACKED_DTYPES = /^(float[48]_|u?int[1-7]$|bits\d|quint\dx)/;
/** These take a plain number in the place of any tensor. */
const TAKES_NUMBERS = /^aten::(add|sub|subtract|mul|multiply|div|divide|true_divide|floor_divide|copy)_?$/;

const PYTHON_TYPES = new Map<PyValue, DType>([
  [floatClass, "float64"],
  [intClass, "int64"],
  [boolClass, "bool"],
  [complexClass, "complex128"],
]);

export function asDType(value: PyValue): DType | undefined {
  return value instanceof PyDType ? value.dtype : PYTHON_TYPES.get(value);
}

export function sequenceItems(value: PyValue): readonly PyValue[] | undefined {
  return value instanceof PyTuple || value instanceof PyList ? value.items : undefined;
}

function looseNumber(value: PyValue): PyValue | Complex {
  if (value instanceof PyTensor) return value.tensor.numel === 1 ? itemOf(value.tensor) : value;
  if (!(value instanceof PyObject) || value.cls.lookup("__len__")) return value;
  if (value.cls.lookup("__index__")) return asInt(value);
  return value.cls.lookup("__float__") ? asFloat(value) : value;
}

function convertEnum(value: PyValue, { declaredAs }: Parameter): bigint | undefined {
  if (declaredAs === "ScalarType") {
    const dtype = asDType(value);
    return dtype && BigInt(DTYPES[dtype].code);
  }
  const cls = declaredAs === "Layout" ? layoutClass : memoryFormatClass;
  return value instanceof PyTorchEnum && value.cls === cls ? value.code : undefined;
}

function convertNumber(given: PyValue, kind: Type["kind"], strictness: Strictness): ScriptValue | undefined {
  if (strictness === "traced" && given instanceof PyTensor) return given.tensor;
  const value = strictness === "exact" ? given : looseNumber(given);
  if (typeof value === "bigint") return kind === "float" ? Number(value) : value;
  if (typeof value === "number") return kind === "int" ? undefined : value;
  if (kind === "Scalar") {
    if (value instanceof PyComplex) return new Complex(value.real, value.imag);
    return typeof value === "boolean" || value instanceof Complex ? value : undefined;
  }
  if (typeof value !== "boolean" || strictness === "exact") return undefined;
  return kind === "int" ? BigInt(value) : Number(value);
}

function convertList(
  value: PyValue,
  element: Type,
  parameter: Parameter,
  strictness: Strictness,
): ScriptValue | undefined {
  const items = sequenceItems(value);
  if (!items) {
    const single = parameter.fixedLength ? convert(value, element, parameter, strictness) : undefined;
    return single === undefined ? undefined : new Array<ScriptValue>(parameter.fixedLength ?? 1).fill(single);
  }
  const converted: ScriptValue[] = [];
  for (const item of items) {
    const next = convert(item, element, parameter, strictness);
    if (next === undefined) return undefined;
    converted.push(next);
  }
  return converted;
}

/** `given` as a value of `type`, or undefined if it is not one. */
function convert(
  given: PyValue,
  type: Type,
  parameter: Parameter,
  strictness: Strictness,
): ScriptValue | undefined {
  const value = unbox(given);
  switch (type.kind) {
    case "Tensor":
      return value instanceof PyTensor ? value.tensor : undefined;
    case "Optional":
      return value === null ? null : convert(value, type.element, parameter, strictness);
    case "List":
      return convertList(value, type.element, parameter, strictness);
    case "int": {
      const { declaredAs } = parameter;
      if (declaredAs !== "ScalarType" && declaredAs !== "Layout" && declaredAs !== "MemoryFormat")
        return convertNumber(value, "int", strictness);
      return strictness === "raw" && typeof value === "bigint" ? value : convertEnum(value, parameter);
    }
    case "float":
    case "Scalar":
      return convertNumber(value, type.kind, strictness);
    case "bool":
      return typeof value === "boolean" ? value : undefined;
    case "str":
      return typeof value === "string" ? value : undefined;
    case "Device":
      return value instanceof PyDevice || typeof value === "string" || typeof value === "bigint"
        ? asDevice(value)
        : undefined;
    case "Generator":
      return value instanceof PyGenerator ? value.generator : undefined;
    default:
      return strictness === "raw" ? toScriptValue(value) : undefined;
  }
}

export function isOutput({ keywordOnly, alias }: Parameter): boolean {
  return keywordOnly === true && alias?.writes === true;
}

/** `x.view(2, 3)` and `torch.zeros(2, 3)`: a lone positional list of ints may be spread out. */
function gatherSizes({ parameters }: Schema, args: readonly PyValue[], skipped: number): readonly PyValue[] {
  const list = parameters[skipped]?.type;
  const next: Parameter | undefined = parameters[skipped + 1];
  if (list?.kind !== "List" || list.element.kind !== "int" || (next && !next.keywordOnly)) return args;
  if (args.length <= skipped || sequenceItems(args[skipped])) return args;
  return [...args.slice(0, skipped), new PyTuple(args.slice(skipped))];
}

export interface Call {
  readonly args: readonly PyValue[];
  readonly kwargs: Kwargs | undefined;
  /** Called on a tensor, which is the first argument. */
  readonly isMethod: boolean;
}

export interface Mismatch {
  /** How many parameters fitted, by which the nearest overload is found. */
  readonly fitted: number;
  readonly describe: () => string;
}

/** The arguments of a call in the schema's order, or why they do not fit it. */
export function bindArguments(schema: Schema, call: Call, strictness: Strictness): ScriptValue[] | Mismatch {
  const { parameters } = schema;
  const { kwargs } = call;
  const args = gatherSizes(schema, call.args, call.isMethod ? 1 : 0);
  const bound: ScriptValue[] = [];
  const used = new Set<string>();
  const mismatch = (describe: () => string): Mismatch => ({ fitted: bound.length, describe });
  let position = 0;
  let outputs = 0;
  for (const parameter of parameters) {
    let value: PyValue | undefined;
    if (!parameter.keywordOnly && position < args.length) value = args[position++];
    else if (kwargs) {
      const spellings = [
        parameter.name,
        ...(isOutput(parameter) ? ["out"] : (KEYWORD_ALIASES[parameter.name] ?? [])),
      ];
      const keyword = spellings.find((name) => kwargs.has(name));
      if (keyword) {
        used.add(keyword);
        value = kwargs.get(keyword);
        if (keyword === "out" && value instanceof PyTuple) value = value.items[outputs++];
      }
    }
    if (value === undefined) {
      const optionalDims =
        parameter.name === "dim" && parameter.type.kind === "Optional" && strictness !== "exact";
      if (parameter.default === undefined && !optionalDims)
        return mismatch(() => `'${parameter.name}' is missing`);
      bound.push(parameter.default ?? null);
      continue;
    }
    let converted = convert(value, parameter.type, parameter, strictness);
    if (converted === undefined && strictness !== "exact") {
      if (parameter.type.kind === "Tensor" && TAKES_NUMBERS.test(schema.name))
        converted = convertNumber(value, "Scalar", strictness);
      else if (value === null && parameter.fixedLength) converted = parameter.default;
    }
    const found = value;
    if (converted === undefined && found instanceof PyNative && LACKED_DTYPES.test(found.name))
      throw new UnsupportedError(`the dtype torch.${found.name}`);
    if (converted === undefined)
      return mismatch(() => `'${parameter.name}' cannot be this ${typeName(found)}`);
    bound.push(converted);
  }
  if (position < args.length) return mismatch(() => `there are ${args.length - position} arguments too many`);
  if (kwargs && used.size < kwargs.size)
    return mismatch(() => `there is no place for '${[...kwargs.keys()].find((name) => !used.has(name))}'`);
  return bound;
}
