/** `str`. */
import { PyDict, type PyValue } from "../objects/core";
import { NOT_IMPLEMENTED, PyIterator, PyList, PySlice, PyTuple, strClass, unbox } from "../objects/data";
import { isPyError, pyError } from "../objects/errors";
import { reserve } from "../objects/machine";
import { getItem, toArray } from "../protocols/containers";
import {
  asDict,
  asIndex,
  asString,
  checkedIndex,
  sliceIndices,
  sliceOf,
  truthy,
} from "../protocols/conversions";
import { hash } from "../protocols/hashing";
import { constructorOf, extendClass, nativeFunction } from "../protocols/natives";
import { RELATIONS } from "../protocols/operators";
import { joinText, repr, str } from "../text/repr";
import { codePoints, pad, sliceText, textLength } from "../text/strings";
import { formatTemplate, percentFormat } from "../text/templates";
import { decode, encode } from "./bytes";
import { comparisons } from "./comparisons";
import { boxedAs, FORMAT_METHOD } from "./numbers";
import { repetitions } from "./sequences";

/** The part of `text` that optional `start` and `end` arguments mean, and where it begins. */
function window(text: string, start: PyValue = null, end: PyValue = null): [part: string, offset: number] {
  if (start === null && end === null) return [text, 0];
  const bounds = sliceIndices(new PySlice(start, end, null), textLength(text));
  return [sliceText(text, bounds.start, bounds.stop), bounds.start];
}

const finder =
  (method: "indexOf" | "lastIndexOf", mustFind: boolean) =>
  (self: string, wanted: PyValue, start?: PyValue, end?: PyValue) => {
    const [part, offset] = window(self, start, end);
    const index = part[method](asString(wanted));
    if (index < 0 && mustFind) throw pyError("ValueError", "substring not found");
    return index < 0 ? -1n : BigInt(offset + textLength(part.slice(0, index)));
  };

const affixTest =
  (method: "startsWith" | "endsWith") => (self: string, affix: PyValue, start?: PyValue, end?: PyValue) => {
    const [part] = window(self, start, end);
    return (affix instanceof PyTuple ? affix.items : [affix]).some((option) =>
      part[method](asString(option)),
    );
  };

const stripper =
  (left: boolean, right: boolean) =>
  (self: string, characters: PyValue = null) => {
    if (characters === null) return left && right ? self.trim() : left ? self.trimStart() : self.trimEnd();
    const unwanted = asString(characters);
    const points = codePoints(self);
    let start = 0;
    let end = points.length;
    while (left && start < end && unwanted.includes(points[start])) start++;
    while (right && end > start && unwanted.includes(points[end - 1])) end--;
    return sliceText(self, start, end);
  };

function nonEmpty(separator: PyValue): string {
  if (separator === "") throw pyError("ValueError", "the separator is empty");
  return asString(separator);
}

function split(self: string, separator: PyValue = null, maxSplit: PyValue = -1n): string[] {
  const limit = asIndex(maxSplit);
  if (separator !== null) {
    const parts = self.split(nonEmpty(separator));
    return limit < 0 || parts.length <= limit
      ? parts
      : [...parts.slice(0, limit), parts.slice(limit).join(asString(separator))];
  }
  const words: string[] = [];
  for (const word of self.matchAll(/\S+/g)) {
    if (words.length === limit) return [...words, self.slice(word.index)];
    words.push(word[0]);
  }
  return words;
}

const reversed = (text: string): string => Array.from(text).reverse().join("");

function partition(self: string, separator: string, index: number, absent: string[]): PyValue {
  return new PyTuple(
    index < 0 ? absent : [self.slice(0, index), separator, self.slice(index + separator.length)],
  );
}

function replace(self: string, oldValue: PyValue, newValue: PyValue, count: PyValue = -1n): string {
  const [old, replacement, limit] = [asString(oldValue), asString(newValue), asIndex(count)];
  const parts = old === "" ? ["", ...self, ""] : self.split(old);
  if (limit < 0 || parts.length <= limit + 1) return joinText(parts, replacement);
  return joinText([...parts.slice(0, limit), parts.slice(limit).join(old)], replacement);
}

const justifier =
  (align: string) =>
  (self: string, width: PyValue, fill: PyValue = " ") => {
    const total = asIndex(width);
    reserve(total);
    // An odd space left over goes in front only where the width is odd.
    const isLeftHeavy =
      align === "^" && total % 2 === 1 && total > textLength(self) && (total - textLength(self)) % 2 === 1;
    return pad(isLeftHeavy ? asString(fill) + self : self, total, align, asString(fill));
  };

function capitalized(word: string): string {
  const [first = ""] = word;
  return first.toUpperCase() + word.slice(first.length).toLowerCase();
}

const titled = (self: string): string => self.replace(/\p{Cased}+/gu, capitalized);

function translate(self: string, table: PyValue): string {
  const mapped = Array.from(self, (character) => {
    try {
      const to = getItem(table, BigInt(character.codePointAt(0) ?? 0));
      return to === null ? "" : typeof to === "bigint" ? String.fromCodePoint(Number(to)) : asString(to);
    } catch (error) {
      if (isPyError(error, "LookupError")) return character;
      throw error;
    }
  });
  return joinText(mapped, "");
}

function translationTable(from: PyValue, to?: PyValue, deleted: PyValue = ""): PyDict {
  const codes = (text: PyValue): bigint[] =>
    Array.from(asString(text), (character) => BigInt(character.codePointAt(0) ?? 0));
  if (to === undefined)
    return PyDict.from(
      asDict(from)
        .entries()
        .map(([key, value]) => [typeof key === "string" ? codes(key)[0] : key, value]),
    );
  const targets = codes(to);
  const table = PyDict.from(codes(from).map((code, index) => [code, targets[index]]));
  for (const code of codes(deleted)) table.set(code, null);
  return table;
}

/** As text, since compiling patterns with Unicode properties takes time that few programs should pay. */
const CLASS_TESTS = {
  isalpha: "^\\p{L}+$",
  isalnum: "^[\\p{L}\\p{N}]+$",
  isdecimal: "^\\p{Nd}+$",
  isdigit: "^[\\p{Nd}²³¹⁰⁴-⁹₀-₉]+$",
  isnumeric: "^\\p{N}+$",
  isspace: "^\\s+$",
  isascii: "^[\\0-\\x7f]*$",
  isidentifier: "^[\\p{XID_Start}_]\\p{XID_Continue}*$",
  isprintable: "^(?: |[^\\p{C}\\p{Z}])*$",
};

function classTest(source: string): (self: string) => boolean {
  let pattern: RegExp | undefined;
  return (self) => (pattern ??= new RegExp(source, "u")).test(self);
}

function repeat(self: string, count: PyValue): PyValue {
  const times = repetitions(count, self.length);
  return times === undefined ? NOT_IMPLEMENTED : self.repeat(times);
}

// eslint-disable-next-line no-control-regex
const LINE = /([^\n\r\v\f\x1c-\x1e\x85\u2028\u2029]*)(\r\n|[^]|$)/g;

extendClass(strClass, { methods: FORMAT_METHOD });
extendClass<string>(strClass, {
  receiver(value) {
    const plain = unbox(value);
    return typeof plain === "string" ? plain : undefined;
  },
  construct: constructorOf(
    "str(object?, encoding?, errors?)",
    (cls, value = "", encoding?: PyValue, errors?: PyValue) =>
      boxedAs(
        cls,
        encoding === undefined && errors === undefined ? str(value) : decode(value, encoding, errors),
      ),
  ),
  variadic: {
    format: (self, args, kwargs) =>
      formatTemplate(self, args, (name) => {
        if (!kwargs?.has(name)) throw pyError("KeyError", name);
        return kwargs.get(name) ?? null;
      }),
  },
  methods: {
    ...comparisons<string>((op, self, other) =>
      typeof unbox(other) === "string" ? RELATIONS[op].holds(self, asString(other)) : undefined,
    ),
    ...Object.fromEntries(
      Object.entries(CLASS_TESTS).map(([name, source]) => [`${name}()`, classTest(source)]),
    ),
    "__repr__()": repr,
    "__str__()": (self) => self,
    "__hash__()": hash,
    "__len__()": (self) => BigInt(textLength(self)),
    "__iter__()": (self) => new PyIterator(self[Symbol.iterator]()),
    "__contains__(part)": (self, part) => self.includes(asString(part)),
    "__getitem__(key)"(self, key) {
      const points = codePoints(self);
      if (!(key instanceof PySlice)) return points[checkedIndex(key, points.length, "string")];
      return key.step === null ? window(self, key.start, key.stop)[0] : sliceOf(points, key).join("");
    },
    "__add__(other)"(self, other) {
      const tail = unbox(other);
      if (typeof tail !== "string") return NOT_IMPLEMENTED;
      if (self.length + tail.length > 1 << 16 && tail.length > 1 << 8) reserve(self.length + tail.length);
      return self + tail;
    },
    "__mul__(count)": repeat,
    "__rmul__(count)": repeat,
    "__mod__(values)": percentFormat,
    "format_map(mapping)": (self, mapping) => formatTemplate(self, [], (name) => getItem(mapping, name)),
    "join(iterable)": (self, parts) => joinText(toArray(parts).map(asString), self),
    "split(sep?, maxsplit?)": (self, separator, limit) => new PyList(split(self, separator, limit)),
    "rsplit(sep?, maxsplit?)": (self, separator = null, limit) =>
      new PyList(
        split(reversed(self), separator === null ? null : reversed(asString(separator)), limit)
          .map(reversed)
          .reverse(),
      ),
    "splitlines(keepends?)": (self, keepsEnds = false) =>
      new PyList(
        [...self.matchAll(LINE)]
          .filter(([whole]) => whole !== "")
          .map(([whole, line]) => (truthy(keepsEnds) ? whole : line)),
      ),
    "partition(sep)": (self, separator) =>
      partition(self, nonEmpty(separator), self.indexOf(asString(separator)), [self, "", ""]),
    "rpartition(sep)": (self, separator) =>
      partition(self, nonEmpty(separator), self.lastIndexOf(asString(separator)), ["", "", self]),
    "strip(chars?)": stripper(true, true),
    "lstrip(chars?)": stripper(true, false),
    "rstrip(chars?)": stripper(false, true),
    "startswith(prefix, start?, end?)": affixTest("startsWith"),
    "endswith(suffix, start?, end?)": affixTest("endsWith"),
    "removeprefix(prefix)": (self, prefix) =>
      self.startsWith(asString(prefix)) ? self.slice(asString(prefix).length) : self,
    "removesuffix(suffix)": (self, suffix) =>
      self.endsWith(asString(suffix)) ? self.slice(0, self.length - asString(suffix).length) : self,
    "find(sub, start?, end?)": finder("indexOf", false),
    "rfind(sub, start?, end?)": finder("lastIndexOf", false),
    "index(sub, start?, end?)": finder("indexOf", true),
    "rindex(sub, start?, end?)": finder("lastIndexOf", true),
    "count(sub, start?, end?)"(self, wanted, start, end) {
      const [part] = window(self, start, end);
      return BigInt(wanted === "" ? textLength(part) + 1 : part.split(asString(wanted)).length - 1);
    },
    "replace(old, new, count?)": replace,
    "translate(table)": translate,
    "lower()": (self) => self.toLowerCase(),
    "upper()": (self) => self.toUpperCase(),
    "casefold()": (self) => self.toUpperCase().toLowerCase(),
    "swapcase()": (self) =>
      Array.from(self, (letter) =>
        letter === letter.toLowerCase() ? letter.toUpperCase() : letter.toLowerCase(),
      ).join(""),
    "capitalize()": capitalized,
    "title()": titled,
    "islower()": (self) => self === self.toLowerCase() && self !== self.toUpperCase(),
    "isupper()": (self) => self === self.toUpperCase() && self !== self.toLowerCase(),
    "istitle()": (self) => self === titled(self) && self !== self.toLowerCase(),
    "ljust(width, fillchar?)": justifier("<"),
    "rjust(width, fillchar?)": justifier(">"),
    "center(width, fillchar?)": justifier("^"),
    "zfill(width)"(self, width) {
      const sign = /^[+-]/.test(self) ? self[0] : "";
      return sign + justifier(">")(self.slice(sign.length), BigInt(asIndex(width) - sign.length), "0");
    },
    "expandtabs(tabsize?)"(self, size = 8n) {
      const stop = asIndex(size);
      reserve(stop);
      return self.replace(
        /([^\t\r\n]*)\t/g,
        (_, before: string) => before + " ".repeat(stop > 0 ? stop - (textLength(before) % stop) : 0),
      );
    },
    "encode(encoding?, errors?)": encode,
  },
  attributes: { maketrans: nativeFunction("maketrans(x, y?, z?)", translationTable) },
});
