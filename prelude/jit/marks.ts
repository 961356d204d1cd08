// Reads the marks that `torch._jit_internal` and `functools.wraps` leave on Python functions.
import { findAttr, PyDict, PyFunction, PyList, PyMethod, PyObject, PyTuple, type PyValue } from "#python/api";

export type Modifier = "default" | "export" | "ignore" | "unused" | "drop" | "copy" | "script_method";

const MODIFIERS: readonly Modifier[] = ["export", "ignore", "unused", "drop", "copy", "script_method"];
const WRAPPER_DEPTH = 32;

export function modifierOf(value: PyValue): Modifier {
  const target = value instanceof PyMethod ? value.func : value;
  const mark = target instanceof PyObject ? target.dict?.get("_torchscript_modifier") : undefined;
  return MODIFIERS.find((modifier) => modifier === mark) ?? "default";
}

/** Its body is never compiled: a call to it raises. */
export function isDropped(value: PyValue): boolean {
  return ["unused", "drop"].includes(modifierOf(value));
}

/** Scripted code calls it as Python, or not at all. */
export function staysPython(value: PyValue): boolean {
  return modifierOf(value) === "ignore" || isDropped(value);
}

/** The function whose source is compiled: the innermost of those that decorators wrapped. */
export function unwrapped(fn: PyFunction): PyFunction {
  let current = fn;
  for (let depth = 0; depth < WRAPPER_DEPTH; depth++) {
    const inner = current.dict?.get("__wrapped__");
    if (!(inner instanceof PyFunction)) break;
    current = inner;
  }
  return current;
}

/** The `@_overload` declarations that come before a function or method. */
export function overloadDeclarations(fn: PyFunction): PyFunction[] {
  const { module, qualifiedName } = unwrapped(fn);
  const table = module.dict.get("__script_overloads__");
  const declared = table instanceof PyDict ? table.get(qualifiedName) : undefined;
  return declared instanceof PyList ? declared.items.filter((item) => item instanceof PyFunction) : [];
}

/** The strings in a list such as `__constants__`. */
export function listedNames(owner: PyValue, attribute: string): string[] {
  const list = findAttr(owner, attribute);
  const items = list instanceof PyList || list instanceof PyTuple ? list.items : [];
  return items.filter((item) => typeof item === "string");
}
