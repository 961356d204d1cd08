import type { Schema } from "../schemas/schema";
import { schemaText } from "./format";
import {
  type ClassType,
  COMPLEX,
  FLOAT,
  INT,
  type InterfaceType,
  NONE,
  SCALAR,
  TENSOR,
  tupleOf,
  type TupleType,
  type Type,
} from "./types";

const NUMBERS = [INT, FLOAT, COMPLEX];

/** The types directly inside a container type. */
export function containedTypes(type: Type): readonly Type[] {
  if ("element" in type) return [type.element];
  if (type.kind === "Dict") return [type.key, type.value];
  if (type.kind === "Tuple") return type.elements;
  return type.kind === "Union" ? type.members : [];
}

/** Whether the type, or one inside it, passes `test`. */
export function containsType(type: Type, test: (part: Type) => boolean): boolean {
  return test(type) || containedTypes(type).some((part) => containsType(part, test));
}

export function containsError(type: Type): boolean {
  return containsType(type, (part) => part.kind === "Error");
}

/** The alternatives that a type stands for: itself, unless it is a Union, an Optional or Scalar. */
export function unionMembers(type: Type): readonly Type[] {
  if (type.kind === "Optional") return [...unionMembers(type.element), NONE];
  if (type.kind === "Union") return type.members;
  return type.kind === "Scalar" ? NUMBERS : [type];
}

export function isUnionLike(type: Type): boolean {
  return type.kind === "Union" || type.kind === "Optional";
}

/** Equality, which ignores what is known of a tensor's shape. The Error type equals every type. */
export function sameType(a: Type, b: Type): boolean {
  if (a === b || a.kind === "Error" || b.kind === "Error") return true;
  if (isUnionLike(a) || isUnionLike(b)) {
    const [left, right] = [unionMembers(a), unionMembers(b)];
    return left.length === right.length && left.every((one) => right.some((other) => sameType(one, other)));
  }
  if (a.kind !== b.kind) return false;
  if (a.kind === "Class") return false;
  if ("qualifiedName" in a && "qualifiedName" in b) return a.qualifiedName === b.qualifiedName;
  if (a.kind === "Function" && b.kind === "Function") return a.function === b.function;
  if (a.kind === "Variable" && b.kind === "Variable") return a.name === b.name;
  if (a.kind === "Tuple" && b.kind === "Tuple") {
    if (!sameFields(a, b) || a.named?.qualifiedName !== b.named?.qualifiedName) return false;
  }
  return pairwise(containedTypes(a), containedTypes(b), sameType);
}

/** Whether a value of `type` may stand where `wanted` is asked for, with no conversion. */
export function isSubtype(type: Type, wanted: Type): boolean {
  if (wanted.kind === "Any" || sameType(type, wanted)) return true;
  if (isUnionLike(type) || isUnionLike(wanted) || wanted.kind === "Scalar") {
    const options = unionMembers(wanted);
    return unionMembers(type).every((member) => options.some((option) => isSubtype(member, option)));
  }
  switch (type.kind) {
    case "List":
      return wanted.kind === "AnyList";
    case "Enum":
      return wanted.kind === "AnyEnum";
    case "Future":
    case "Await":
      return wanted.kind === type.kind && isSubtype(type.element, wanted.element);
    case "Tuple":
      if (wanted.kind !== "Tuple") return wanted.kind === "AnyTuple";
      return (
        (!wanted.named || sameFields(type, wanted)) && pairwise(type.elements, wanted.elements, isSubtype)
      );
    case "Class":
    case "Interface":
      if (wanted.kind === "Interface") return interfaceMismatch(type, wanted) === undefined;
      return type.kind === "Class" && wanted.kind === "AnyClass";
    default:
      return false;
  }
}

/** Why `type` does not implement the interface, if it does not. */
export function interfaceMismatch(
  type: ClassType | InterfaceType,
  wanted: InterfaceType,
): string | undefined {
  if (wanted.isModule && !type.isModule) return "it is not a module";
  for (const [name, required] of wanted.methods) {
    const method = type.kind === "Class" ? type.methods.get(name)?.schema : type.methods.get(name);
    if (!method) return `it has no method '${name}'`;
    if (!canStandFor(method, required)) return `its method '${name}' has another signature`;
  }
  return undefined;
}

function canStandFor(method: Schema, required: Schema): boolean {
  return (
    pairwise(
      method.parameters.slice(1),
      required.parameters.slice(1),
      (own, asked) => own.name === asked.name && isSubtype(asked.type, own.type),
    ) && pairwise(method.results, required.results, (own, asked) => isSubtype(own.type, asked.type))
  );
}

function sameFields(a: TupleType, b: TupleType): boolean {
  return a.named?.fields.join() === b.named?.fields.join();
}

function pairwise<T>(a: readonly T[], b: readonly T[], test: (left: T, right: T) => boolean): boolean {
  return a.length === b.length && a.every((item, index) => test(item, b[index]));
}

/** The one type that holds both, short of making a Union. */
export function unify(a: Type, b: Type): Type | undefined {
  return unifyWith(a, b, unify);
}

/** The same, with a Union where nothing narrower holds both. */
export function unifyOrUnion(a: Type, b: Type): Type {
  return unifyWith(a, b, unifyOrUnion) ?? unionOf([a, b]);
}

function unifyWith(a: Type, b: Type, inner: (a: Type, b: Type) => Type | undefined): Type | undefined {
  if (containsError(a)) return a;
  if (containsError(b)) return b;
  if (a.kind === "Tensor" && b.kind === "Tensor") return a === b ? a : TENSOR;
  if (isSubtype(a, b)) return b;
  if (isSubtype(b, a)) return a;
  if (a.kind === "None") return optionalOf(b);
  if (b.kind === "None") return optionalOf(a);
  if (a.kind === "Optional" || b.kind === "Optional") {
    const element =
      a.kind === "Optional" ? unify(a.element, b) : b.kind === "Optional" && unify(b.element, a);
    return element ? optionalOf(element) : undefined;
  }
  if (a.kind === "Tuple" && b.kind === "Tuple" && a.elements.length === b.elements.length) {
    const elements = a.elements.map((element, index) => inner(element, b.elements[index]));
    return elements.every((element) => element !== undefined) ? tupleOf(elements) : undefined;
  }
  if (a.kind === "Future" && b.kind === "Future") {
    const element = unify(a.element, b.element);
    return element && { kind: "Future", element };
  }
  return undefined;
}

export function optionalOf(type: Type): Type {
  if (type.kind === "Optional" || type.kind === "None" || type.kind === "Error") return type;
  const element = type.kind === "Union" ? unionOf(type.members.filter(({ kind }) => kind !== "None")) : type;
  return { kind: "Optional", element };
}

/** The order in which PyTorch lists the members of a Union. */
const MEMBER_ORDER: readonly Type["kind"][] = [
  "Any",
  "Enum",
  "Tensor",
  "Storage",
  "Tuple",
  "List",
  "Dict",
  "float",
  "complex",
  "Future",
  "Await",
  "RRef",
  "int",
  "None",
  "str",
  "Generator",
  "bool",
  "Variable",
  "Device",
  "Stream",
  "Function",
  "Class",
  "Interface",
];

/** A flat Union without repeats, or the simpler type that it comes to. `types` is not empty. */
export function unionOf(types: readonly Type[]): Type {
  const broken = types.find(containsError);
  if (broken) return broken;
  const members: Type[] = [];
  for (const type of types.flatMap(unionMembers)) {
    const merged = members.map((member) =>
      (member.kind === "None") === (type.kind === "None") ? unify(member, type) : undefined,
    );
    const index = merged.findIndex((common) => common !== undefined);
    if (index < 0) members.push(type);
    else members[index] = merged[index] ?? type;
  }
  const present = members.filter(({ kind }) => kind !== "None");
  const isScalar =
    present.length === 3 && NUMBERS.every(({ kind }) => present.some((one) => one.kind === kind));
  if (present.length <= 1 || isScalar) {
    const only = isScalar ? SCALAR : (present[0] ?? NONE);
    return present.length < members.length ? optionalOf(only) : only;
  }
  const rank = (type: Type): number => MEMBER_ORDER.indexOf(type.kind);
  members.sort((a, b) => rank(a) - rank(b) || (schemaText(a) < schemaText(b) ? -1 : 1));
  return { kind: "Union", members };
}
