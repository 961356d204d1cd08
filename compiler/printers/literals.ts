// Constants as IR text and generated code spell them.
import { formatGeneral } from "../builtins/format-number";
import type { Complex } from "../values/values";

const ESCAPES: Readonly<Record<string, string>> = {
  "\\": "\\\\",
  '"': '\\"',
  "'": "\\'",
  "\x07": "\\a",
  "\b": "\\b",
  "\f": "\\f",
  "\n": "\\n",
  "\r": "\\r",
  "\t": "\\t",
  "\v": "\\v",
};

export function stringLiteral(text: string): string {
  // eslint-disable-next-line no-control-regex -- control characters are what needs escaping
  const escaped = text.replace(/["'\\\x00-\x1f\x7f]/g, (letter) => {
    return ESCAPES[letter] ?? `\\${letter.charCodeAt(0).toString(8).padStart(3, "0")}`;
  });
  return `"${escaped}"`;
}

/** With all seventeen digits, as PyTorch prints it, and never mistakable for an int. */
export function floatLiteral(value: number): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "nan" : value > 0 ? "inf" : "-inf";
  if (Object.is(value, -0)) return "-0.";
  const text = formatGeneral(value, 17);
  return /[.e]/.test(text) ? text : `${text}.`;
}

export function complexLiteral({ real, imag }: Complex): string {
  const negative = imag < 0 || Object.is(imag, -0);
  return `${floatLiteral(real)}${negative ? "-" : "+"}${floatLiteral(Math.abs(imag))}j`;
}
