import { type Span, textOf } from "#python/source";
import type { Schema } from "../schemas/schema";
import { formatSignature, formatType } from "../types/format";
import type { Type } from "../types/types";
import { defineDiagnostic } from "./diagnostic";
import { insertLineBefore, renameFix, startsItsLine } from "./edits";
import { didYouMean } from "./spelling";

/** The overload that came nearest, and how many there are. */
export interface Callee {
  readonly name: string;
  readonly schema?: Schema;
  readonly overloads?: number;
}

function signatureNote({ schema, overloads = 1 }: Callee): string {
  if (!schema) return "";
  return `\n${overloads > 1 ? `Nearest of ${overloads} overloads` : "Signature"}: ${formatSignature(schema)}`;
}

export const argumentType = defineDiagnostic<{
  callee: Callee;
  parameter: string;
  wanted: Type;
  actual: Type;
  hint?: string;
}>({
  code: "argument-type",
  severity: "error",
  message: ({ callee, parameter, wanted, actual, hint }) =>
    `'${callee.name}' takes ${formatType(wanted)} for '${parameter}', but this is ${formatType(actual)}.` +
    `${hint ? ` ${hint}` : ""}${signatureNote(callee)}`,
  explanation:
    "An argument must have its parameter's type. A tensor converts to a number, a tuple to a list and a string to " +
    "a device, but an int does not convert to a float or a bool, nor a float to an int.",
  wrong: "def f(x):\n    return x.view(x.size(0) / 2, -1)",
  right: "def f(x):\n    return x.view(x.size(0) // 2, -1)",
});

export const argumentCount = defineDiagnostic<{ callee: Callee; problem: string }>({
  code: "argument-count",
  severity: "error",
  message: ({ callee, problem }) => `'${callee.name}' ${problem}.${signatureNote(callee)}`,
  explanation:
    "A call gives each parameter without a default exactly one value. Some operators and builtins take fewer " +
    "arguments, or have fewer defaults, than their Python namesakes.",
  wrong: "def f(x):\n    return x.transpose(0)",
  right: "def f(x):\n    return x.transpose(0, 1)",
});

export const unknownKeyword = defineDiagnostic<{ callee: Callee; name: string; suggestion?: string }>({
  code: "unknown-keyword",
  severity: "error",
  message: ({ callee, name, suggestion }) =>
    `In TorchScript, '${callee.name}' has no parameter '${name}'.${didYouMean(suggestion)}${signatureNote(callee)}`,
  fix: ({ name, suggestion }, span) => (textOf(span) === name ? renameFix(span, suggestion) : undefined),
  explanation:
    "Keywords must be those of the schema. NumPy's spellings, such as `axis`, work only in eager mode.",
  wrong: "def f(x):\n    return torch.cat([x, x], axis=1)",
  right: "def f(x):\n    return torch.cat([x, x], dim=1)",
});

export const operandTypes = defineDiagnostic<{ symbol: string; types: readonly Type[] }>({
  code: "operand-types",
  severity: "error",
  message: ({ symbol, types }) =>
    `TorchScript has no '${symbol}' for ${types.map(formatType).join(" and ")}.`,
  explanation:
    "Operators are defined for fewer combinations of types than in Python. Convert an operand first.",
  wrong: 'def f(n: int):\n    return "layer" + n',
  right: 'def f(n: int):\n    return "layer" + str(n)',
});

export const optionalNotRefined = defineDiagnostic<{ text: string; type: Type; statement?: Span }>({
  code: "optional-not-refined",
  severity: "error",
  message: ({ text, type }) =>
    `'${text}' is ${formatType(type)}, so it may be None here. ` +
    (isName(text)
      ? `Check '${text} is not None' first.`
      : "Assign it to a variable, and check that variable against None."),
  fix: ({ text, statement }) =>
    statement && startsItsLine(statement) && isName(text)
      ? {
          title: `Assert that '${text}' is not None`,
          safety: "unsafe",
          edits: [insertLineBefore(statement, `assert ${text} is not None`)],
        }
      : undefined,
  explanation:
    "An Optional must be narrowed before use, by `is None` or `is not None` written directly in an `if` or an " +
    "`assert`. Only local variables are narrowed: not attributes or items, and not by `!=`, `while` or `continue`.",
  wrong: "def f(n: Optional[int]):\n    return n + 1",
  right: "def f(n: Optional[int]):\n    assert n is not None\n    return n + 1",
});

export const unionNotRefined = defineDiagnostic<{ text: string; type: Type }>({
  code: "union-not-refined",
  severity: "error",
  message: ({ text, type }) => `'${text}' is ${formatType(type)}. Narrow it with isinstance before this use.`,
  explanation:
    "A Union or an Any can only be passed on, until `isinstance` on a local variable has narrowed it.",
  wrong: "def f(v: Union[int, str]):\n    return v + 1",
  right: "def f(v: Union[int, str]):\n    return v + 1 if isinstance(v, int) else 0",
});

function isName(text: string): boolean {
  return /^[\p{ID_Start}_]\p{ID_Continue}*$/u.test(text);
}
