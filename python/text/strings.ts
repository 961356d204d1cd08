/** Strings as Python counts and quotes them: by code point, where JavaScript counts UTF-16 units. */

const SURROGATE = /[\ud800-\udfff]/;

/** Something indexed by code point: the string itself, unless it has characters of two units. */
export const codePoints = (text: string): string | string[] =>
  SURROGATE.test(text) ? Array.from(text) : text;

export const textLength = (text: string): number => codePoints(text).length;

export function sliceText(text: string, start: number, end?: number): string {
  const part = codePoints(text).slice(start, end);
  return typeof part === "string" ? part : part.join("");
}

export function pad(text: string, width: number, align: string, fill: string): string {
  const missing = Math.max(0, width - textLength(text));
  const before = align === "<" ? 0 : align === "^" ? missing >> 1 : missing;
  return fill.repeat(before) + text + fill.repeat(missing - before);
}

const NAMED_ESCAPES: Readonly<Record<string, string>> = {
  "\\": "\\\\",
  "\n": "\\n",
  "\r": "\\r",
  "\t": "\\t",
};

function escapeCharacter(character: string): string {
  const code = character.codePointAt(0) ?? 0;
  const [letter, width] = code < 0x100 ? ["x", 2] : code < 0x10000 ? ["u", 4] : ["U", 8];
  return NAMED_ESCAPES[character] ?? `\\${letter}${code.toString(16).padStart(width, "0")}`;
}

export const escapeNonAscii = (text: string): string => text.replace(/[^\0-\x7f]/gu, escapeCharacter);

export function stringRepr(text: string): string {
  const escaped = /^[ -[\]-~]*$/.test(text) ? text : text.replace(/\\|(?! )[\p{C}\p{Z}]/gu, escapeCharacter);
  return text.includes("'") && !text.includes('"') ? `"${escaped}"` : `'${escaped.replaceAll("'", "\\'")}'`;
}

/** Bytes as the string with the same codes, and back. */
export const latin1Text = (data: Uint8Array): string =>
  Buffer.from(data.buffer, data.byteOffset, data.length).toString("latin1");
export const latin1Bytes = (text: string): Uint8Array => new Uint8Array(Buffer.from(text, "latin1"));

export const escapeRegExp = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
