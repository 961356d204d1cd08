/** The built-in functions that work on values. */
import { importer, importModule } from "../imports/importer";
import type { PyValue } from "../objects/core";
import { PyList } from "../objects/data";
import { pyError } from "../objects/errors";
import { machine, tick } from "../objects/machine";
import { makeUnknown } from "../objects/unknowns";
import { intModulo } from "../protocols/arithmetic";
import { delAttr, findAttr, getAttr, setAttr } from "../protocols/attributes";
import { call, callMethod, callSpecial, isCallable } from "../protocols/calls";
import { isInstance, isSubclass } from "../protocols/classes";
import { iterate, iteratorOf, length, nextOf, toArray } from "../protocols/containers";
import { asIndex, asInt, asString, truthy, wrongType } from "../protocols/conversions";
import { hash, identityOf } from "../protocols/hashing";
import type { BoundBody } from "../protocols/natives";
import { binary, compare, dispatch, equals } from "../protocols/operators";
import { format } from "../text/format-spec";
import { ascii, joinText, repr, str } from "../text/repr";
import { textLength } from "../text/strings";
import { iteratorFrom, yielded } from "./iterators";
import { sorted } from "./sequences";

function special(value: PyValue, method: string, args: PyValue[] = []): PyValue {
  const result = callSpecial(value, method, args);
  if (result === undefined) throw wrongType(value, `a value with ${method}`);
  return result;
}

const extreme =
  (op: "<" | ">"): BoundBody =>
  (key = null, fallback?: PyValue, ...args) => {
    let best: { item: PyValue; rank: PyValue } | undefined;
    for (const item of args.length === 1 ? iterate(args[0]) : args) {
      const rank = key === null ? item : call(key, [item]);
      if (!best || truthy(compare(op, rank, best.rank))) best = { item, rank };
    }
    if (!best && fallback === undefined)
      throw pyError("ValueError", `${op === "<" ? "min" : "max"}() has no values to choose from`);
    return best ? best.item : fallback;
  };

function anyIs(wanted: boolean, source: PyValue): boolean {
  for (const item of iterate(source)) if (truthy(item) === wanted) return true;
  return false;
}

function modularInverse(value: bigint, modulus: bigint): bigint {
  let [a, b, x, y] = [intModulo(value, modulus), modulus, 1n, 0n];
  while (b !== 0n) [a, b, x, y] = [b, a % b, y, x - (a / b) * y];
  if (a !== 1n) throw pyError("ValueError", "the base has no inverse for this modulus");
  return x;
}

function modularPower(base: bigint, exponent: bigint, modulus: bigint): bigint {
  if (exponent < 0n) return modularPower(modularInverse(base, modulus), -exponent, modulus);
  let result = 1n;
  for (const bit of exponent.toString(2)) {
    tick();
    result = intModulo(result * result * (bit === "1" ? base : 1n), modulus);
  }
  return result;
}

function print(
  separator: PyValue = null,
  end: PyValue = null,
  file: PyValue = null,
  _flush?: PyValue,
  ...values: PyValue[]
): void {
  const text = joinText(values.map(str), asString(separator ?? " ")) + asString(end ?? "\n");
  // Until `sys` is imported, nothing can have replaced `sys.stdout`.
  if (file === null && !importer.modules.has("sys")) machine.options.stdout(text);
  else callMethod(file ?? getAttr(importModule("sys"), "stdout"), "write", [text]);
}

export const FUNCTIONS: Readonly<Record<string, BoundBody>> = {
  "abs(x)": (value) => special(value, "__abs__"),
  "all(iterable)": (source) => !anyIs(false, source),
  "any(iterable)": (source) => anyIs(true, source),
  "ascii(object)": ascii,
  "bin(x)": (value) => format(asInt(value), "#b"),
  "oct(x)": (value) => format(asInt(value), "#o"),
  "hex(x)": (value) => format(asInt(value), "#x"),
  "callable(object)": isCallable,
  "chr(code)"(value) {
    const code = asIndex(value);
    if (code < 0 || code > 0x10ffff) throw pyError("ValueError", "chr() takes a code in range(0x110000)");
    return String.fromCodePoint(code);
  },
  "ord(character)"(value) {
    const text = asString(value);
    if (textLength(text) !== 1) throw pyError("TypeError", "ord() takes exactly one character");
    return BigInt(text.codePointAt(0) ?? 0);
  },
  "delattr(object, name)": (target, name) => delAttr(target, asString(name)),
  "dir(object)": (value) => new PyList(sorted(toArray(special(value, "__dir__")))),
  "divmod(a, b)": (left, right) =>
    dispatch(left, right, "__divmod__", "__rdivmod__") ?? binary("//", left, right),
  "format(value, spec?)": (value, spec = "") => format(value, asString(spec)),
  "hasattr(object, name)"(target, name) {
    return findAttr(target, asString(name)) !== undefined;
  },
  "hash(object)": hash,
  "input(prompt?)": () => makeUnknown("Sconce does not read from the keyboard."),
  "isinstance(object, classinfo)": isInstance,
  "issubclass(cls, classinfo)": isSubclass,
  "iter(object, sentinel?)"(source, sentinel?: PyValue) {
    if (sentinel === undefined) return iteratorOf(source);
    return iteratorFrom(() => {
      const item = call(source);
      return equals(item, sentinel) ? undefined : item;
    });
  },
  "len(object)": (value) => BigInt(length(value)),
  "max(*args, key?, default?)": extreme(">"),
  "min(*args, key?, default?)": extreme("<"),
  "next(iterator, default?)"(iterator, fallback?: PyValue) {
    const item = nextOf(iterator);
    return yielded(iterator, item === undefined ? fallback : item);
  },
  "pow(base, exp, mod?)": (base, exponent, modulus = null) =>
    modulus === null
      ? binary("**", base, exponent)
      : modularPower(asInt(base), asInt(exponent), asInt(modulus)),
  "print(*values, sep?, end?, file?, flush?)": print,
  "repr(object)": repr,
  "round(number, ndigits?)": (value, places = null) =>
    special(value, "__round__", places === null ? [] : [places]),
  "sorted(iterable, *, key?, reverse?)": (source, key, reverse) =>
    new PyList(sorted(toArray(source), key, reverse)),
  "sum(iterable, start?)"(source, start = 0n) {
    let total = start;
    for (const item of iterate(source)) total = binary("+", total, item);
    return total;
  },
};

/** These can do their work with an unknown argument. */
export const TOLERANT_FUNCTIONS: Readonly<Record<string, BoundBody>> = {
  "getattr(object, name, default?)"(target, name, fallback?: PyValue) {
    if (fallback === undefined) return getAttr(target, asString(name));
    const value = findAttr(target, asString(name));
    return value === undefined ? fallback : value;
  },
  "setattr(object, name, value)": (target, name, value) => setAttr(target, asString(name), value),
  "id(object)": identityOf,
};
