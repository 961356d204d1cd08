// A TorchScript string is UTF-8 bytes: lengths and indices count bytes, and only ASCII letters have a case.
import { ScriptError } from "../operators/dispatcher";
import { ScriptTuple, type ScriptValue } from "../values/values";
import type { Builtin, BuiltinTable } from "./builtin";
import { fromByteString, toByteString } from "./byte-strings";
import { positionIn, sliceOf } from "./lists";

const WHITESPACE = /[ \t\n\r\v\f]+/;

/** The stretch that `start` and `end` select. A negative `end` counts from one past the last byte. */
function window(text: string, start: bigint, end: bigint): [from: number, part: string | undefined] {
  const from = start < 0n ? Math.max(text.length + Number(start), 0) : Number(start);
  const to = end < 0n ? Math.max(text.length + Number(end) + 1, 0) : Number(end);
  return [from, from > text.length ? undefined : text.slice(from, to)];
}

function finder(method: "indexOf" | "lastIndexOf", required: boolean): Builtin {
  return (text: string, wanted: string, start: bigint, end: bigint) => {
    const [from, part] = window(text, start, end);
    const index = part?.[method](wanted) ?? -1;
    if (index < 0 && required) throw new ScriptError("the substring is not in the string");
    return BigInt(index < 0 ? -1 : from + index);
  };
}

function count(text: string, wanted: string, start: bigint, end: bigint): bigint {
  const [, part] = window(text, start, end);
  if (part === undefined) return 0n;
  return BigInt(wanted === "" ? part.length + 1 : part.split(wanted).length - 1);
}

function split(text: string, separator: string | null, most: bigint): string[] {
  // Without a separator, PyTorch ignores the limit.
  if (separator === null) return text.split(WHITESPACE).filter(Boolean);
  if (separator === "") throw new ScriptError("the separator must not be empty");
  const parts = text.split(separator);
  const kept = Number(most);
  return kept < 0 || parts.length <= kept
    ? parts
    : [...parts.slice(0, kept), parts.slice(kept).join(separator)];
}

const reversed = (text: string): string => [...text].reverse().join("");

function replace(text: string, old: string, replacement: string, most: bigint): string {
  let left = Number(most);
  return text.replaceAll(old, (match) => (left-- === 0 ? ((left = 0), match) : replacement));
}

function strip(text: string, characters: string, left: boolean, right: boolean): string {
  let [from, to] = [0, text.length];
  while (left && from < to && characters.includes(text[from])) from++;
  while (right && from < to && characters.includes(text[to - 1])) to--;
  return text.slice(from, to);
}

function partition(text: string, separator: string, index: number, absent: string[]): ScriptTuple {
  return new ScriptTuple(
    index < 0 ? absent : [text.slice(0, index), separator, text.slice(index + separator.length)],
  );
}

function filler(character: string): string {
  if (character.length !== 1) throw new ScriptError("the fill must be exactly one character");
  return character;
}

function center(text: string, width: bigint, fill: string): string {
  const spare = Math.max(Number(width) - text.length, 0);
  const left = width % 2n === 1n ? Math.ceil(spare / 2) : Math.floor(spare / 2);
  return text.padStart(text.length + left, filler(fill)).padEnd(Number(width), fill);
}

function expandTabs(text: string, size: bigint): string {
  return text.replace(
    /([^\t]*)\t/g,
    (_, run: string) => run + " ".repeat(Number(size) - (run.length % Number(size))),
  );
}

/** Unlike Python's, it ends a line at each of `\r\n`, and gives the endings as items of their own. */
function splitLines(text: string, keepEnds: boolean): string[] {
  const parts = text.split(keepEnds ? /([\n\r\v\f])/ : /[\n\r\v\f]/);
  return parts.at(-1) === "" ? parts.slice(0, -1) : parts;
}

const upper = (text: string): string => text.replace(/[a-z]+/g, (run) => run.toUpperCase());
const lower = (text: string): string => text.replace(/[A-Z]+/g, (run) => run.toLowerCase());
const capitalize = (text: string): string => upper(text.slice(0, 1)) + lower(text.slice(1));
const title = (text: string): string => text.replace(/[a-zA-Z]+/g, capitalize);
const matches =
  (pattern: RegExp): Builtin =>
  (text: string) =>
    pattern.test(text);
const characterAt = (text: string, index: bigint): string => text[positionIn(text.length, index, "string")];

function parseInteger(text: string): bigint {
  const value = /^\s*[-+]?\d+$/.test(text) ? BigInt(text) : undefined;
  if (value !== undefined && value === BigInt.asIntN(64, value)) return value;
  throw new ScriptError(`'${fromByteString(text)}' is not an int`);
}

function parseFloating(text: string): number {
  const spelled = text.trimStart().replace(/inf(inity)?$/i, "Infinity");
  if (/^[-+]?(Infinity|nan|(\d+\.?\d*|\.\d+)(e[-+]?\d+)?)$/i.test(spelled)) return Number(spelled);
  throw new ScriptError(`'${fromByteString(text)}' is not a float`);
}

const ON_BYTES: BuiltinTable = {
  "aten::len": (text: string) => BigInt(text.length),
  "aten::add": (a: string, b: string) => a + b,
  "aten::eq": (a: string, b: string) => a === b,
  "aten::ne": (a: string, b: string) => a !== b,
  "aten::lt": (a: string, b: string) => a < b,
  "aten::le": (a: string, b: string) => a <= b,
  "aten::gt": (a: string, b: string) => a > b,
  "aten::ge": (a: string, b: string) => a >= b,
  "aten::__getitem__": characterAt,
  "prim::StringIndex": characterAt,
  "aten::slice": (text: string, start: bigint | null, end: bigint | null, step: bigint) =>
    sliceOf(text, start, end, step).join(""),
  "aten::list": (text: string) => [...text],
  "aten::ord"(text: string) {
    if (text.length !== 1) throw new ScriptError(`ord() needs a string of one byte, not ${text.length}`);
    return BigInt(text.charCodeAt(0));
  },
  "aten::Int": parseInteger,
  "aten::Float": parseFloating,
  "aten::find": finder("indexOf", false),
  "aten::rfind": finder("lastIndexOf", false),
  "aten::index": finder("indexOf", true),
  "aten::rindex": finder("lastIndexOf", true),
  "aten::count": count,
  "aten::startswith": (text: string, prefix: string, start: bigint, end: bigint) =>
    window(text, start, end)[1]?.startsWith(prefix) ?? false,
  "aten::endswith": (text: string, suffix: string, start: bigint, end: bigint) =>
    window(text, start, end)[1]?.endsWith(suffix) ?? false,
  "aten::split": split,
  "aten::rsplit": (text: string, separator: string, most: bigint) =>
    split(reversed(text), reversed(separator), most).map(reversed).reverse(),
  "aten::splitlines": splitLines,
  "aten::partition": (text: string, separator: string) =>
    partition(text, separator, text.indexOf(separator), [text, "", ""]),
  "aten::rpartition": (text: string, separator: string) =>
    partition(text, separator, text.lastIndexOf(separator), ["", "", text]),
  "aten::join": (separator: string, parts: string[]) => parts.join(separator),
  "aten::replace": replace,
  "aten::strip": (text: string, characters: string) => strip(text, characters, true, true),
  "aten::lstrip": (text: string, characters: string) => strip(text, characters, true, false),
  "aten::rstrip": (text: string, characters: string) => strip(text, characters, false, true),
  "aten::center": center,
  "aten::ljust": (text: string, width: bigint, fill: string) => text.padEnd(Number(width), filler(fill)),
  "aten::rjust": (text: string, width: bigint, fill: string) => text.padStart(Number(width), filler(fill)),
  "aten::zfill": (text: string, width: bigint) => text.padStart(Number(width), "0"),
  "aten::expandtabs": expandTabs,
  "aten::upper": upper,
  "aten::lower": lower,
  "aten::capitalize": capitalize,
  "aten::title": title,
  "aten::swapcase": (text: string) =>
    text.replace(/[a-zA-Z]/g, (one) => (one < "a" ? lower(one) : upper(one))),
  "aten::isalnum": matches(/^[a-zA-Z\d]+$/),
  "aten::isalpha": matches(/^[a-zA-Z]+$/),
  "aten::isdigit": matches(/^\d+$/),
  "aten::isdecimal": matches(/^\d+$/),
  "aten::isnumeric": matches(/^\d+$/),
  "aten::isspace": matches(/^[ \t\n\r\v\f]+$/),
  "aten::isidentifier": matches(/^[a-zA-Z][a-zA-Z\d]*$/),
  "aten::isprintable": matches(/^[ -~]*$/),
  "aten::islower": (text: string) => /[a-z]/.test(text) && !/[A-Z]/.test(text),
  "aten::isupper": (text: string) => /[A-Z]/.test(text) && !/[a-z]/.test(text),
  "aten::istitle": (text: string) => /[A-Z]/.test(text) && title(text) === text,
};

function convert(value: ScriptValue, change: (text: string) => string): ScriptValue {
  if (typeof value === "string") return change(value);
  if (Array.isArray(value)) return value.map((item) => convert(item, change));
  return value instanceof ScriptTuple
    ? new ScriptTuple(value.items.map((item) => convert(item, change)))
    : value;
}

function onBytes(builtin: Builtin): Builtin {
  const compute = builtin as (...args: ScriptValue[]) => ScriptValue;
  return (...args: ScriptValue[]) =>
    convert(compute(...args.map((arg) => convert(arg, toByteString))), fromByteString);
}

/** Overloads whose first parameter is a string. */
export const STRING_BUILTINS: BuiltinTable = Object.fromEntries(
  Object.entries(ON_BYTES).map(([name, builtin]) => [name, onBytes(builtin)]),
);
