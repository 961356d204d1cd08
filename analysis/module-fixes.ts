// Fixes that need more than the function at fault: the instance, or the whole definition.
import type { Diagnostic, Fix } from "#compiler/diagnostics/diagnostic";
import { insertLineBefore } from "#compiler/diagnostics/edits";
import { declareInClass } from "#compiler/diagnostics/modules/attributes";
import { ScriptObject, type ScriptValue } from "#compiler/values/values";
import type { Compilation } from "#prelude/jit/compilation";
import type { Span } from "#python/source";
import type { ClassDef, Expression, FunctionDef } from "#python/syntax/tree";
import { walk } from "#python/syntax/walk";
import type { ObservedTarget } from "./observer";
import { encloses } from "./sites";

/** Faults that say that the code is Python at heart, which no small edit cures. */
const PYTHON_ONLY = ["unsupported-syntax", "cannot-script", "unsupported-use"];

export function withModuleFixes(
  diagnostic: Diagnostic,
  target: ObservedTarget,
  compilation: Compilation,
): Diagnostic {
  if (diagnostic.severity !== "error") return diagnostic;
  const extra = [
    target.module && finalFix(diagnostic, target.module, compilation),
    unusedFix(diagnostic, target, compilation),
  ];
  return { ...diagnostic, fixes: [...diagnostic.fixes, ...extra.filter((fix) => fix !== undefined)] };
}

function finalFix(diagnostic: Diagnostic, module: ScriptObject, compilation: Compilation): Fix | undefined {
  const owner = compilation.moduleTypes.get(module.type)?.cls.node;
  const isOwner =
    owner &&
    encloses(owner, diagnostic.span) &&
    !/^from __future__ import .*annotations/m.test(owner.file.text);
  const name = isOwner ? decidingAttribute(owner, diagnostic, module.attributes) : undefined;
  if (owner && name) {
    return declareInClass(
      owner,
      name,
      `torch.jit.Final[${typeof module.attributes.get(name) === "boolean" ? "bool" : "int"}]`,
      "unsafe",
    );
  }
  for (const child of module.attributes.values()) {
    const fix =
      child instanceof ScriptObject && child.type.isModule && finalFix(diagnostic, child, compilation);
    if (fix) return fix;
  }
  return undefined;
}

/** An attribute that, as a constant, would keep the faulty branch from being compiled or make an index a literal. */
function decidingAttribute(
  owner: ClassDef,
  { span, code }: Diagnostic,
  values: ReadonlyMap<string, ScriptValue>,
): string | undefined {
  const attributeOf = (node: Expression): string =>
    node.kind === "Attribute" && node.value.kind === "Name" && node.value.id === "self" ? node.attr : "";
  let found: string | undefined;
  walk(owner, (node) => {
    if (
      node.kind === "Subscript" &&
      /^(container-index|constant-required)$/.test(code) &&
      encloses(node, span)
    ) {
      if (typeof values.get(attributeOf(node.slice)) === "bigint") found ??= attributeOf(node.slice);
    } else if (node.kind === "If" || node.kind === "IfExp") {
      const isNegated = node.test.kind === "UnaryOp" && node.test.op === "not";
      const name = attributeOf(isNegated && node.test.kind === "UnaryOp" ? node.test.operand : node.test);
      const value = values.get(name);
      if (typeof value !== "boolean" || name === "training") return;
      const skipped: readonly Span[] = [value === isNegated ? node.body : node.orelse].flat();
      const joinsBranches = code === "branch-types" && encloses(node, span);
      const returnsEarly =
        code === "return-type" &&
        node.kind === "If" &&
        node.body.at(-1)?.kind === "Return" &&
        isLaterInMethod(owner, node, span);
      if (joinsBranches || returnsEarly || skipped.some((part) => encloses(part, span))) found ??= name;
    }
  });
  return found;
}

function isLaterInMethod(owner: ClassDef, earlier: Span, later: Span): boolean {
  return (
    earlier.start <= later.start &&
    owner.body.some((method) => encloses(method, earlier) && encloses(method, later))
  );
}

/** For a helper that the target calls. The target itself is what the user wants compiled. */
function unusedFix(
  { code, span }: Diagnostic,
  { model }: ObservedTarget,
  compilation: Compilation,
): Fix | undefined {
  if (!PYTHON_ONLY.includes(code)) return undefined;
  const functions = [...compilation.functions.keys()].map(({ node }) => node);
  const methods = [...compilation.moduleTypes.values()].flatMap(({ cls }) =>
    cls.mro.flatMap(({ node }) => node?.body ?? []),
  );
  const helper = [...functions, ...methods].find(
    (node): node is FunctionDef => node.kind === "FunctionDef" && encloses(node, span),
  );
  if (
    !helper ||
    helper.name === "forward" ||
    helper.nameSpan === model?.function.span ||
    helper.decorators.length > 0
  )
    return undefined;
  const title = `Mark '${helper.name}' as unused, so that it is not compiled`;
  return { title, safety: "unsafe", edits: [insertLineBefore(helper, "@torch.jit.unused")] };
}
