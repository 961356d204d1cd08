import { MAX_SOURCE_LENGTH } from "../limits";
import type { SourceFile, Span } from "../source";
import { parseFragment } from "./expressions";
import { ParseFailure } from "./lexer";
import { commentsIn } from "./scanning";
import { StatementParser } from "./statements";
import type { Expression, Module, Statement, SyntaxFault } from "./tree";

export interface ParseOptions {
  /** Also takes the names that only the code in TorchScript archives has, as in `self.0`. */
  readonly archive?: boolean;
  /** Parses each function's body when it is first read. For installed code, where syntax errors are not news. */
  readonly deferBodies?: boolean;
}

export interface ParseResult {
  /** After an error, the top-level statements that did parse. */
  readonly module: Module;
  readonly errors: readonly SyntaxFault[];
}

const MAX_ERRORS = 20;
const TOP_LEVEL_START = /^(?:def |class |import |from \S+ import |@\w)/gm;

/** Never throws. After an error it goes on at the next top-level definition or import. */
export function parse(file: SourceFile, options: ParseOptions = {}): ParseResult {
  const body: Statement[] = [];
  const errors: SyntaxFault[] = [];
  const end = file.text.length;
  for (let offset: number | undefined = 0; offset !== undefined && errors.length < MAX_ERRORS;) {
    const parser: StatementParser = new StatementParser(file, offset, end, false);
    parser.allowsNumericNames = options.archive ?? false;
    parser.defersBodies = options.deferBodies ?? false;
    try {
      if (end > MAX_SOURCE_LENGTH) parser.fail(`This file has more than ${MAX_SOURCE_LENGTH} characters.`);
      for (parser.next(); !parser.at("<end>");) parser.statement(body);
      break;
    } catch (error) {
      const fault = faultOf(error, { file, start: parser.start, end: parser.end });
      errors.push(fault);
      TOP_LEVEL_START.lastIndex = Math.max(fault.span.end, offset + 1);
      offset = end > MAX_SOURCE_LENGTH ? undefined : TOP_LEVEL_START.exec(file.text)?.index;
    }
  }
  let comments: Span[] | undefined;
  const module: Module = {
    kind: "Module",
    file,
    start: 0,
    end,
    body,
    get comments() {
      return (comments ??= commentsIn({ file, start: 0, end }));
    },
  };
  return { module, errors };
}

/** Parses any stretch of a file, such as a type comment or the inside of a quoted annotation. Never throws. */
export function parseExpression(span: Span): {
  expression: Expression | undefined;
  errors: readonly SyntaxFault[];
} {
  try {
    return { expression: parseFragment(span), errors: [] };
  } catch (error) {
    return { expression: undefined, errors: [faultOf(error, span)] };
  }
}

function faultOf(error: unknown, span: Span): SyntaxFault {
  if (error instanceof ParseFailure) return { message: error.message, span: error.span };
  if (error instanceof RangeError)
    return { message: "This code is too long or too deeply nested to read.", span };
  throw error;
}
