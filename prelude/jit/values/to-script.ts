// Python values on their way into scripted code.
import { formatType } from "#compiler/types/format";
import { isSubtype, unionMembers } from "#compiler/types/relations";
import type { ClassType, Type } from "#compiler/types/types";
import { typeOfValue } from "#compiler/types/value-types";
import { Complex, Device, ScriptObject, ScriptTuple, type ScriptValue } from "#compiler/values/values";
import {
  asFloat,
  asInt,
  findAttr,
  PyBytes,
  PyDict,
  PyList,
  PyObject,
  PyRange,
  PyTuple,
  type PyValue,
  toArray,
  truthy,
  typeName,
  typeOf,
  Unknown,
} from "#python/api";
import { type Site, undecided } from "../site";
import { enumValueOf } from "../types/enums";
import { typeOfClass } from "../types/classes";
import { atomOf } from "./atoms";
import { inferType, isType } from "./infer";

/** Thrown when a value does not fit a type. Whoever asked knows which argument or attribute it was. */
export class Misfit {
  constructor(readonly problem: string) {}
}

const INT_BITS = 64;
const NESTING = 64;

/** `value` as a value of `type`, with the conversions that PyTorch makes at the border. */
export function toScript(value: PyValue, type: Type, site: Site): ScriptValue {
  if (value instanceof Unknown) throw undecided(site, value);
  const converted = convert(value, type, site);
  if (converted === undefined) throw new Misfit(`${describe(value)} is not of type ${formatType(type)}`);
  return converted;
}

function describe(value: PyValue): string {
  if (value === null) return "None";
  if (typeof value === "bigint" && BigInt.asIntN(INT_BITS, value) !== value) return "an int beyond 64 bits";
  return `a value of type ${typeName(value)}`;
}

function convert(value: PyValue, type: Type, site: Site): ScriptValue | undefined {
  const atom = atomOf(value);
  const has = (method: string): boolean =>
    value instanceof PyObject && value.cls.lookup(method) !== undefined;
  switch (type.kind) {
    case "int": {
      const whole =
        typeof atom === "bigint"
          ? atom
          : typeof atom === "boolean" || has("__index__")
            ? asInt(value)
            : undefined;
      return whole !== undefined && BigInt.asIntN(INT_BITS, whole) === whole ? whole : undefined;
    }
    case "float":
      return ["number", "bigint", "boolean"].includes(typeof value) || has("__float__")
        ? asFloat(value)
        : undefined;
    case "complex":
      return atom instanceof Complex
        ? atom
        : typeof atom === "number" || typeof atom === "bigint"
          ? new Complex(Number(atom), 0)
          : undefined;
    case "bool":
      return atom === null || ["boolean", "bigint", "number"].includes(typeof atom) || has("__bool__")
        ? truthy(value)
        : undefined;
    case "Scalar":
      return atom instanceof Complex || ["boolean", "bigint", "number"].includes(typeof atom)
        ? atom
        : undefined;
    case "str":
      return value instanceof PyBytes
        ? new TextDecoder().decode(value.data)
        : typeof atom === "string"
          ? atom
          : undefined;
    case "Device":
      return typeof atom === "string" ? Device.named(atom) : atom instanceof Device ? atom : undefined;
    case "Optional":
      return value === null ? null : convert(value, type.element, site);
    case "List":
      return itemsOf(value)?.map((item) => toScript(item, type.element, site));
    case "Tuple": {
      const items = itemsOf(value);
      if (items?.length !== type.elements.length) return undefined;
      return new ScriptTuple(
        items.map((item, index) => toScript(item, type.elements[index], site)),
        type.named,
      );
    }
    case "Dict":
      if (!(value instanceof PyDict)) return undefined;
      return new Map(
        value
          .entries()
          .map(([key, item]) => [toScript(key, type.key, site), toScript(item, type.value, site)]),
      );
    case "Union":
    case "Any":
      return convertByInference(value, type, site);
    case "Enum": {
      const member = enumValueOf(value, site);
      return member?.type === type ? member : undefined;
    }
    case "Class":
    case "Interface":
      return atom === undefined ? convertInstance(value, type, site) : fitting(atom, type);
    case "Error":
      return null;
    default:
      return atom === undefined ? undefined : fitting(atom, type);
  }
}

const fitting = (atom: ScriptValue, type: Type): ScriptValue | undefined =>
  isSubtype(typeOfValue(atom), type) ? atom : undefined;

function itemsOf(value: PyValue): readonly PyValue[] | undefined {
  if (value instanceof PyList || value instanceof PyTuple) return value.items;
  return value instanceof PyRange || typeof value === "string" ? toArray(value) : undefined;
}

function convertByInference(value: PyValue, type: Type, site: Site): ScriptValue | undefined {
  const inferred = inferType(value, site);
  if (inferred instanceof Unknown) throw undecided(site, inferred);
  if (isType(inferred)) return isSubtype(inferred, type) ? toScript(value, inferred, site) : undefined;
  const container = value instanceof PyList ? "List" : "Dict";
  const fits = type.kind === "Any" || unionMembers(type).some((member) => member.kind === container);
  return inferred.kind === "empty" && fits ? plainValueOf(value, site) : undefined;
}

function convertInstance(value: PyValue, wanted: Type, site: Site): ScriptObject | undefined {
  // As in PyTorch, any object that has the class's attributes will do, such as an instance of a subclass.
  const type = wanted.kind === "Class" ? wanted : typeOfClass(typeOf(value), site);
  if (type?.kind !== "Class" || type.isModule || !isSubtype(type, wanted)) return undefined;
  return new ScriptObject(type, fieldsOf(value, type, site));
}

function fieldsOf(value: PyValue, type: ClassType, site: Site): Map<string, ScriptValue> {
  const fields = new Map<string, ScriptValue>();
  for (const [name, attribute] of type.attributes) {
    const field = findAttr(value, name);
    if (field === undefined) throw new Misfit(`this ${typeName(value)} has no '${name}'`);
    try {
      fields.set(name, toScript(field, attribute.type, site));
    } catch (thrown) {
      throw thrown instanceof Misfit
        ? new Misfit(`in ${typeName(value)}.${name}, ${thrown.problem}`)
        : thrown;
    }
  }
  return fields;
}

/** A value made of atoms, enum members and containers, converted with no type to go by. */
export function plainValueOf(value: PyValue, site: Site, depth = 0): ScriptValue | undefined {
  const member = enumValueOf(value, site);
  const atom = member ?? atomOf(value);
  if (atom !== undefined || depth > NESTING) return atom;
  const all = (items: readonly PyValue[]): ScriptValue[] | undefined => {
    const converted = items.map((item) => plainValueOf(item, site, depth + 1));
    return converted.every((item) => item !== undefined) ? converted : undefined;
  };
  if (value instanceof PyList) return all(value.items);
  if (value instanceof PyTuple) {
    const items = all(value.items);
    return items && new ScriptTuple(items);
  }
  if (!(value instanceof PyDict)) return undefined;
  const [keys, values] = [all(value.keys()), all(value.values())];
  return keys && values && new Map(keys.map((key, index) => [key, values[index]]));
}
