// The comments that Sconce reads: `# sconce: Net(10)` and `# sconce: ignore[code]`.
import { type Span, textOf } from "#python/source";
import type { Module } from "#python/syntax/tree";
import { type Definition, lineOf } from "./sites";

/** A top-level definition to check on its own, and the expression that gives what is scripted. */
export interface CheckRequest {
  readonly definition: Definition;
  readonly expression: string;
}

const DIRECTIVE = /^#\s*sconce:\s*(.*?)\s*$/;
const IGNORE = /#\s*sconce:\s*ignore\[([^\]]*)\]/;

export function topLevelDefinitions({ body }: Module): Definition[] {
  return body.filter((node) => node.kind === "FunctionDef" || node.kind === "ClassDef");
}

/** A comment asks for a check of the next definition, if it starts with that definition's name. */
export function requestedChecks(tree: Module): CheckRequest[] {
  return tree.comments.flatMap((comment) => {
    const expression = DIRECTIVE.exec(textOf(comment))?.[1];
    if (!expression) return [];
    const definition = topLevelDefinitions(tree).find(({ nameSpan }) => nameSpan.start > comment.start);
    return definition?.name === /^[^\s(.]+/.exec(expression)?.[0] && definition
      ? [{ definition, expression }]
      : [];
  });
}

/** The comment stands at the end of the span's first line, or alone on the line above. */
export function isIgnored(code: string, span: Span): boolean {
  const line = lineOf(span) - 1;
  const above = line > 0 ? span.file.lineText(line - 1).trim() : "";
  return [span.file.lineText(line), above.startsWith("#") ? above : ""].some((text) =>
    IGNORE.exec(text)?.[1]
      .split(/[\s,]+/)
      .includes(code),
  );
}
