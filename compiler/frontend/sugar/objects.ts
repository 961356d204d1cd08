import type { Span } from "#python/source";
import { attributeNotSettable, attributeType } from "../../diagnostics/classes";
import type { Value } from "../../ir/graph";
import { schemaById } from "../../schemas/registry";
import { formatType } from "../../types/format";
import { containsType, isSubtype } from "../../types/relations";
import { type ClassType, ERROR, type Type } from "../../types/types";
import { blameParameter } from "../assumptions";
import type { Builder } from "../builder";
import { emitOperator } from "../operators";
import { MethodValue } from "./functions";
import { SimpleValue } from "./simple";
import type { Sugared } from "./sugared";

/** The members that a class, an interface, an enum or a named tuple declares. */
export function declaredMembers(type: Type): string[] {
  switch (type.kind) {
    case "Class":
      return [type.attributes, type.constants, type.methods, type.properties].flatMap((members) => [
        ...members.keys(),
      ]);
    case "Interface":
      return [...type.methods.keys()];
    case "Enum":
      return ["name", "value"];
    case "Tuple":
      return [...(type.named?.fields ?? [])];
    default:
      return [];
  }
}

export function declaredMember(
  builder: Builder,
  span: Span,
  object: Value,
  name: string,
): Sugared | undefined {
  const { type } = object;
  switch (type.kind) {
    case "Class":
      return classMember(builder, span, object, type, name);
    case "Interface": {
      const method = type.methods.get(name);
      return method && new MethodValue(object, [method]);
    }
    case "Tuple": {
      const index = type.named?.fields.indexOf(name) ?? -1;
      return index < 0 ? undefined : new SimpleValue(builder.tupleItem(object, index, span));
    }
    case "Enum": {
      if (name === "name") return new SimpleValue(emitOperator(builder, span, "prim::EnumName", [object]));
      if (name !== "value") return undefined;
      const node = builder.emit("prim::EnumValue", [object], [type.valueType], span);
      node.schema = schemaById(`prim::EnumValue.${type.valueType.kind}`);
      return new SimpleValue(node.output);
    }
    default:
      return undefined;
  }
}

function classMember(
  builder: Builder,
  span: Span,
  object: Value,
  type: ClassType,
  name: string,
): Sugared | undefined {
  const method = type.methods.get(name);
  if (method) return new MethodValue(object, [method]);
  const attribute = type.attributes.get(name);
  if (attribute)
    return new SimpleValue(builder.emit("prim::GetAttr", [object], [attribute.type], span, { name }).output);
  const constant = type.constants.get(name);
  if (constant !== undefined) return new SimpleValue(builder.constant(constant, span));
  const getter = type.properties.get(name)?.getter;
  return (
    getter && new MethodValue(object, [getter]).call(builder, { span, args: [], keywords: [], binders: 1 })
  );
}

export function setMember(
  builder: Builder,
  span: Span,
  object: Value,
  type: ClassType,
  name: string,
  value: Value,
): void {
  if (!type.attributes.has(name)) {
    const property = type.properties.get(name);
    const isInitializing = builder.functionName === "__init__" && builder.graph.inputs[0]?.type === type;
    if (isInitializing) declareAttribute(builder, span, type, name, value.type);
    else if (property?.setter) {
      new MethodValue(object, [property.setter]).call(builder, {
        span,
        args: [{ span, value }],
        keywords: [],
        binders: 1,
      });
      return;
    } else {
      const absence = type.constants.has(name)
        ? "it is a constant"
        : `__init__ does not give ${formatType(type)} such an attribute`;
      throw attributeNotSettable.error(span, {
        name,
        reason: property ? "the property has no setter" : absence,
      });
    }
  }
  const wanted = type.attributes.get(name)?.type ?? ERROR;
  if (!isSubtype(value.type, wanted)) {
    throw (
      blameParameter(span, value.type, `but the attribute '${name}' is ${formatType(wanted)}`, wanted) ??
      attributeType.error(span, { name, wanted, actual: value.type })
    );
  }
  builder.emit("prim::SetAttr", [object, value], [], span, { name });
}

function declareAttribute(builder: Builder, span: Span, owner: ClassType, name: string, type: Type): void {
  const isRecursive = containsType(type, (part) => part === owner);
  owner.attributes.set(name, { type: isRecursive ? ERROR : type, role: "attribute" });
  if (isRecursive)
    throw attributeNotSettable.error(span, { name, reason: "an object cannot hold one of its own class" });
  let { block } = builder;
  while (block.owner?.kind === "prim::With" && block.owner.block) block = block.owner.block;
  if (block !== builder.graph) {
    throw attributeNotSettable.error(span, {
      name,
      reason: "its first assignment must be outside any branch or loop",
    });
  }
}
