// Names, types and literals as TorchScript's own Python spells them.
import { formatAnnotation } from "../../types/format";
import { containedTypes, sameType } from "../../types/relations";
import type { ScriptFunction, Type } from "../../types/types";
import { typeOfValue } from "../../types/value-types";
import { Complex, Device, EnumValue, ScriptTuple, type ScriptValue } from "../../values/values";
import { complexLiteral, floatLiteral, stringLiteral } from "../literals";

/** How printed code refers to what lies outside it. */
export interface Surroundings {
  /** An expression for a value that has no literal, such as `CONSTANTS.c0` for a tensor. */
  constant(value: ScriptValue): string;
  /** The name to print for a class, interface, enum, named tuple or function. */
  mention(named: Type | ScriptFunction): string;
}

const KEYWORDS = new Set(
  (
    "False None True and as assert async await break class continue def del elif else except finally for from " +
    "global if import in is lambda nonlocal not or pass raise return try while with yield NoneType Ellipsis"
  ).split(" "),
);

/** Names that printed code gives a meaning of their own. */
const BUILT_IN = new Set(
  (
    "_ torch ops CONSTANTS __torch__ fork awaitable annotate uninitialized unchecked_cast getattr isinstance " +
    "inf nan infj nanj self print range int float bool str number Tensor"
  ).split(" "),
);

export function isIdentifier(name: string): boolean {
  return /^[A-Za-z_]\w*$/.test(name) && !KEYWORDS.has(name);
}

/** Hands out variable names, each once. */
export class Names {
  private readonly suffixes = new Map<string, number>();
  private readonly taken = new Set<string>();

  /** For a parameter, whose name is part of the signature. */
  exact(name: string): string {
    const needed = /^(torch|ops|CONSTANTS|annotate|__torch__)$/.test(name);
    if (needed || !isIdentifier(name) || this.taken.has(name)) return this.fresh(name);
    this.taken.add(name);
    return name;
  }

  fresh(hint = "_"): string {
    const base = hint
      .replace(/\.\d+$/, "")
      .replace(/\W/g, "_")
      .replace(/^(?=\d|$)/, "_");
    let name = base;
    while (this.taken.has(name) || KEYWORDS.has(name) || BUILT_IN.has(name)) {
      const suffix = this.suffixes.get(base) ?? 0;
      this.suffixes.set(base, suffix + 1);
      name = `${base}${suffix}`;
    }
    this.taken.add(name);
    return name;
  }
}

export function annotationOf(type: Type, mention: Surroundings["mention"]): string {
  const names = new Map<string, string>();
  const collect = (part: Type): void => {
    const name =
      "qualifiedName" in part ? part.qualifiedName : part.kind === "Tuple" && part.named?.qualifiedName;
    if (name) names.set(name, mention(part));
    else containedTypes(part).forEach(collect);
  };
  collect(type);
  return formatAnnotation(type, (name) => names.get(name) ?? name);
}

/** `type` tells what a container holds where its items do not. */
export function printLiteral(value: ScriptValue, surroundings: Surroundings, type?: Type): string {
  const [inner, second] = type ? containedTypes(type) : [];
  const of = (item: ScriptValue, itemType?: Type): string => printLiteral(item, surroundings, itemType);
  const annotated = (text: string, size: number): string => {
    const declared = type?.kind === "List" || type?.kind === "Dict" ? type : undefined;
    if (!declared || (size > 0 && sameType(typeOfValue(value), declared) && isInferred(declared)))
      return text;
    return `annotate(${annotationOf(declared, surroundings.mention)}, ${text})`;
  };
  if (value === null) return "None";
  if (typeof value === "boolean") return value ? "True" : "False";
  if (typeof value === "bigint") return String(value);
  if (typeof value === "number") return floatLiteral(value);
  if (typeof value === "string")
    return /^\p{ASCII}*$/u.test(value) ? stringLiteral(value) : surroundings.constant(value);
  if (value instanceof Complex) return complexLiteral(value);
  if (value instanceof Device) return `torch.device(${stringLiteral(String(value))})`;
  if (value instanceof EnumValue) return `${surroundings.mention(value.type)}.${value.name}`;
  if (Array.isArray(value))
    return annotated(`[${value.map((item) => of(item, inner)).join(", ")}]`, value.length);
  if (value instanceof Map) {
    const entries = [...value].map(([key, item]) => `${of(key, inner)}: ${of(item, second)}`);
    return annotated(`{${entries.join(", ")}}`, value.size);
  }
  if (!(value instanceof ScriptTuple)) return surroundings.constant(value);
  const tuple = type?.kind === "Tuple" ? type : typeOfValue(value);
  const items = value.items.map((item, at) => of(item, containedTypes(tuple)[at]));
  return tupleText(tuple, items, surroundings);
}

export function tupleText(type: Type, items: readonly string[], { mention }: Surroundings): string {
  if (type.kind === "Tuple" && type.named?.qualifiedName) return `${mention(type)}(${items.join(", ")})`;
  return `(${items.join(", ")}${items.length === 1 ? "," : ""})`;
}

/** Whether a literal of such items gets this type without an annotation. */
export function isInferred(container: Type): boolean {
  return containedTypes(container).every(
    ({ kind }) => !["Optional", "Union", "Any", "Scalar", "Interface"].includes(kind),
  );
}
