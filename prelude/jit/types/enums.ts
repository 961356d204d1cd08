import type { Rejection } from "#compiler/diagnostics/diagnostic";
import { unsupportedClass } from "#compiler/diagnostics/modules/python-objects";
import { type EnumType, FLOAT, INT, STR, type Type } from "#compiler/types/types";
import { EnumValue } from "#compiler/values/values";
import { asString, getAttr, type PyClass, type PyValue, toArray, typeOf, Unknown } from "#python/api";
import { type Site, undecided } from "../site";
import { inheritsFrom, typeOfClass } from "./classes";

const VALUE_TYPES: Readonly<Record<string, Type>> = { bigint: INT, number: FLOAT, string: STR };

export function isEnumClass(cls: PyClass): boolean {
  return inheritsFrom(cls, "enum.Enum");
}

export function enumTypeOf(cls: PyClass, site: Site): EnumType {
  const refuse = (problem: string): Rejection =>
    unsupportedClass.error(site.span, { name: cls.name, problem, definedAt: cls.node?.nameSpan });
  const members = new Map<string, bigint | number | string>();
  for (const member of toArray(cls)) {
    const value = getAttr(member, "_value_");
    if (value instanceof Unknown) throw undecided(site, value);
    if (typeof value !== "bigint" && typeof value !== "number" && typeof value !== "string") {
      throw refuse("the values of an enum must be ints, floats or strings");
    }
    members.set(asString(getAttr(member, "_name_")), value);
  }
  const kinds = new Set([...members.values()].map((value) => typeof value));
  if (kinds.size !== 1) throw refuse("an enum needs members, whose values all have one type");
  const qualifiedName = site.compilation.uniqueName(cls.moduleName, cls.name);
  return { kind: "Enum", qualifiedName, valueType: VALUE_TYPES[[...kinds][0]], members };
}

/** Undefined unless `value` is a member of an enum. */
export function enumValueOf(value: PyValue, site: Site): EnumValue | undefined {
  if (!isEnumClass(typeOf(value))) return undefined;
  const type = typeOfClass(typeOf(value), site);
  const name = asString(getAttr(value, "_name_"));
  const member = type?.kind === "Enum" ? type.members.get(name) : undefined;
  return type?.kind === "Enum" && member !== undefined ? new EnumValue(type, name, member) : undefined;
}
