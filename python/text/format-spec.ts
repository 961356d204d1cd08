/** The format specification language, as in `f"{x:>8.2f}"`. */
import { PyObject, type PyValue } from "../objects/core";
import { typeName } from "../objects/data";
import { type PyError, pyError } from "../objects/errors";
import { reserve } from "../objects/machine";
import { absolute } from "../protocols/arithmetic";
import { callSpecial } from "../protocols/calls";
import { asString, intToFloat } from "../protocols/conversions";
import { exponentText, fixedText, floatRepr, generalText, isNegative } from "./floats";
import { str } from "./repr";
import { pad, sliceText } from "./strings";

export interface FormatSpec {
  readonly fill: string;
  readonly align: string | undefined;
  readonly sign: string;
  readonly hidesNegativeZero?: boolean;
  readonly isAlternate: boolean;
  readonly width: number;
  readonly grouping?: string;
  readonly precision: number | undefined;
  readonly type: string;
}

const SPEC = /^(?:([^])?([<>=^]))?([-+ ])?(z)?(#)?(0)?(\d+)?([,_])?(?:\.(\d+))?([a-zA-Z%])?$/u;
const RADIXES: Readonly<Record<string, number>> = { "": 10, d: 10, n: 10, b: 2, o: 8, x: 16, X: 16 };

export function format(value: PyValue, spec = ""): string {
  if (value instanceof PyObject) return asString(callSpecial(value, "__format__", [spec]) ?? null);
  if (spec === "") return str(value);
  if (value === null) throw pyError("TypeError", "None takes no format specification");
  const match = SPEC.exec(spec);
  if (!match) throw pyError("ValueError", `'${spec}' is not a valid format specification`);
  const [, fill, align, sign = "-", z, alternate, zero, width, grouping, precision, type = ""] = match;
  return formatWith(typeof value === "boolean" ? BigInt(value) : value, {
    fill: fill ?? zero ?? " ",
    align: align ?? (zero && typeof value !== "string" ? "=" : undefined),
    sign,
    hidesNegativeZero: z !== undefined,
    isAlternate: alternate !== undefined,
    width: Number(width ?? 0),
    grouping,
    precision: precision === undefined ? undefined : Number(precision),
    type,
  });
}

export function formatWith(value: string | bigint | number, spec: FormatSpec): string {
  reserve(spec.width + (typeof value === "string" ? 0 : (spec.precision ?? 0)));
  if (typeof value === "number") return formatFloat(value, spec);
  if (typeof value === "bigint") return formatInt(value, spec);
  if (spec.type !== "" && spec.type !== "s") throw wrongCode(value, spec);
  return pad(sliceText(value, 0, spec.precision), spec.width, spec.align ?? "<", spec.fill);
}

function wrongCode(value: PyValue, { type }: FormatSpec): PyError {
  return pyError(
    "ValueError",
    `the format code '${type}' does not apply to a value of type '${typeName(value)}'`,
  );
}

function formatInt(value: bigint, spec: FormatSpec): string {
  if (spec.type === "c")
    return pad(String.fromCodePoint(Number(value)), spec.width, spec.align ?? ">", spec.fill);
  const radix = RADIXES[spec.type];
  if (radix === undefined) {
    if (!"eEfFgG%".includes(spec.type)) throw wrongCode(value, spec);
    return formatFloat(intToFloat(value), spec);
  }
  if (spec.precision !== undefined) throw pyError("ValueError", "an integer format takes no precision");
  const digits = absolute(value).toString(radix);
  const prefix = spec.isAlternate && radix !== 10 ? `0${spec.type}` : "";
  return layOut(
    value < 0n,
    prefix,
    spec.type === "X" ? digits.toUpperCase() : digits,
    "",
    radix === 10 ? 3 : 4,
    spec,
  );
}

function floatMagnitude(value: number, spec: FormatSpec): string {
  const { precision, isAlternate } = spec;
  const type = spec.type.toLowerCase();
  if (!"efgn%".includes(type)) throw wrongCode(value, spec);
  if (!Number.isFinite(value)) return floatRepr(Math.abs(value));
  if (type === "e") return exponentText(value, precision ?? 6);
  if (type === "f" || type === "%")
    return fixedText(value, precision ?? 6) + (isAlternate && precision === 0 ? "." : "");
  if (type === "" && precision === undefined) return floatRepr(Math.abs(value));
  return generalText(
    value,
    Math.max(1, precision ?? 6),
    isAlternate,
    type === "" ? ".0" : isAlternate ? "." : "",
  );
}

function formatFloat(value: number, spec: FormatSpec): string {
  let text = spec.type === "%" ? `${floatMagnitude(value * 100, spec)}%` : floatMagnitude(value, spec);
  if (/[EFG]/.test(spec.type)) text = text.toUpperCase();
  const negative = isNegative(value) && !(spec.hidesNegativeZero && parseFloat(text) === 0);
  const wholeLength = text.search(/\D|$/);
  return layOut(negative, "", text.slice(0, wholeLength), text.slice(wholeLength), 3, spec);
}

function layOut(
  negative: boolean,
  prefix: string,
  whole: string,
  rest: string,
  groupSize: number,
  spec: FormatSpec,
): string {
  const { fill, align = ">", width, grouping } = spec;
  const lead = (negative ? "-" : spec.sign.replace("-", "")) + prefix;
  let digits = whole;
  if (grouping) {
    const room = align === "=" && fill === "0" ? width - lead.length - rest.length : 0;
    const padded = whole.padStart(room - Math.floor((room - 1) / (groupSize + 1)), "0");
    digits = padded.replace(new RegExp(`(?<=.)(?=(?:.{${groupSize}})+$)`, "g"), grouping);
  }
  if (align === "=") return lead + pad(digits + rest, width - lead.length, ">", fill);
  return pad(lead + digits + rest, width, align, fill);
}
