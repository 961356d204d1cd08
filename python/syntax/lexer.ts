import type { SourceFile, Span } from "../source";

/** Thrown inside the parser, and caught at its entry points. */
export class ParseFailure {
  constructor(
    readonly message: string,
    readonly span: Span,
  ) {}
}

/** A keyword or an operator is its own text. All other tokens are written in angle brackets. */
export type Token = string;

const KEYWORDS = new Set(
  `False None True and as assert async await break class continue def del elif else except finally for from global
  if import in is lambda nonlocal not or pass raise return try while with yield`.split(/\s+/),
);
const ASCII_NAME = /\w+/y;
const NAME = /[\p{XID_Start}_]\p{XID_Continue}*/uy;
const NUMBER =
  /0[xX](?:_?[\da-fA-F])+|0[oO](?:_?[0-7])+|0[bB](?:_?[01])+|(?:\d(?:_?\d)*(?:\.(?:\d(?:_?\d)*)?)?|\.\d(?:_?\d)*)(?:[eE][+-]?\d(?:_?\d)*)?[jJ]?/y;
const OPERATOR = /\.\.\.|->|(?:\*\*|\/\/|<<|>>|[-+*/%@&|^<>=!:])=?|[~.;]/y;
const STRING_PREFIX = /^(?:[rubf]|r[bf]|[bf]r)$/i;
const REST_OF_LINE = /[^\r\n]*/y;
const CLOSERS: Readonly<Record<string, string>> = { "(": ")", "[": "]", "{": "}" };
const TAB_STOP = 8;

const quoted = (quote: string): string =>
  `${quote}{3}[^${quote}\\\\]*(?:(?:\\\\[^]|${quote}(?!${quote}{2}))[^${quote}\\\\]*)*${quote}{3}|` +
  `(?!${quote}{3})${quote}[^${quote}\\\\\\r\\n]*(?:\\\\(?:\\r\\n|[^])[^${quote}\\\\\\r\\n]*)*${quote}`;
/** A string literal from its opening quote. */
export const STRING_PATTERN = `${quoted('"')}|${quoted("'")}`;
const STRING = new RegExp(STRING_PATTERN, "y");

/** Where the sticky `pattern` ends when matched at `offset`, or -1. */
export function matchEnd(pattern: RegExp, text: string, offset: number): number {
  pattern.lastIndex = offset;
  return pattern.test(text) ? pattern.lastIndex : -1;
}

/** Python compares indents twice, with a tab as 8 columns and as 1, to notice ambiguous mixtures. */
interface Indent {
  readonly columns: number;
  readonly characters: number;
  readonly outer: Indent | undefined;
}

interface Bracket {
  readonly offset: number;
  readonly outer: Bracket | undefined;
}

/** Reads one token at a time. Its state is flat and its stacks immutable, so a copy is a checkpoint. */
export class Lexer {
  token: Token = "<newline>";
  /** The text of a name. */
  name = "";
  start: number;
  end: number;
  /** The end of the last token that had any text. */
  previousEnd: number;
  readonly text: string;
  protected indent: Indent = { columns: 0, characters: 0, outer: undefined };
  private bracket: Bracket | undefined;
  private pendingDedents = 0;
  private atLineStart: boolean;

  /** With `isFragment`, line breaks mean nothing, as inside brackets. */
  constructor(
    readonly file: SourceFile,
    start: number,
    protected readonly limit: number,
    private readonly isFragment: boolean,
  ) {
    this.text = limit < file.text.length ? file.text.slice(0, limit) : file.text;
    this.start = this.end = this.previousEnd = start === 0 && file.text.startsWith("\ufeff") ? 1 : start;
    this.atLineStart = !isFragment;
  }

  fail(message: string, start = this.start, end = this.end): never {
    throw new ParseFailure(message, { file: this.file, start, end: Math.max(start, end) });
  }

  /** Moves to the next token. */
  next(): void {
    if (this.token !== "<newline>" && this.token !== "<indent>" && this.token !== "<dedent>") {
      this.previousEnd = this.end;
    }
    if (this.pendingDedents > 0) {
      this.pendingDedents--;
      this.token = "<dedent>";
    } else if (!this.atLineStart || !this.readIndentation()) this.readToken();
  }

  /** Goes on at `offset`, the end of a logical line, as if all before it had been read. */
  protected resumeAfter(offset: number): void {
    this.end = this.previousEnd = offset;
    this.token = "<newline>";
    this.readToken();
    this.next();
  }

  private emit(token: Token, start: number, end: number): void {
    this.token = token;
    this.start = start;
    this.end = end;
  }

  /** Skips blank lines, and says whether the next line's indentation made a token. */
  private readIndentation(): boolean {
    const { text } = this;
    let offset = this.end;
    let lineStart = offset;
    let columns = 0;
    for (; offset < this.limit; offset++) {
      const code = text.charCodeAt(offset);
      if (code === 32) columns++;
      else if (code === 9) columns += TAB_STOP - (columns % TAB_STOP);
      else if (code === 35) offset = matchEnd(REST_OF_LINE, text, offset) - 1;
      else if (code === 10 || code === 13 || code === 12) {
        columns = 0;
        lineStart = offset + 1;
      } else break;
    }
    if (offset >= this.limit) {
      columns = 0;
      lineStart = offset;
    } else this.atLineStart = false;
    this.end = offset;
    const characters = offset - lineStart;
    if (columns > this.indent.columns) {
      if (characters <= this.indent.characters) this.failOnTabs(lineStart, offset);
      this.indent = { columns, characters, outer: this.indent };
      this.emit("<indent>", lineStart, offset);
      return true;
    }
    let dedents = 0;
    for (; columns < this.indent.columns && this.indent.outer; dedents++) this.indent = this.indent.outer;
    if (columns !== this.indent.columns) {
      this.fail("This line's indentation matches no enclosing block.", lineStart, offset);
    }
    if (characters !== this.indent.characters) this.failOnTabs(lineStart, offset);
    if (dedents === 0) return false;
    this.pendingDedents = dedents - 1;
    this.emit("<dedent>", offset, offset);
    return true;
  }

  private failOnTabs(start: number, end: number): never {
    this.fail("This indentation mixes tabs and spaces in an ambiguous way.", start, end);
  }

  private readToken(): void {
    const { text } = this;
    for (let offset = this.end; offset < this.limit; offset++) {
      const code = text.charCodeAt(offset);
      if (code === 32 || code === 9 || code === 12) continue;
      if ((code >= 97 && code <= 122) || (code >= 65 && code <= 90) || code === 95 || code > 127) {
        return this.readName(offset);
      }
      if (code === 10 || code === 13) {
        if (this.bracket || this.isFragment) continue;
        this.atLineStart = true;
        return this.emit("<newline>", offset, offset);
      }
      if (code === 35) offset = matchEnd(REST_OF_LINE, text, offset) - 1;
      else if (code === 92) offset = this.continuationEnd(offset);
      else return this.readSymbol(offset, text[offset]);
    }
    if (this.bracket) this.failOnOpenBracket(this.bracket);
    const endsLine = !this.atLineStart && !this.isFragment;
    this.atLineStart = !this.isFragment;
    this.emit(endsLine ? "<newline>" : "<end>", this.limit, this.limit);
  }

  private failOnOpenBracket({ offset }: Bracket): never {
    this.fail(`This '${this.text[offset]}' is never closed.`, offset, offset + 1);
  }

  /** Blames an open bracket if the rest of the text never closes it: the true fault of a half-typed call. */
  protected blameOpenBracket(): void {
    const open = this.bracket;
    if (!open) return;
    const tokens = new RegExp(`${STRING_PATTERN}|#.*|[()[\\]{}]`, "g");
    let depth = 0;
    for (const [token] of this.text.slice(open.offset).matchAll(tokens)) {
      if (token in CLOSERS) depth++;
      else if (")]}".includes(token) && --depth === 0) return;
    }
    this.failOnOpenBracket(open);
  }

  private continuationEnd(offset: number): number {
    if (this.text.startsWith("\r\n", offset + 1)) return offset + 2;
    if (this.text[offset + 1] === "\n" || this.text[offset + 1] === "\r") return offset + 1;
    return this.fail("A backslash outside a string must end its line.", offset, offset + 1);
  }

  private readName(start: number): void {
    const { text } = this;
    let end = matchEnd(ASCII_NAME, text, start);
    let name: string;
    if (end < 0 || (end < this.limit && text.charCodeAt(end) > 127)) {
      end = matchEnd(NAME, text, start);
      if (end < 0) this.failOnCharacter(start);
      name = text.slice(start, end).normalize("NFKC");
    } else name = text.slice(start, end);
    if (end - start <= 2 && (text[end] === '"' || text[end] === "'") && STRING_PREFIX.test(name)) {
      return this.readString(start, end);
    }
    this.name = name;
    this.emit(KEYWORDS.has(name) ? name : "<name>", start, end);
  }

  private readString(start: number, quote: number): void {
    const end = matchEnd(STRING, this.text, quote);
    if (end < 0) this.fail("This string is never closed.", start, matchEnd(REST_OF_LINE, this.text, start));
    this.emit("<string>", start, end);
  }

  private readSymbol(start: number, character: string): void {
    switch (character) {
      case '"':
      case "'":
        return this.readString(start, start);
      case "(":
      case "[":
      case "{":
        this.bracket = { offset: start, outer: this.bracket };
        return this.emit(character, start, start + 1);
      case ")":
      case "]":
      case "}":
        if (!this.bracket || CLOSERS[this.text[this.bracket.offset]] !== character) {
          this.blameOpenBracket();
          this.fail(`This '${character}' matches no open bracket.`, start, start + 1);
        }
        this.bracket = this.bracket.outer;
        return this.emit(character, start, start + 1);
      case ",":
        return this.emit(character, start, start + 1);
    }
    const numberEnd = character <= "9" && character >= "." ? matchEnd(NUMBER, this.text, start) : -1;
    if (numberEnd >= 0) return this.emit("<number>", start, numberEnd);
    const end = matchEnd(OPERATOR, this.text, start);
    if (end < 0) this.failOnCharacter(start);
    this.emit(this.text.slice(start, end), start, end);
  }

  private failOnCharacter(offset: number): never {
    const code = this.text.codePointAt(offset) ?? 0;
    const character = String.fromCodePoint(code);
    const shown = /[\p{C}\p{Z}]/u.test(character) ? "" : `'${character}' `;
    const point = code.toString(16).toUpperCase().padStart(4, "0");
    this.fail(
      `The character ${shown}(U+${point}) cannot appear in Python code.`,
      offset,
      offset + character.length,
    );
  }
}
