import { type Span, textOf } from "#python/source";
import { parseExpression } from "#python/syntax/parse";
import type { Expression, Subscript } from "#python/syntax/tree";
import { dictKey } from "../diagnostics/containers";
import type { Rejection } from "../diagnostics/diagnostic";
import type { Findings } from "../diagnostics/findings";
import { unknownType } from "../diagnostics/signatures";
import { nearestName } from "../diagnostics/spelling";
import { optionalOf, unionOf } from "../types/relations";
import { dictOf, ERROR, listOf, NONE, type SimpleKind, TENSOR, tupleOf, type Type } from "../types/types";
import type { Resolver } from "./source";

const SIMPLE_KINDS: readonly SimpleKind[] = [
  "int",
  "float",
  "complex",
  "bool",
  "str",
  "Any",
  "Device",
  "Generator",
  "Stream",
  "Capsule",
];
const TENSOR_CLASSES = ["", "Long", "Float", "Double", "Int", "Short", "Half", "Char", "Byte", "Bool"];

/** The names that mean a type whether or not anything has been imported. */
const NAMED_TYPES = new Map<string, Type>([
  ...SIMPLE_KINDS.map((kind) => [kind, { kind }] as const),
  ...TENSOR_CLASSES.map((prefix) => [`torch.${prefix}Tensor`, TENSOR] as const),
  ["Tensor", TENSOR],
  ["NoneType", NONE],
  ["number", { kind: "Scalar" }],
  ["list", { kind: "AnyList" }],
  ["tuple", { kind: "AnyTuple" }],
]);

const wrapper = (kind: "Future" | "Await" | "RRef"): Generic => ({
  arity: 1,
  make: ([element]) => ({ kind, element }),
});

interface Generic {
  /** Absent where any number will do. */
  readonly arity?: number;
  readonly make: (types: readonly Type[]) => Type;
}

const GENERICS = new Map<string, Generic>([
  ["List", { arity: 1, make: ([element]) => listOf(element) }],
  ["Tuple", { make: tupleOf }],
  ["Dict", { arity: 2, make: ([key, value]) => dictOf(key, value) }],
  ["Optional", { arity: 1, make: ([element]) => optionalOf(element) }],
  ["Union", { make: unionOf }],
  ["Future", wrapper("Future")],
  ["Await", wrapper("Await")],
  ["RRef", wrapper("RRef")],
]);

const GENERIC_ALIASES = new Map([
  ["list", "List"],
  ["tuple", "Tuple"],
  ["dict", "Dict"],
  ["torch.jit.Future", "Future"],
  ["torch.jit._Await", "Await"],
]);

/** What to write instead of types that people often reach for, by the last part of their name. */
const ADVICE = new Map([
  ...["Sequence", "Iterable", "Collection", "Set", "set"].map((name) => [name, "Use a List."] as const),
  ...["Mapping", "OrderedDict"].map((name) => [name, "Use a Dict."] as const),
  ...["List", "Tuple", "Dict", "dict", "Optional", "Union"].map(
    (name) => [name, "Say what it holds, in brackets."] as const,
  ),
  ["Size", "Use List[int]."],
  ["Callable", "Functions are not values in TorchScript."],
  ["Literal", "Use the type of the literals."],
  ["...", "A tuple has a fixed length; for any length, use a List."],
]);

const KEY_KINDS: readonly Type["kind"][] = [
  "str",
  "int",
  "float",
  "complex",
  "bool",
  "Tensor",
  "Device",
  "Any",
  "Error",
];

export function checkDictKey(span: Span, type: Type): void {
  if (!KEY_KINDS.includes(type.kind)) throw dictKey.error(span, { type });
}

/** `a.b.c`, if the expression is only that. */
export function dottedName(expression: Expression): string | undefined {
  if (expression.kind === "Name") return expression.id;
  const base = expression.kind === "Attribute" ? dottedName(expression.value) : undefined;
  return base && expression.kind === "Attribute" ? `${base}.${expression.attr}` : undefined;
}

/** Never throws: a part that is no type is reported, and is the Error type. */
export function resolveAnnotation(annotation: Expression, resolver: Resolver, findings: Findings): Type {
  const resolve = (part: Expression): Type => resolveAnnotation(part, resolver, findings);
  const read = (): Type => {
    if (annotation.kind === "Constant" && annotation.value === null) return NONE;
    if (annotation.kind === "Constant" && typeof annotation.value === "string")
      return resolve(unquote(annotation));
    if (annotation.kind === "BinOp" && annotation.op === "|")
      return unionOf([annotation.left, annotation.right].map(resolve));
    const type = resolver.resolveType(annotation, findings) ?? NAMED_TYPES.get(dottedName(annotation) ?? "");
    if (type) return type;
    if (annotation.kind === "Subscript") return instantiate(annotation, resolve);
    throw refuse(annotation, resolver);
  };
  return findings.attempt(read) ?? ERROR;
}

function unquote(literal: Span): Expression {
  const quote = /^[A-Za-z]*("""|'''|"|')/.exec(textOf(literal));
  const inside = quote && {
    file: literal.file,
    start: literal.start + quote[0].length,
    end: literal.end - quote[1].length,
  };
  const expression = inside && parseExpression(inside).expression;
  if (!expression) throw refuse(literal);
  return expression;
}

function instantiate(annotation: Subscript, resolve: (part: Expression) => Type): Type {
  const { value, slice } = annotation;
  const name = dottedName(value) ?? "";
  const generic = GENERICS.get(GENERIC_ALIASES.get(name) ?? name);
  if (!generic) throw refuse(value);
  const parts = slice.kind === "Tuple" ? slice.elements : [slice];
  const { arity = generic.make === tupleOf ? parts.length : Math.max(parts.length, 1) } = generic;
  if (parts.length !== arity) {
    throw unknownType.error(annotation, {
      text: textOf(annotation),
      hint: `${name} takes ${arity === 1 ? "one type" : "two types"}.`,
    });
  }
  const type = generic.make(parts.map(resolve));
  if (type.kind === "Dict") checkDictKey(parts[0], type.key);
  return type;
}

function refuse(span: Span, resolver?: Resolver): Rejection {
  const text = textOf(span);
  const hint = ADVICE.get(text === "..." ? text : text.slice(text.lastIndexOf(".") + 1));
  const suggestion = hint
    ? undefined
    : nearestName(text, [...NAMED_TYPES.keys(), ...GENERICS.keys(), ...(resolver?.names?.() ?? [])]);
  return unknownType.error(span, { text, hint, suggestion });
}
