import type { Schema } from "../schemas/schema";
import type { SimpleKind, TupleType, Type } from "./types";

const IR_NAMES: Partial<Record<SimpleKind, string>> = {
  None: "NoneType",
  AnyList: "list",
  AnyTuple: "tuple",
  AnyClass: "AnyClassType",
  AnyEnum: "AnyEnumType",
};

const ANNOTATION_NAMES: Partial<Record<SimpleKind, string>> = { ...IR_NAMES, Scalar: "number" };
const DISPLAY_NAMES: Partial<Record<SimpleKind, string>> = { ...ANNOTATION_NAMES, None: "None", Error: "?" };

/** The last part of `__torch__.models.Net`. */
export function unqualified(qualifiedName: string): string {
  return qualifiedName.slice(qualifiedName.lastIndexOf(".") + 1);
}

/** A type as people write it, for messages and hovers: `Optional[List[int]]`, `Net`. */
export function formatType(type: Type): string {
  return annotation(type, DISPLAY_NAMES, unqualified);
}

/** A type as the code in archives spells it: `NoneType`, `__torch__.models.Net`. */
export function formatAnnotation(
  type: Type,
  rename = (qualifiedName: string): string => qualifiedName,
): string {
  return annotation(type, ANNOTATION_NAMES, rename);
}

/** An annotation that a fix can write into Python source; undefined for a type with no such spelling. */
export function writtenType(type: Type): string | undefined {
  const text = annotation(type, { ...DISPLAY_NAMES, Device: "torch.device" }, unqualified);
  return /\?|\b(number|list|tuple|Future|Await|t\d?|tVal)\b/.test(text) ? undefined : text;
}

function annotation(type: Type, names: typeof IR_NAMES, rename: (qualifiedName: string) => string): string {
  const list = (types: readonly Type[]): string =>
    types.map((one) => annotation(one, names, rename)).join(", ");
  switch (type.kind) {
    case "List":
    case "Optional":
    case "Future":
    case "Await":
    case "RRef":
      return `${type.kind}[${list([type.element])}]`;
    case "Dict":
      return `Dict[${list([type.key, type.value])}]`;
    case "Tuple":
      return type.named?.qualifiedName
        ? rename(type.named.qualifiedName)
        : `Tuple[${list(type.elements) || "()"}]`;
    case "Union":
      return `Union[${list(type.members)}]`;
    case "Class":
    case "Interface":
    case "Enum":
      return rename(type.qualifiedName);
    case "Function":
      return rename(type.function.qualifiedName);
    case "Variable":
      return type.name;
    case "Tensor":
      return "Tensor";
    default:
      return names[type.kind] ?? type.kind;
  }
}

/** A type as IR text spells it: `int[]?`, `Dict(str, Tensor)`. Tensors print without their shapes. */
export function formatIrType(type: Type): string {
  switch (type.kind) {
    case "List":
      return `${formatIrType(type.element)}[]`;
    case "Optional":
      return `${formatIrType(type.element)}?`;
    case "Future":
    case "RRef":
      return `${type.kind}[${formatIrType(type.element)}]`;
    case "Tuple":
      return irTuple(type);
    default:
      return schemaText(type);
  }
}

function irTuple({ elements, named }: TupleType): string {
  if (!named) return `(${elements.map(formatIrType).join(", ")})`;
  const fields = named.fields.map((field, index) => {
    const value = named.defaults?.get(field);
    return `${field} : ${formatIrType(elements[index])}${value === undefined ? "" : ` = ${irDefault(value)}`}`;
  });
  return `NamedTuple(${fields.join(", ")})`;
}

function irDefault(value: unknown): string {
  if (value === null) return "None";
  if (typeof value === "boolean") return value ? "True" : "False";
  if (typeof value === "number" && Number.isInteger(value)) return `${value}.`;
  if (Array.isArray(value)) return `[${value.map(irDefault).join(", ")}]`;
  return typeof value === "string" ? JSON.stringify(value) : String(value);
}

/** The spelling in schemas, which IR text also uses inside a Dict, a Union or an Await. */
export function schemaText(type: Type): string {
  const list = (types: readonly Type[]): string => types.map(schemaText).join(", ");
  switch (type.kind) {
    case "List":
      return `${schemaText(type.element)}[]`;
    case "Optional":
      return `${schemaText(type.element)}?`;
    case "Future":
    case "Await":
    case "RRef":
      return `${type.kind}(${schemaText(type.element)})`;
    case "Dict":
      return `Dict(${list([type.key, type.value])})`;
    case "Tuple":
      return type.named?.qualifiedName ?? `(${list(type.elements)})`;
    case "Union":
      return `Union(${list(type.members)})`;
    case "Class":
      return type.qualifiedName;
    case "Interface":
      return `InterfaceType<${unqualified(type.qualifiedName)}>`;
    case "Enum":
      return `Enum<${type.qualifiedName}>`;
    case "Variable":
      return type.name;
    case "Function":
    case "Tensor":
      return type.kind;
    default:
      return IR_NAMES[type.kind] ?? type.kind;
  }
}

/** A signature as Python would write it: `add(self: Tensor, other: Tensor, *, alpha: number = …) -> Tensor`. */
export function formatSignature({ name, parameters, results, variadic }: Schema): string {
  const firstKeyword = parameters.findIndex((parameter) => parameter.keywordOnly);
  const parts = parameters.flatMap((parameter, index) => [
    ...(index === firstKeyword ? ["*"] : []),
    `${parameter.name}: ${formatType(parameter.type)}${parameter.default === undefined ? "" : " = …"}`,
  ]);
  if (variadic) parts.push("...");
  const types = results.map((result) => formatType(result.type));
  const result = types.length > 1 ? `Tuple[${types.join(", ")}]` : (types[0] ?? "None");
  return `${name.replace(/^.*::/, "")}(${parts.join(", ")}) -> ${result}`;
}
