// Python source for a value, and for any value of a type.
import { stringLiteral } from "#compiler/printers/literals";
import { writtenType } from "#compiler/types/format";
import type { Type } from "#compiler/types/types";
import { isParameter, PyTensor } from "#prelude/torch/tensor-object";
import { PyDevice, PyTorchEnum } from "#prelude/torch/value-objects";
import {
  ELLIPSIS,
  findAttr,
  floatRepr,
  noneClass,
  PyAlias,
  PyDict,
  PyForwardRef,
  PyList,
  PySet,
  PyTuple,
  type PyValue,
  repr,
  UNION,
} from "#python/api";
import { isEnumClass } from "#prelude/jit/types/enums";
import { isUsers } from "./library-names";

export const tupleLiteral = (items: readonly string[]): string =>
  `(${items.join(", ")}${items.length === 1 ? "," : ""})`;

export const floatExpression = (value: number): string =>
  Number.isFinite(value) ? floatRepr(value) : `float("${floatRepr(value)}")`;

/** Undefined for what is not plain data. A compiler sees only a tensor's type, so its values are not kept. */
export function literalOf(value: PyValue, inner: (item: PyValue) => string): string | undefined {
  const each = (items: readonly PyValue[]): string[] => items.map((item) => inner(item));
  if (typeof value === "number") return floatExpression(value);
  if (typeof value === "string") return stringLiteral(value);
  if (value === null || typeof value !== "object") return repr(value);
  if (value === noneClass) return "None";
  if (value === ELLIPSIS) return "...";
  if (value instanceof PyTensor)
    return isParameter(value) ? "torch.nn.Parameter(torch.zeros(1))" : "torch.zeros(1)";
  if (value instanceof PyTorchEnum) return `torch.${value.name}`;
  if (value instanceof PyDevice) return `torch.device(${stringLiteral(String(value.device))})`;
  if (value instanceof PyList) return `[${each(value.items).join(", ")}]`;
  if (value instanceof PyTuple)
    return isUsers(value.cls)
      ? `${inner(value.cls)}(${each(value.items).join(", ")})`
      : tupleLiteral(each(value.items));
  if (value instanceof PySet) return `set([${each(value.values()).join(", ")}])`;
  if (value instanceof PyDict)
    return `{${value
      .entries()
      .map((entry) => each(entry).join(": "))
      .join(", ")}}`;
  if (value instanceof PyForwardRef) return stringLiteral(value.text);
  if (value instanceof PyAlias) {
    const isOptional = value.origin === UNION && value.args.length === 2 && value.args.includes(noneClass);
    if (isOptional) return `${each(value.args.filter((one) => one !== noneClass))} | None`;
    return `${inner(value.origin)}[${each(value.args).join(", ") || "()"}]`;
  }
  if (isUsers(value.cls) && isEnumClass(value.cls)) return `${inner(value.cls)}.${findAttr(value, "name")}`;
  return undefined;
}

const SAMPLES: Partial<Record<Type["kind"], string>> = {
  Tensor: "torch.zeros(1)",
  int: "1",
  float: "1.0",
  bool: "True",
  str: '""',
  None: "None",
  Device: 'torch.device("cpu")',
};

/** Scripted code that gives some value of exactly this type. */
export function sampleOf(type: Type): string | undefined {
  const all = (types: readonly Type[], write: (items: string[]) => string): string | undefined => {
    const items = types.map(sampleOf);
    return items.every((item) => item !== undefined) ? write(items) : undefined;
  };
  if (type.kind === "List") return all([type.element], ([item]) => `[${item}]`);
  if (type.kind === "Dict") return all([type.key, type.value], ([key, item]) => `{${key}: ${item}}`);
  if (type.kind === "Tuple") return type.named ? undefined : all(type.elements, tupleLiteral);
  return SAMPLES[type.kind];
}

/** An annotation that needs no import but those of `Optional` and `Union`. */
export function annotationFor(type: Type): string | undefined {
  return writtenType(type)
    ?.replace(/\b(List|Dict|Tuple)\[/g, (generic) => generic.toLowerCase())
    .replace(/\bTensor\b/g, "torch.Tensor");
}
