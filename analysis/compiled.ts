// The functions and modules that a file gives to `torch.compile`.
import { kindInPyTorch } from "#prelude/torch/names";
import { toScriptValue } from "#prelude/torch/convert";
import { tensorOfUnknownShape, wrapTensor } from "#prelude/torch/tensor-object";
import { findAttr, PyError, PyFunction, PyMethod, type PyValue, typeName, Unknown } from "#python/api";
import { textOf } from "#python/source";
import type { Parameter } from "#python/syntax/tree";
import { walk } from "#python/syntax/walk";
import type { ObservedCompile } from "./observer";
import { expressionOf } from "./parameters";
import type { CompiledReport, ParameterReport } from "./report";

/** Attributes of tensors that Python's own types have too. */
const SHARED_ATTRIBUTES = /^(real|imag|split|sort|add|index|copy|values|count|data|type|name|names)$/;

function entryOf(original: PyValue): { fn: PyFunction; parameters: readonly Parameter[] } | undefined {
  const callee =
    original instanceof PyFunction || original instanceof PyMethod ? original : findAttr(original, "forward");
  const fn = callee instanceof PyMethod ? callee.func : callee;
  if (!(fn instanceof PyFunction)) return undefined;
  const parameters = fn.node.parameters.filter(({ mode }) => mode.startsWith("positional"));
  return { fn, parameters: parameters.slice(callee === fn ? 0 : 1) };
}

/** By its annotation, or by a use that only a tensor has. */
function seemsTensor({ name, annotation }: Parameter, { node }: PyFunction): boolean {
  if (annotation) return /^(torch\.)?Tensor$/.test(textOf(annotation));
  let found = false;
  walk(node, (each) => {
    if (each.kind === "Attribute" && textOf(each.value) === name)
      found ||= !SHARED_ATTRIBUTES.test(each.attr) && kindInPyTorch("torch.Tensor", each.attr) !== undefined;
    if (each.kind === "Call" && each.args.length > 0 && textOf(each.args[0]) === name)
      found ||= /^F\.\w+$|^self\.\w+$/.test(textOf(each.func)) && name === "x";
  });
  return found;
}

/** For a call that the file does not make: tensors of unknown shape, and otherwise unknown values. */
export function standInArguments({ original }: ObservedCompile): PyValue[] | undefined {
  const entry = entryOf(original);
  return entry?.parameters
    .filter((parameter) => !parameter.default)
    .map((parameter) => {
      const unknown = new Unknown(`Nothing in this file gives '${parameter.name}' a value.`, parameter);
      return seemsTensor(parameter, entry.fn) ? wrapTensor(tensorOfUnknownShape(unknown)) : unknown;
    });
}

function exampleOf(value: PyValue | undefined): string | undefined {
  try {
    return value === undefined ? undefined : expressionOf(toScriptValue(value));
  } catch (error) {
    if (error instanceof PyError) return undefined;
    throw error;
  }
}

const PLACEHOLDERS: Readonly<Record<string, string | undefined>> = {
  int: "1",
  float: "1.0",
  bool: "True",
  str: '""',
};

export function compiledReport({ name, line, original, args }: ObservedCompile): CompiledReport {
  const parameters = entryOf(original)?.parameters.map((parameter, at): ParameterReport => {
    const given = args?.[at];
    const type = parameter.annotation
      ? textOf(parameter.annotation)
      : given === undefined
        ? "Any"
        : typeName(given);
    const guess = parameter.default ? textOf(parameter.default) : (PLACEHOLDERS[type] ?? "torch.randn(4, 4)");
    // An argument that no expression gives is still the file's own, as long as the user leaves it alone.
    const example = exampleOf(given) ?? (given === undefined ? guess : "...");
    return {
      name: parameter.name,
      type,
      optional: parameter.default !== undefined,
      example,
      observed: args !== undefined,
    };
  });
  return { name, line, parameters: parameters ?? [] };
}
