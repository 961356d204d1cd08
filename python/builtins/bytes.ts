/** `bytes`. Its text-like methods are those of `str`, applied to the string with the same codes. */
import { isUtf8 } from "node:buffer";
import type { PyValue } from "../objects/core";
import { bytesClass, NOT_IMPLEMENTED, PyBytes, PyIterator, PyList, PySlice, PyTuple } from "../objects/data";
import { pyError } from "../objects/errors";
import { reserve } from "../objects/machine";
import { callMethod } from "../protocols/calls";
import { toArray } from "../protocols/containers";
import { asIndex, asString, checkedIndex, sliceOf, wrongType } from "../protocols/conversions";
import { constructorOf, extendClass } from "../protocols/natives";
import { RELATIONS } from "../protocols/operators";
import { escapeNonAscii, latin1Bytes, latin1Text, stringRepr } from "../text/strings";
import { comparisons } from "./comparisons";

export function asBytes(value: PyValue): Uint8Array {
  if (value instanceof PyBytes) return value.data;
  throw wrongType(value, "bytes");
}

/** The characters that each one-byte encoding lacks. */
const NARROW_ENCODINGS: Readonly<Record<string, RegExp>> = {
  ascii: /[^\0-\x7f]/gu,
  latin1: /[^\0-\xff]/gu,
  iso88591: /[^\0-\xff]/gu,
};

function narrowEncoding(encoding: PyValue): RegExp | undefined {
  const name = asString(encoding ?? "utf8")
    .toLowerCase()
    .replace(/[-_]/g, "");
  if (!name.startsWith("utf8") && !Object.hasOwn(NARROW_ENCODINGS, name))
    throw pyError("LookupError", `Sconce does not have the encoding '${name}'`);
  return NARROW_ENCODINGS[name];
}

function substitute(
  errors: PyValue,
  replacement: string,
  failure: "UnicodeEncodeError" | "UnicodeDecodeError",
): string {
  if (errors === "ignore" || errors === "replace") return errors === "ignore" ? "" : replacement;
  throw pyError(failure, "the text does not fit the encoding");
}

export function encode(text: string, encoding: PyValue = null, errors: PyValue = "strict"): PyBytes {
  const lacking = narrowEncoding(encoding);
  return new PyBytes(
    lacking
      ? latin1Bytes(text.replace(lacking, () => substitute(errors, "?", "UnicodeEncodeError")))
      : new TextEncoder().encode(text),
  );
}

export function decode(value: PyValue, encoding: PyValue = null, errors: PyValue = "strict"): string {
  const data = asBytes(value);
  const lacking = narrowEncoding(encoding);
  const mend = (): string => substitute(errors, "\ufffd", "UnicodeDecodeError");
  if (lacking) return latin1Text(data).replace(lacking, mend);
  const text = new TextDecoder("utf-8", { ignoreBOM: !/sig$/i.test(String(encoding)) }).decode(data);
  return isUtf8(data) ? text : text.replaceAll("\ufffd", mend);
}

function toBytes(source: PyValue = 0n, encoding?: PyValue, errors?: PyValue): Uint8Array {
  if (source instanceof PyBytes) return source.data;
  if (encoding !== undefined) return encode(asString(source), encoding, errors).data;
  if (typeof source === "bigint") {
    reserve(source);
    return new Uint8Array(Number(source));
  }
  const codes = toArray(source).map(asIndex);
  if (codes.some((code) => code < 0 || code > 255)) throw pyError("ValueError", "a byte lies in range(256)");
  return Uint8Array.from(codes);
}

function mapDeep(value: PyValue, convert: (item: PyValue) => PyValue): PyValue {
  if (value instanceof PyList) return new PyList(value.items.map(convert));
  return value instanceof PyTuple ? new PyTuple(value.items.map(convert)) : convert(value);
}

const toText = (value: PyValue): PyValue => (value instanceof PyBytes ? latin1Text(value.data) : value);
const fromText = (value: PyValue): PyValue =>
  typeof value === "string" ? new PyBytes(latin1Bytes(value)) : value;

const SHARED_WITH_STR = `__hash__ __mul__ __rmul__ __mod__ split rsplit splitlines partition rpartition strip lstrip rstrip startswith
  endswith removeprefix removesuffix find rfind index rindex count replace lower upper isdigit isalpha isspace ljust rjust zfill`;

extendClass(bytesClass, {
  instance: PyBytes,
  construct: constructorOf(
    "bytes(source?, encoding?, errors?)",
    (cls, ...args) => new PyBytes(toBytes(...args), cls),
  ),
  variadic: Object.fromEntries(
    SHARED_WITH_STR.split(/\s+/).map((name) => [
      name,
      (self: PyBytes, args: PyValue[]) =>
        mapDeep(
          callMethod(
            toText(self),
            name,
            args.map((argument) => mapDeep(argument, toText)),
          ),
          fromText,
        ),
    ]),
  ),
  methods: {
    ...comparisons<PyBytes>((op, self, other) =>
      other instanceof PyBytes ? RELATIONS[op].holds(Buffer.compare(self.data, other.data), 0) : undefined,
    ),
    "__repr__()": (self) => `b${escapeNonAscii(stringRepr(latin1Text(self.data)))}`,
    "__len__()": (self) => BigInt(self.data.length),
    "__iter__()": (self) => new PyIterator(Array.from(self.data, BigInt).values()),
    "__getitem__(key)": ({ data }, key) =>
      key instanceof PySlice
        ? new PyBytes(Uint8Array.from(sliceOf(data, key)))
        : BigInt(data[checkedIndex(key, data.length, "bytes")]),
    "__contains__(part)": (self, part) =>
      Buffer.from(self.data).includes(typeof part === "bigint" ? Number(part) : Buffer.from(asBytes(part))),
    "__add__(other)"(self, other) {
      if (!(other instanceof PyBytes)) return NOT_IMPLEMENTED;
      reserve(self.data.length + other.data.length);
      return new PyBytes(Buffer.concat([self.data, other.data]));
    },
    "join(iterable)": (self, parts) =>
      fromText(callMethod(toText(self), "join", [new PyList(toArray(parts).map(toText))])),
    "decode(encoding?, errors?)": decode,
    "hex()": (self) => Buffer.from(self.data).toString("hex"),
  },
  classMethods: {
    "fromhex(text)": (cls, text) => new PyBytes(Buffer.from(asString(text).replaceAll(" ", ""), "hex"), cls),
  },
});
