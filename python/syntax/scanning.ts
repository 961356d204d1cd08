/** Quick passes over source text that build no tree. */
import type { Span } from "../source";
import { matchEnd, STRING_PATTERN } from "./lexer";

const STRING_OR_COMMENT = new RegExp(`${STRING_PATTERN}|#[^\\r\\n]*`, "g");
const CODE = new RegExp(`(?:[ \\t]*(?:[^"'#\\s]+|${STRING_PATTERN}))+`, "y");
const GAP = /(?:[ \t]*(?:#[^\r\n]*)?[\r\n]+)+/y;
const SPACES = / */y;
const DEFINITION = /(?:def|class) |@\w|$/y;

/** The comments that start in a span or on the rest of its last line. */
export function commentsIn({ file, start, end }: Span): Span[] {
  const comments: Span[] = [];
  const lineEnd = matchEnd(/[^\r\n]*/y, file.text, end);
  for (const { 0: token, index } of file.text.slice(start, lineEnd).matchAll(STRING_OR_COMMENT)) {
    if (token[0] === "#") comments.push({ file, start: start + index, end: start + index + token.length });
  }
  return comments;
}

/**
 * The end of the indented block after `offset`, judged by indentation alone. Brackets can hold a line that is
 * indented less, so there is an answer only where a definition or the end of the file follows.
 */
export function blockEnd(text: string, offset: number, headerIndent: number): number | undefined {
  for (let end = offset; ;) {
    const lineStart = matchEnd(GAP, text, end);
    if (lineStart < 0) return undefined;
    const codeStart = matchEnd(SPACES, text, lineStart);
    if (codeStart - lineStart <= headerIndent) {
      return end > offset && matchEnd(DEFINITION, text, codeStart) >= 0 ? end : undefined;
    }
    end = matchEnd(CODE, text, codeStart);
    if (end < 0) return undefined;
  }
}
