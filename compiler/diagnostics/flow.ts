import type { Span } from "#python/source";
import { formatType } from "../types/format";
import type { Type } from "../types/types";
import { defineDiagnostic } from "./diagnostic";

export const returnType = defineDiagnostic<{
  wanted: Type;
  actual: Type;
  origin: Span;
  isDeclared: boolean;
  hint?: string;
}>({
  code: "return-type",
  severity: "error",
  message: ({ wanted, actual, isDeclared, hint }) =>
    `This returns ${formatType(actual)}, but ` +
    `${isDeclared ? "the function is declared to return" : "an earlier return gives"} ${formatType(wanted)}.${hint ? ` ${hint}` : ""}`,
  related: ({ origin, isDeclared }) => [
    { span: origin, message: isDeclared ? "declared here" : "the earlier return" },
  ],
  explanation:
    "Every `return` gives the declared type. With no declaration, they must agree, apart from None.",
  wrong: "def f(x) -> float:\n    return x.dim()",
  right: "def f(x) -> float:\n    return float(x.dim())",
});

export const missingReturn = defineDiagnostic<{ name: string; type: Type }>({
  code: "missing-return",
  severity: "error",
  message: ({ name, type }) =>
    `'${name}' is declared to return ${formatType(type)}, but can reach its end without a return.`,
  explanation:
    "Every path must end in `return` or `raise`, even where the result is Optional. " +
    "A loop never counts as ending a path, not even `while True`.",
  wrong: "def f(x, flag: bool) -> Tensor:\n    if flag:\n        return x",
  right: "def f(x, flag: bool) -> Tensor:\n    if flag:\n        return x\n    return -x",
});

export const conditionType = defineDiagnostic<{ type: Type }>({
  code: "condition-type",
  severity: "error",
  message: ({ type }) =>
    `${formatType(type)} has no truth value in TorchScript.` +
    (type.kind === "Optional" || type.kind === "None" ? " Compare it with 'is not None'." : ""),
  explanation:
    "A condition, and each side of `and` and `or`, is a bool, a number, a tensor, a list, a dict, a string or an " +
    "object with `__bool__`. `a or b` always gives a bool, so it cannot supply a default.",
  wrong: "def f(n: Optional[int]):\n    return 1 if n else 0",
  right: "def f(n: Optional[int]):\n    return 1 if n is not None and n != 0 else 0",
});

export const unrolledLoop = defineDiagnostic<{ problem: string }>({
  code: "unrolled-loop",
  severity: "error",
  message: ({ problem }) => `A loop over a tuple or over modules is unrolled, so ${problem}.`,
  explanation:
    "The items of a tuple, a ModuleList or a Sequential may differ in type, so the body is compiled once for each. " +
    "Such a loop has no `break` or `continue`, and cannot be zipped with a list.",
  wrong: "def f(x):\n    for n in (1, 2):\n        if n > x.dim():\n            break\n    return x",
  right: "def f(x):\n    for n in [1, 2]:\n        if n > x.dim():\n            break\n    return x",
});

export const contextManager = defineDiagnostic<{ type: Type; problem: string }>({
  code: "context-manager",
  severity: "error",
  message: ({ type, problem }) => `${formatType(type)} cannot be used in 'with': ${problem}.`,
  explanation:
    "`with` takes an object of a script class that has `__enter__(self)`, and `__exit__` with three more " +
    "parameters that are annotated as Any.",
  wrong: "def f(x):\n    with x:\n        y = x + 1\n    return y",
  right: "def f(x):\n    with torch.no_grad():\n        y = x + 1\n    return y",
});
