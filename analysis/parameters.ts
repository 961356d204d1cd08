// A model's parameters, each with a Python expression that would do as its argument.
import { type Model, parametersOf } from "#compiler/model";
import { formatType } from "#compiler/types/format";
import type { Type } from "#compiler/types/types";
import { Tensor } from "#compiler/values/tensor";
import { Device, ScriptTuple, type ScriptValue } from "#compiler/values/values";
import { unknownShapeOf } from "#prelude/torch/tensor-object";
import { repr } from "#python/api";
import { guessFirstInput } from "./input-guess";
import type { ParameterReport } from "./report";

const PLACEHOLDERS: Partial<Record<Type["kind"], string>> = {
  Tensor: "torch.randn(4, 4)",
  int: "1",
  Scalar: "1",
  float: "1.0",
  complex: "1j",
  bool: "True",
  str: '""',
  Device: 'torch.device("cpu")',
};

/** `observed` holds the arguments of a call that the file makes. */
export function describeParameters(model: Model, observed?: readonly ScriptValue[]): ParameterReport[] {
  return parametersOf(model).map(({ name, type, default: fallback }, index) => {
    const seen = observed && expressionOf(observed[index]);
    const guessed =
      index === 0 && type.kind === "Tensor" && model.self ? guessFirstInput(model.self) : undefined;
    const example =
      seen ?? (fallback === undefined ? undefined : expressionOf(fallback)) ?? guessed ?? placeholderOf(type);
    return {
      name,
      type: formatType(type),
      optional: fallback !== undefined,
      example,
      observed: seen !== undefined,
    };
  });
}

export function expressionOf(value: ScriptValue): string | undefined {
  if (typeof value === "number" && !Number.isFinite(value)) return `float("${repr(value)}")`;
  if (value === null || typeof value !== "object") return repr(value);
  if (value instanceof Tensor) return unknownShapeOf(value) ? undefined : tensorLike(value);
  if (value instanceof Device) return `torch.device("${value}")`;
  const isTuple = value instanceof ScriptTuple;
  const items = isTuple
    ? value.items
    : value instanceof Map
      ? [...value].flat()
      : Array.isArray(value) && value;
  const parts = items ? items.map(expressionOf) : [undefined];
  if (!parts.every((part) => part !== undefined)) return undefined;
  if (value instanceof Map)
    return `{${parts.map((part, at) => `${at === 0 ? "" : at % 2 ? ": " : ", "}${part}`).join("")}}`;
  return isTuple ? tupleText(parts) : `[${parts.join(", ")}]`;
}

/** Integers may be indices, for which only zero is sure to be in range. */
function tensorLike({ shape, dtype }: Tensor): string {
  const sizes = shape.length > 0 ? shape.join(", ") : "()";
  if (dtype === "float32") return `torch.randn(${sizes})`;
  const maker = /float|complex/.test(dtype) ? "randn" : dtype === "bool" ? "ones" : "zeros";
  return `torch.${maker}(${sizes}, dtype=torch.${dtype})`;
}

function placeholderOf(type: Type): string {
  if (type.kind === "List") return `[${placeholderOf(type.element)}]`;
  if (type.kind === "Dict") return `{${placeholderOf(type.key)}: ${placeholderOf(type.value)}}`;
  if (type.kind === "Tuple") return tupleText(type.elements.map(placeholderOf));
  return type.kind === "Union" ? placeholderOf(type.members[0]) : (PLACEHOLDERS[type.kind] ?? "None");
}

const tupleText = (parts: readonly string[]): string =>
  `(${parts.join(", ")}${parts.length === 1 ? "," : ""})`;
