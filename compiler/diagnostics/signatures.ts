import { type Span, textOf } from "#python/source";
import { formatType, writtenType } from "../types/format";
import type { Type } from "../types/types";
import { defineDiagnostic } from "./diagnostic";
import { annotateFix, importsFor, renameFix } from "./edits";
import { didYouMean } from "./spelling";

export const unknownType = defineDiagnostic<{ text: string; hint?: string; suggestion?: string }>({
  code: "unknown-type",
  severity: "error",
  message: ({ text, hint, suggestion }) =>
    `'${text}' is not a TorchScript type.${hint ? ` ${hint}` : didYouMean(suggestion)}`,
  fix: ({ suggestion }, span) => renameFix(span, suggestion),
  explanation:
    "The types are Tensor, int, float, complex, bool, str, None, Any, torch.device and torch.dtype; List, Tuple, " +
    "Dict, Optional, Union, Future and Await of those; and named tuples, enums, script classes and interfaces.",
  wrong: "def f(sizes: Tuple[int, ...]):\n    return sizes[0]",
  right: "def f(sizes: List[int]):\n    return sizes[0]",
});

export const missingAnnotation = defineDiagnostic<{ parameter: Span; problem: string; wanted?: Type }>({
  code: "missing-annotation",
  severity: "error",
  message: ({ parameter, problem }) =>
    `'${textOf(parameter)}' has no annotation, so it is a Tensor, ${problem}.`,
  related: ({ parameter }) => [{ span: parameter, message: "declared without a type" }],
  cause: ({ parameter }) => parameter,
  fix: ({ parameter, wanted }) => {
    const annotation = wanted && writtenType(wanted);
    return annotation ? annotateFix(parameter, annotation) : undefined;
  },
  explanation:
    "A parameter without an annotation is a Tensor, whatever its default and whatever callers pass.",
  wrong: "def f(x, dim=1):\n    return x.sum(dim)",
  right: "def f(x, dim: int = 1):\n    return x.sum(dim)",
});

export const noneDefault = defineDiagnostic<{
  name: string;
  type: Type;
  annotation?: Span;
  declaration?: Span;
}>({
  code: "none-default",
  severity: "error",
  message: ({ name, type }) => `'${name}' defaults to None, which is not of type ${formatType(type)}.`,
  related: ({ declaration }) => (declaration ? [{ span: declaration, message: "declared here" }] : []),
  fix: ({ annotation, declaration }) => {
    if (!annotation) return declaration && annotateFix(declaration, "Optional[Tensor]");
    const text = `Optional[${textOf(annotation)}]`;
    const edits = [{ span: annotation, text }, ...importsFor(annotation.file, "Optional")];
    return { title: `Change the type to ${text}`, safety: "safe", edits };
  },
  explanation: "A default of None does not make a parameter Optional. The annotation must say so.",
  wrong: "def f(x, dim: int = None):\n    return x.argmax(dim)",
  right: "def f(x, dim: Optional[int] = None):\n    return x.argmax(dim)",
});

export const defaultType = defineDiagnostic<{ name: string; type: Type; actual: string }>({
  code: "default-type",
  severity: "error",
  message: ({ name, type, actual }) => `'${name}' is ${formatType(type)}, but its default is ${actual}.`,
  explanation: "A default must be a value of the parameter's type. An int will do for a float.",
  wrong: "def f(x, times: int = 1.5):\n    return x * times",
  right: "def f(x, times: float = 1.5):\n    return x * times",
});

export const mutableDefault = defineDiagnostic<{ name: string }>({
  code: "mutable-default",
  severity: "error",
  message: ({ name }) =>
    `The default of '${name}' is a list or a dict, which all calls would share. Use a tuple or None.`,
  explanation: "A default cannot be, or hold, a list or a dict. A tuple is accepted for a List parameter.",
  wrong: "def f(x, dims: List[int] = [0, 1]):\n    return x.sum(dims)",
  right: "def f(x, dims: List[int] = (0, 1)):\n    return x.sum(dims)",
});

export const recursiveCall = defineDiagnostic<{ name: string }>({
  code: "recursive-call",
  severity: "error",
  message: ({ name }) => `'${name}' ends up calling itself, and TorchScript has no recursion.`,
  explanation: "Every call can be inlined, so no function may reach itself. Write a loop instead.",
  wrong: "def f(n: int) -> int:\n    return 1 if n < 2 else n * f(n - 1)",
  right:
    "def f(n: int) -> int:\n    product = 1\n    for i in range(n):\n        product *= i + 1\n    return product",
});
