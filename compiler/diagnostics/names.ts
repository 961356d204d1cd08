import { type Span, textOf } from "#python/source";
import { formatType } from "../types/format";
import type { Type } from "../types/types";
import { defineDiagnostic } from "./diagnostic";
import { renameFix } from "./edits";
import { didYouMean, nearestName } from "./spelling";

/** The `name` of `object.name`, or all of the span where it is spelt some other way. */
function nameAtEnd(span: Span, name: string): Span {
  return textOf(span).endsWith(name)
    ? { file: span.file, start: span.end - name.length, end: span.end }
    : span;
}

export const undefinedName = defineDiagnostic<{ name: string; suggestion?: string }>({
  code: "undefined-name",
  severity: "error",
  message: ({ name, suggestion }) => `'${name}' is not defined here.${didYouMean(suggestion)}`,
  fix: ({ suggestion }, span) => renameFix(span, suggestion),
  explanation:
    "A name must be a variable in scope, or exist in Python at the moment that the function is scripted. " +
    "A decorator scripts at once, so helpers must be defined above it.",
  wrong: "def f(logits):\n    return logtis.softmax(-1)",
  right: "def f(logits):\n    return logits.softmax(-1)",
});

export const possiblyUndefined = defineDiagnostic<{ name: string; construct: Span; where: string }>({
  code: "possibly-undefined",
  severity: "error",
  message: ({ name, where }) => `'${name}' is only assigned ${where}. Give it a value beforehand.`,
  related: ({ name, construct }) => [
    { span: construct, message: `'${name}' is not set on every path through this` },
  ],
  explanation:
    "A variable that is read after an `if` must be assigned in both branches, or before them. " +
    "One that is first assigned in a loop ends with the loop.",
  wrong: "def f(x, flag: bool):\n    if flag:\n        y = x + 1\n    return y",
  right: "def f(x, flag: bool):\n    y = x\n    if flag:\n        y = x + 1\n    return y",
});

export const branchTypes = defineDiagnostic<{ what: string; types: readonly [Type, Type]; construct?: Span }>(
  {
    code: "branch-types",
    severity: "error",
    message: ({ what, types }) =>
      `${what} is ${formatType(types[0])} in one branch and ${formatType(types[1])} in the other.`,
    related: ({ construct }) => (construct ? [{ span: construct, message: "the branches part here" }] : []),
    explanation:
      "A value has one type whichever branch ran. A type and None join as an Optional; " +
      "other types join only in a variable that is declared as a Union beforehand.",
    wrong: "def f(flag: bool):\n    return 1 if flag else 0.5",
    right: "def f(flag: bool):\n    return 1.0 if flag else 0.5",
  },
);

interface MissingMember {
  readonly owner: string;
  readonly name: string;
  readonly candidates: Iterable<string>;
  readonly hint?: string;
}

const suggestions = new WeakMap<MissingMember, string | undefined>();

/** Kept, because the candidates may be an iterator that runs only once. */
function suggestionFor(facts: MissingMember): string | undefined {
  if (!suggestions.has(facts))
    suggestions.set(facts, facts.hint ? undefined : nearestName(facts.name, facts.candidates));
  return suggestions.get(facts);
}

const missingMember = {
  severity: "error",
  narrow: ({ name }: MissingMember, span: Span) => nameAtEnd(span, name),
  fix: (facts: MissingMember, span: Span) =>
    textOf(span) === facts.name ? renameFix(span, suggestionFor(facts)) : undefined,
} as const;

const advice = (facts: MissingMember): string =>
  facts.hint ? ` ${facts.hint}` : didYouMean(suggestionFor(facts));

export const unknownAttribute = defineDiagnostic<MissingMember>({
  ...missingMember,
  code: "unknown-attribute",
  message: (facts) => `In TorchScript, ${facts.owner} has no attribute '${facts.name}'.${advice(facts)}`,
  explanation:
    "The type has no such attribute or method. Tensors, lists, dicts and strings have fewer methods than in Python.",
  wrong: "def f(x):\n    return x.unsqueez(0)",
  right: "def f(x):\n    return x.unsqueeze(0)",
});

export const unknownOperator = defineDiagnostic<MissingMember>({
  ...missingMember,
  code: "unknown-operator",
  message: (facts) => `There is no operator '${facts.owner}::${facts.name}'.${advice(facts)}`,
  explanation:
    "No operator of this name is registered. A custom one must be declared, with `torch.library` or " +
    "`TORCH_LIBRARY`, before the function is scripted.",
  wrong: "def f(x):\n    return torch.ops.aten.sigmod(x)",
  right: "def f(x):\n    return torch.ops.aten.sigmoid(x)",
});
