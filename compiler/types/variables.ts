import { containedTypes, containsType, optionalOf, unify, unionOf } from "./relations";
import type { Type } from "./types";

/** What each type variable of a schema stands for in one call. */
export type TypeBindings = Map<string, Type>;

export function hasVariables(type: Type): boolean {
  return containsType(type, (part) => part.kind === "Variable");
}

/** Binds the variables in `formal` from `actual`. False where the shapes differ or a variable is bound twice over. */
export function bindVariables(formal: Type, actual: Type, bindings: TypeBindings): boolean {
  if (!hasVariables(formal)) return true;
  if (formal.kind === "Variable") {
    const bound = bindings.get(formal.name);
    if (!bound) bindings.set(formal.name, actual);
    return !bound || unify(bound, actual) !== undefined;
  }
  if (formal.kind === "Optional" && actual.kind !== "Optional") {
    return actual.kind === "None" || bindVariables(formal.element, actual, bindings);
  }
  if (formal.kind === "List" && actual.kind === "Tuple") {
    const [first, ...rest] = actual.elements;
    const common = rest.reduce<Type | undefined>((all, next) => all && unify(all, next), first);
    return common !== undefined && bindVariables(formal.element, common, bindings);
  }
  const [formals, actuals] = [containedTypes(formal), containedTypes(actual)];
  return (
    formal.kind === actual.kind &&
    formals.length === actuals.length &&
    formals.every((part, index) => bindVariables(part, actuals[index], bindings))
  );
}

/** `type` with its variables replaced, or undefined if one is not bound. */
export function substituteVariables(type: Type, bindings: TypeBindings): Type | undefined {
  if (!hasVariables(type)) return type;
  if (type.kind === "Variable") return bindings.get(type.name);
  const parts = containedTypes(type).map((part) => substituteVariables(part, bindings));
  if (!parts.every((part) => part !== undefined)) return undefined;
  if (type.kind === "Optional") return optionalOf(parts[0]);
  if (type.kind === "Dict") return { kind: "Dict", key: parts[0], value: parts[1] };
  if (type.kind === "Tuple") return { ...type, elements: parts };
  return "element" in type ? { kind: type.kind, element: parts[0] } : unionOf(parts);
}
