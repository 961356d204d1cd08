import type { Type } from "../types/types";
import { Complex, Device, ScriptTuple, type ScriptValue } from "../values/values";
import type { AliasInfo, Parameter, Schema } from "./schema";

const KIND_NAMES: Partial<Record<Type["kind"], string>> = {
  None: "NoneType",
  AnyClass: "AnyClassType",
  AnyEnum: "AnyEnumType",
};
const ESCAPES: Readonly<Record<string, string>> = { "\n": "n", "\t": "t", "\f": "f", "\v": "v", "\r": "r" };

/** A schema in PyTorch's notation, which `parseSchema` reads back. */
export function printSchema(schema: Schema): string {
  const parameters = schema.parameters.flatMap((parameter, index) => {
    const startsKeywords = parameter.keywordOnly && !schema.parameters[index - 1]?.keywordOnly;
    return [...(startsKeywords ? ["*"] : []), printParameter(parameter)];
  });
  if (schema.variadic) parameters.push("...");
  const results = [...schema.results.map(printParameter), ...(schema.variadicResults ? ["..."] : [])];
  const bare = results.length === 1 && !results[0].startsWith("(");
  return `${schema.id}(${parameters.join(", ")}) -> ${bare ? results[0] : `(${results.join(", ")})`}`;
}

/** `int[2] stride=[1, 1]` */
export function printParameter(parameter: Parameter): string {
  const name = parameter.name && ` ${parameter.name}`;
  const fallback = parameter.default === undefined ? "" : `=${printDefault(parameter.default)}`;
  return printType(parameter.type, parameter) + name + fallback;
}

function printType(type: Type, details: Partial<Parameter> = {}): string {
  const { alias, declaredAs, fixedLength } = details;
  if (type.kind === "Optional") return `${printType(type.element, details)}?`;
  if (type.kind !== "List") return (declaredAs ?? printBase(type)) + printAlias(alias);
  const inner = alias?.onElements ? { declaredAs, alias } : { declaredAs };
  return `${printType(type.element, inner)}[${fixedLength ?? ""}]${alias?.onElements ? "" : printAlias(alias)}`;
}

function printBase(type: Type): string {
  const inBrackets = (types: readonly Type[]): string =>
    `(${types.map((item) => printType(item)).join(", ")})`;
  if ("qualifiedName" in type) return type.qualifiedName;
  if ("element" in type) return type.kind + inBrackets([type.element]);
  if (type.kind === "Dict") return type.kind + inBrackets([type.key, type.value]);
  if (type.kind === "Union") return type.kind + inBrackets(type.members);
  if (type.kind === "Tuple") return inBrackets(type.elements);
  return type.kind === "Variable" ? type.name : (KIND_NAMES[type.kind] ?? type.kind);
}

function printAlias(alias: AliasInfo | undefined): string {
  if (!alias) return "";
  if (alias.sets[0]?.startsWith("$")) return "!";
  return `(${alias.sets.join("|")}${alias.writes ? "!" : ""}${alias.escapes ? " -> *" : ""})`;
}

function printDefault(value: ScriptValue): string {
  if (value === null) return "None";
  if (typeof value === "boolean") return value ? "True" : "False";
  if (typeof value === "bigint") return String(value);
  if (typeof value === "number") return /^-?\d+$/.test(String(value)) ? `${value}.` : String(value);
  if (typeof value === "string" || value instanceof Device)
    return `"${String(value).replace(/["\\\n\t\f\v\r]/g, (letter) => `\\${ESCAPES[letter] ?? letter}`)}"`;
  if (Array.isArray(value)) return `[${value.map(printDefault).join(", ")}]`;
  if (value instanceof ScriptTuple) return `(${value.items.map(printDefault).join(", ")})`;
  return value instanceof Complex ? `${value.real}+${value.imag}j` : "...";
}
