/** The values of number and string literals. */
import type { SourceFile, Span } from "../source";
import { matchEnd, ParseFailure, STRING_PATTERN } from "./lexer";
import type { Bytes, Constant, Expression, FormattedValue, Imaginary, JoinedStr } from "./tree";

export function numberLiteral(file: SourceFile, start: number, end: number): Constant | Imaginary {
  const text = file.text.slice(start, end).replaceAll("_", "");
  if (/^(?:[1-9]\d*|0+|0[xob].*)$/i.test(text))
    return { kind: "Constant", file, start, end, value: BigInt(text) };
  if (/^\d+$/.test(text)) {
    throw new ParseFailure("An integer cannot start with 0. Write octal as 0o17.", { file, start, end });
  }
  if (/j$/i.test(text)) return { kind: "Imaginary", file, start, end, value: Number(text.slice(0, -1)) };
  return { kind: "Constant", file, start, end, value: Number(text) };
}

const SIMPLE_ESCAPES: Readonly<Record<string, string>> = {
  "\n": "",
  "\\": "\\",
  "'": "'",
  '"': '"',
  a: "\x07",
  b: "\b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
  v: "\v",
};
const TEXT_ESCAPE = /\\([0-7]{1,3}|x[\da-fA-F]{2}|u[\da-fA-F]{4}|U[\da-fA-F]{8}|[^])/g;
const BYTES_ESCAPE = /\\([0-7]{1,3}|x[\da-fA-F]{2}|[^])/g;

/** One quoted piece. The span is what lies between the quotes. */
interface Piece extends Span {
  readonly isRaw: boolean;
  readonly isBytes: boolean;
  readonly isFormatted: boolean;
}

function pieceOf({ file, start, end }: Span): Piece {
  const { text } = file;
  let quote = start;
  while (text[quote] !== '"' && text[quote] !== "'") quote++;
  const prefix = text.slice(start, quote).toLowerCase();
  const width = end - quote >= 6 && text[quote + 1] === text[quote] ? 3 : 1;
  return {
    file,
    start: quote + width,
    end: end - width,
    isRaw: prefix.includes("r"),
    isBytes: prefix.includes("b"),
    isFormatted: prefix.includes("f"),
  };
}

function decode(piece: Piece, start = piece.start, end = piece.end): string {
  let text = piece.file.text.slice(start, end);
  if (text.includes("\r")) text = text.replace(/\r\n?/g, "\n");
  if (piece.isRaw || !text.includes("\\")) return text;
  return text.replace(piece.isBytes ? BYTES_ESCAPE : TEXT_ESCAPE, (whole, escape: string) => {
    if (/^[0-7]/.test(escape)) return String.fromCharCode(parseInt(escape, 8));
    const code = parseInt(escape.slice(1), 16);
    if (code <= 0x10ffff) return String.fromCodePoint(code);
    if ((piece.isBytes ? /^x/ : /^[xuU]/).test(escape)) {
      throw new ParseFailure(`The escape '${whole}' is not a valid character code.`, piece);
    }
    return SIMPLE_ESCAPES[escape] ?? whole;
  });
}

/** The value of adjacent string tokens. `parseField` reads the expression of an f-string's field. */
export function stringLiteral(
  tokens: readonly Span[],
  parseField: (span: Span) => Expression,
): Constant | Bytes | JoinedStr {
  const { file, start } = tokens[0];
  const { end } = tokens[tokens.length - 1];
  const pieces = tokens.map(pieceOf);
  if (pieces.some((piece) => piece.isBytes !== pieces[0].isBytes)) {
    throw new ParseFailure("Bytes and text literals cannot be joined.", { file, start, end });
  }
  if (pieces.some((piece) => piece.isFormatted)) {
    const values: (Constant | FormattedValue)[] = [];
    for (const piece of pieces) {
      if (piece.isFormatted) new FormatReader(piece, parseField).readParts(values, false);
      else appendText(values, decode(piece), piece);
    }
    return { kind: "JoinedStr", file, start, end, values };
  }
  const value = pieces.length === 1 ? decode(pieces[0]) : pieces.map((piece) => decode(piece)).join("");
  if (!pieces[0].isBytes) return { kind: "Constant", file, start, end, value };
  if (pieces.some((piece) => /[\u0080-\uffff]/.test(file.text.slice(piece.start, piece.end)))) {
    throw new ParseFailure("A bytes literal holds only ASCII characters.", { file, start, end });
  }
  return { kind: "Bytes", file, start, end, value: Uint8Array.from(value, (byte) => byte.charCodeAt(0)) };
}

function appendText(parts: (Constant | FormattedValue)[], text: string, { file, start, end }: Span): void {
  if (text === "") return;
  const last = parts.at(-1);
  if (last?.kind === "Constant") parts[parts.length - 1] = { ...last, end, value: `${last.value}${text}` };
  else parts.push({ kind: "Constant", file, start, end, value: text });
}

const NESTED_STRING = new RegExp(STRING_PATTERN, "y");
const NAMED_ESCAPE = /\\N\{[^}]*\}/y;

class FormatReader {
  private offset: number;
  private readonly text: string;

  constructor(
    private readonly piece: Piece,
    private readonly parseField: (span: Span) => Expression,
  ) {
    this.offset = piece.start;
    this.text = piece.file.text;
  }

  readParts(parts: (Constant | FormattedValue)[], inSpec: boolean): void {
    const { text, piece } = this;
    let start = this.offset;
    const flush = (): void =>
      appendText(parts, decode(piece, start, this.offset), { file: piece.file, start, end: this.offset });
    while (this.offset < piece.end) {
      const character = text[this.offset];
      if (character === "\\" && !piece.isRaw) {
        const width = text[this.offset + 1] === "\\" ? 2 : 1;
        this.offset = Math.max(this.offset + width, matchEnd(NAMED_ESCAPE, text, this.offset));
      } else if (character !== "{" && character !== "}") this.offset++;
      else if (inSpec && character === "}") break;
      else if (!inSpec && text[this.offset + 1] === character) {
        this.offset++;
        flush();
        start = ++this.offset;
      } else if (character === "}") this.fail("A single '}' in an f-string must be doubled.", this.offset);
      else {
        flush();
        this.readField(parts);
        start = this.offset;
      }
    }
    flush();
  }

  private readField(parts: (Constant | FormattedValue)[]): void {
    const { text } = this;
    const { file } = this.piece;
    const start = this.offset++;
    this.skipExpression();
    const value = this.parseField({ file, start: start + 1, end: this.offset });
    const echoes = text[this.offset] === "=";
    if (echoes) {
      do this.offset++;
      while (text[this.offset] === " ");
      appendText(parts, text.slice(start + 1, this.offset), { file, start, end: this.offset });
    }
    let conversion: FormattedValue["conversion"];
    if (text[this.offset] === "!") {
      const letter = text[this.offset + 1];
      if (letter !== "r" && letter !== "s" && letter !== "a")
        this.fail("Expected !r, !s or !a.", this.offset);
      conversion = letter;
      this.offset += 2;
    }
    let formatSpec: JoinedStr | undefined;
    if (text[this.offset] === ":") {
      const specStart = ++this.offset;
      const values: (Constant | FormattedValue)[] = [];
      this.readParts(values, true);
      formatSpec = { kind: "JoinedStr", file, start: specStart, end: this.offset, values };
    } else if (echoes) conversion ??= "r";
    if (text[this.offset] !== "}") this.fail("This '{' in an f-string is never closed.", start);
    parts.push({ kind: "FormattedValue", file, start, end: ++this.offset, value, conversion, formatSpec });
  }

  private skipExpression(): void {
    const { text } = this;
    for (let depth = 0; this.offset < this.piece.end; this.offset++) {
      const character = text[this.offset];
      if (character === '"' || character === "'") {
        const end = Math.min(matchEnd(NESTED_STRING, text, this.offset), this.piece.end);
        this.offset = Math.max(this.offset, end - 1);
      } else if ("([{".includes(character)) depth++;
      else if (depth > 0) depth -= Number(")]}".includes(character));
      else if ("=!<>".includes(character) && text[this.offset + 1] === "=") this.offset++;
      else if ("}:!=".includes(character)) return;
    }
  }

  private fail(message: string, start: number): never {
    throw new ParseFailure(message, { file: this.piece.file, start, end: start + 1 });
  }
}
