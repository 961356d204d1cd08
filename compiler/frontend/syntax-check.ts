import type { Span } from "#python/source";
import type { FunctionDef, Node } from "#python/syntax/tree";
import { walk } from "#python/syntax/walk";
import { anchored, type Diagnostic, firstLine } from "../diagnostics/diagnostic";
import type { Findings } from "../diagnostics/findings";
import { unsupportedSyntax } from "../diagnostics/syntax";
import { canAugment } from "./emit/augmented";
import type { FunctionSource } from "./source";

type Refusal = readonly [what: string, hint?: string, place?: Span];
type Rules = {
  readonly [N in Node as N["kind"]]?: (node: N, owner: FunctionDef) => Refusal | false | undefined;
};

const AT_MODULE_LEVEL = "Move it to the top level of the file.";
const comprehension = ({
  generators,
}: {
  generators: readonly { ifs: readonly Span[] }[];
}): Refusal | false =>
  (generators.length > 1 && ["comprehensions with more than one 'for'", "Write the loops out."]) ||
  (generators[0].ifs.length > 0 && ["comprehensions with 'if'", "Write a loop that appends."]);

/** What is refused wherever it stands, whether or not that code is ever compiled. */
const RULES: Rules = {
  Try: () => ["'try'"],
  Match: () => ["'match'", "Use if and elif."],
  Import: () => ["imports inside a function", AT_MODULE_LEVEL],
  ImportFrom: () => ["imports inside a function", AT_MODULE_LEVEL],
  FunctionDef: () => ["nested functions", AT_MODULE_LEVEL],
  ClassDef: () => ["nested classes", AT_MODULE_LEVEL],
  TypeAlias: () => ["'type' statements"],
  Global: () => ["'global'"],
  Nonlocal: () => ["'nonlocal'"],
  Lambda: () => ["lambdas", "Define a function at the top level of the file."],
  NamedExpr: () => ["':='", "Assign in a statement of its own."],
  Yield: () => ["generators", "Return a list."],
  YieldFrom: () => ["generators", "Return a list."],
  Await: () => ["'await'"],
  Set: () => ["sets", "Use a list or a dict."],
  SetComp: () => ["sets", "Use a list or a dict."],
  Bytes: () => ["bytes"],
  ListComp: comprehension,
  GeneratorExp: comprehension,
  DictComp: comprehension,
  For: ({ orelse, isAsync }) => (isAsync && ["'async for'"]) || (orelse.length > 0 && ["'else' on a loop"]),
  While: ({ orelse }) => orelse.length > 0 && ["'else' on a loop"],
  With: ({ isAsync }) => isAsync && ["'async with'"],
  Raise: ({ exception }) => !exception && ["'raise' without an exception"],
  UnaryOp: ({ op }) => op === "+" && ["unary '+'"],
  AugAssign: ({ op }) => !canAugment(op) && [`'${op}='`, `Write 'a = a ${op} b'.`],
  Dict: ({ keys }) => keys.includes(undefined) && ["'**' in a dict", "Use update()."],
  Keyword: ({ name, value }) => name === undefined && ["'**' in a call", "Pass each keyword by name.", value],
  Name: ({ id }) => id.startsWith("__jit") && ["names that start with '__jit'"],
  FormattedValue: ({ conversion, formatSpec }) =>
    (conversion !== undefined || formatSpec !== undefined) && [
      "conversions, '=' or format specifications in an f-string",
    ],
  AnnAssign: ({ target, value }, owner) =>
    (!value && ["annotations without a value", "Annotate the first assignment."]) ||
    (target.kind === "Attribute" &&
      target.value.kind === "Name" &&
      target.value.id === "self" &&
      owner.name !== "__init__" && ["annotations on attributes outside __init__"]),
  Parameter: ({ mode, default: value }) =>
    ((mode === "*args" || mode === "**kwargs") && [
      `'${mode}' parameters`,
      "Name each parameter, or take a list or a dict.",
    ]) ||
    (mode === "keyword-only" &&
      value && ["keyword-only parameters with defaults", "Remove the '*' before it.", value]),
};

/** Their insides are not looked at, because they are not compiled at all. */
const OPAQUE: readonly Node["kind"][] = ["FunctionDef", "ClassDef", "Lambda", "Parameter"];

const results = new WeakMap<FunctionDef, readonly Diagnostic[]>();

/** Reports the Python syntax in a function that TorchScript does not have. */
export function checkSyntax({ definition, dialect, unused }: FunctionSource, findings: Findings): void {
  if (dialect === "archive") return;
  const found = results.get(definition) ?? search(definition);
  results.set(definition, found);
  if (!unused) for (const diagnostic of found) findings.report(diagnostic);
}

function search(definition: FunctionDef): Diagnostic[] {
  const found: Diagnostic[] = [];
  let text: Span | undefined;
  const visit = (node: Node): boolean => {
    const rule = RULES[node.kind] as
      ((node: Node, owner: FunctionDef) => Refusal | false | undefined) | undefined;
    const refusal = rule?.(node, definition);
    if (node.kind === "JoinedStr" && !(text && node.start < text.end)) text = node;
    if (refusal) {
      const [what, hint, place = "body" in node && Array.isArray(node.body) ? firstLine(node) : node] =
        refusal;
      const diagnostic = unsupportedSyntax.at(place, { what, hint });
      found.push(
        node.kind === "FormattedValue" && text ? anchored(diagnostic, text, "in this string") : diagnostic,
      );
    }
    return !OPAQUE.includes(node.kind);
  };
  if (definition.isAsync) found.push(unsupportedSyntax.at(definition.nameSpan, { what: "async functions" }));
  for (const node of [...definition.parameters, ...definition.body]) walk(node, visit);
  return found;
}
