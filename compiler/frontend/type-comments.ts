import { type Span, textOf } from "#python/source";
import { parseExpression } from "#python/syntax/parse";
import type { Expression, FunctionDef } from "#python/syntax/tree";
import type { Rejection } from "../diagnostics/diagnostic";
import { badTypeComment } from "../diagnostics/syntax";

const MARK = "# type:";
const IGNORE = /# type: ignore(\[[a-zA-Z-]+\])?$/;
const NEAR_MISS = /#[\t ]*type[\t ]*(?!: ignore(\[.*\])?$):/;

export interface TypeComment {
  readonly span: Span;
  readonly parameters: readonly Expression[];
  readonly returns: Expression | undefined;
}

/** The signature given in comments, if any. Like PyTorch this searches lines of text, docstrings included. */
export function readTypeComment(definition: FunctionDef): TypeComment | undefined {
  const lines = linesMentioningType(definition);
  const marked = lines.filter((line) => textOf(line).includes(MARK) && !IGNORE.test(textOf(line)));
  if (marked.length === 0) {
    const miss = lines.find((line) => NEAR_MISS.test(textOf(line)));
    if (miss)
      throw badTypeComment.error(from(miss, NEAR_MISS), {
        problem: `A type comment must start with exactly '${MARK}'.`,
      });
    return undefined;
  }
  if (marked.length === 1) {
    const comment = from(marked[0], /# type:/);
    const isAlone = textOf(marked[0]).trimStart().startsWith(MARK);
    if (!isAlone) throw misplaced(comment);
    return readSignature(comment);
  }
  const last = marked.findIndex((line) => textOf(line).includes(`${MARK} (...) -> `));
  const comments = marked.map((line) => from(line, /# type:/));
  if (last < 0) throw misplaced(comments.find((comment) => !textOf(comment).includes("->")) ?? comments[1]);
  const parameters = comments.slice(0, last).map((comment) => parsePart(comment, MARK.length));
  return { ...readSignature(comments[last]), parameters };
}

function misplaced(comment: Span): Rejection {
  const problem = /^# type: ignore/.test(textOf(comment))
    ? "PyTorch reads this as the function's signature. It only passes over '# type: ignore' with at most one code, at the end of a line."
    : "PyTorch reads this as the function's signature, which must be '# type: (…) -> …' on a line of its own. Use an annotation.";
  return badTypeComment.error(comment, { problem });
}

function linesMentioningType({ file, start, end }: FunctionDef): Span[] {
  const lineEnd = /$/gm;
  lineEnd.lastIndex = end;
  const text = file.text.slice(start, lineEnd.exec(file.text)?.index);
  if (!/#[\t ]*type/.test(text)) return [];
  return Array.from(text.matchAll(/^.*#[\t ]*type.*$/gm), ({ index, 0: line }) => ({
    file,
    start: start + index,
    end: start + index + line.length,
  }));
}

function from(line: Span, pattern: RegExp): Span {
  return { ...line, start: line.start + textOf(line).search(pattern) };
}

function readSignature(comment: Span): TypeComment {
  const text = textOf(comment);
  const arrow = text.indexOf("->");
  const open = text.indexOf("(");
  const close = text.lastIndexOf(")", arrow < 0 ? undefined : arrow);
  if (!/^# type:\s*\(/.test(text) || close < open) throw misplaced(comment);
  const inside = text.slice(open + 1, close).trim();
  const list = inside === "" ? undefined : parsePart(comment, open + 1, close);
  return {
    span: comment,
    parameters: list?.kind === "Tuple" ? list.elements : list ? [list] : [],
    returns: arrow < 0 ? undefined : parsePart(comment, arrow + 2),
  };
}

function parsePart(comment: Span, offset: number, stop = Infinity): Expression {
  const text = textOf(comment).slice(offset, stop).replace(/#.*/, "");
  const start = comment.start + offset + text.length - text.trimStart().length;
  const { expression } = parseExpression({ file: comment.file, start, end: start + text.trim().length });
  if (!expression) throw badTypeComment.error(comment, { problem: "This type comment cannot be read." });
  return expression;
}
