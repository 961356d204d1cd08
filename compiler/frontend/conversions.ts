import type { Span } from "#python/source";
import type { Value } from "../ir/graph";
import { schemaById } from "../schemas/registry";
import { isSubtype } from "../types/relations";
import type { Type } from "../types/types";
import type { Builder } from "./builder";

/** The implicit conversions between simple types: from, to, and the overload that does it. */
const CONVERSIONS: Partial<Record<Type["kind"], Partial<Record<Type["kind"], string>>>> = {
  Tensor: {
    int: "aten::IntImplicit",
    float: "aten::FloatImplicit",
    complex: "aten::ComplexImplicit",
    Scalar: "aten::ScalarImplicit",
  },
  Scalar: { int: "aten::Int.Scalar", float: "aten::Float.Scalar", complex: "aten::Complex.Scalar" },
  bool: { int: "aten::Int.bool", float: "aten::Float.bool", Scalar: "aten::Int.bool" },
  str: { Device: "aten::device" },
};

/** A bare `[]` that no variable holds yet, and that may still become any list. */
export const openLists = new WeakSet<Value>();

export function withoutOptional(type: Type): Type {
  return type.kind === "Optional" ? type.element : type;
}

export function fitsAsList(type: Type, list: Type): boolean {
  if (list.kind !== "List") return false;
  return type.kind === "Tuple"
    ? type.elements.every((item) => isSubtype(item, list.element))
    : isSubtype(type, list);
}

/** Brings a value as near to `wanted` as implicit conversions can. The caller checks the type of the result. */
export function convert(
  builder: Builder,
  span: Span,
  value: Value,
  wanted: Type,
  betweenSimpleTypes = true,
): Value {
  const { type } = value;
  if (wanted.kind === "Optional" && type.kind !== "Optional" && type.kind !== "None") {
    return convert(builder, span, value, wanted.element, betweenSimpleTypes);
  }
  if (wanted.kind === "List") {
    if (openLists.has(value)) return builder.list(wanted.element, [], span);
    if (type.kind === "Tuple" && fitsAsList(type, wanted)) {
      return builder.list(wanted.element, builder.untuple(value, span), span);
    }
  }
  if (type.kind === "Tuple" && wanted.kind === "Tuple") {
    if (type.elements.length !== wanted.elements.length || isSubtype(type, wanted)) return value;
    const items = builder.untuple(value, span);
    return builder.tuple(
      items.map((item, index) => convert(builder, span, item, wanted.elements[index], betweenSimpleTypes)),
      span,
    );
  }
  const id = betweenSimpleTypes && CONVERSIONS[type.kind]?.[wanted.kind];
  const schema = id && schemaById(id);
  if (!schema) return value;
  const node = builder.emit(schema.name, [value], [schema.results[0].type], span);
  node.schema = schema;
  return node.output;
}
