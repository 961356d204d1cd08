// A byte string has one character per byte. Bytes that are not valid UTF-8, as slicing can leave them, live in
// ordinary strings as the lone surrogates U+DC80 to U+DCFF, so joining the pieces again loses nothing.

const ESCAPE = 0xdc00;
const NOT_ASCII = /[\x80-\u{10ffff}]/gu;
const SEQUENCE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

export function toByteString(text: string): string {
  return text.replace(NOT_ASCII, (character) => {
    const byte = character.charCodeAt(0) - ESCAPE;
    return String.fromCharCode(
      ...(byte >= 0x80 && byte <= 0xff ? [byte] : new TextEncoder().encode(character)),
    );
  });
}

export function fromByteString(bytes: string): string {
  return bytes.replace(SEQUENCE, (sequence) => {
    const codes = Uint8Array.from(sequence, (character) => character.charCodeAt(0));
    try {
      return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(codes);
    } catch {
      return String.fromCharCode(...Array.from(codes, (byte) => ESCAPE + byte));
    }
  });
}
