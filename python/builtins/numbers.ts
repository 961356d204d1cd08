/** `int`, `bool` and `float`. */
import type { PyClass, PyValue } from "../objects/core";
import {
  boolClass,
  floatClass,
  intClass,
  NOT_IMPLEMENTED,
  PyBoxed,
  PyBytes,
  PyTuple,
  typeOf,
  unbox,
} from "../objects/data";
import { pyError } from "../objects/errors";
import { reserve } from "../objects/machine";
import {
  absolute,
  bitLength,
  FLOAT_OPERATORS,
  INT_OPERATORS,
  isReal,
  type Real,
  realBinary,
} from "../protocols/arithmetic";
import { callSpecial } from "../protocols/calls";
import {
  asFloat,
  asIndex,
  asInt,
  asString,
  floatToInt,
  intToFloat,
  truthy,
  wrongType,
} from "../protocols/conversions";
import { hash } from "../protocols/hashing";
import { constructorOf, extendClass } from "../protocols/natives";
import { BINARY_METHODS, RELATIONS } from "../protocols/operators";
import type { BinaryOperator } from "../syntax/tree";
import { divideToEven, exactRatio, floatRepr, parseFloatText, roundFloat } from "../text/floats";
import { format } from "../text/format-spec";
import { repr, str } from "../text/repr";
import { latin1Text } from "../text/strings";
import { asBytes } from "./bytes";
import { comparisons } from "./comparisons";

/** `value` as an instance of `cls`, which may be a subclass of its type. */
export const boxedAs = (cls: PyClass, value: bigint | number | string): PyValue =>
  cls === typeOf(value) ? value : new PyBoxed(value, cls);

/** With no specification a subclass's own `__str__` decides. */
export const FORMAT_METHOD = {
  "__format__(spec)": (self: PyValue, spec: PyValue) =>
    spec === "" ? str(self) : format(unbox(self), asString(spec)),
};

export function gcd(left: bigint, right: bigint): bigint {
  let [a, b] = [left, right];
  while (b !== 0n) [a, b] = [b, a % b];
  return absolute(a);
}

const OPERATORS: readonly BinaryOperator[] = ["+", "-", "*", "/", "//", "%", "**", "<<", ">>", "&", "|", "^"];

function sharedMethods(
  table: object,
  takes: (other: Real) => boolean,
): Record<string, (self: Real, other: PyValue) => PyValue> {
  const withOperand =
    (action: (self: Real, other: Real) => PyValue | undefined) => (self: Real, operand: PyValue) => {
      const other = unbox(operand);
      return (isReal(other) && takes(other) ? action(self, other) : undefined) ?? NOT_IMPLEMENTED;
    };
  const divmod = (left: Real, right: Real): PyValue =>
    new PyTuple([realBinary("//", left, right) ?? null, realBinary("%", left, right) ?? null]);
  const methods = comparisons<Real>((op, self, other) => withOperand(RELATIONS[op].holds)(self, other));
  for (const op of OPERATORS.filter((candidate) => candidate in table)) {
    methods[`${BINARY_METHODS[op].forward}(other)`] = withOperand((self, other) =>
      realBinary(op, self, other),
    );
    methods[`${BINARY_METHODS[op].reflected}(other)`] = withOperand((self, other) =>
      realBinary(op, other, self),
    );
  }
  return {
    ...methods,
    "__divmod__(other)": withOperand(divmod),
    "__rdivmod__(other)": withOperand((self, other) => divmod(other, self)),
    "__hash__()": hash,
    "__bool__()": truthy,
  };
}

const PREFIXES: Readonly<Record<string, number>> = { "0x": 16, "0o": 8, "0b": 2 };

function parseInteger(text: string, base: number): bigint {
  const [, sign, rest] = /^([+-]?)([^]*)$/.exec(text.trim().toLowerCase()) ?? [];
  const announced = PREFIXES[rest.slice(0, 2)];
  const radix = base === 0 ? (announced ?? 10) : base;
  const body = announced === radix ? rest.slice(2).replace(/^_/, "") : rest;
  const digits = Array.from(body.replaceAll("_", ""), (digit) => parseInt(digit, radix));
  if (!/^[^_]+(?:_[^_]+)*$/.test(body) || digits.some(Number.isNaN)) {
    throw pyError("ValueError", `${repr(text)} is not an integer in base ${radix}`);
  }
  reserve(digits.length ** 2 / 16);
  const size = digits.reduce((total, digit) => total * BigInt(radix) + BigInt(digit), 0n);
  return sign === "-" ? -size : size;
}

function textIn(value: PyValue): string | undefined {
  const plain = unbox(value);
  return typeof plain === "string" ? plain : plain instanceof PyBytes ? latin1Text(plain.data) : undefined;
}

function toInt(value: PyValue = 0n, base?: PyValue): bigint {
  const text = textIn(value);
  if (text !== undefined) return parseInteger(text, base === undefined ? 10 : asIndex(base));
  if (base !== undefined) throw wrongType(value, "a string where a base is given");
  return asInt(callSpecial(value, "__int__") ?? value);
}

function roundInt(value: bigint, places: PyValue = null): bigint {
  if (places === null || asInt(places) >= 0n) return value;
  reserve(-asInt(places));
  const unit = 10n ** -asInt(places);
  return divideToEven(absolute(value), unit) * (value < 0n ? -unit : unit);
}

function intToBytes(
  value: bigint,
  length: PyValue = 1n,
  order: PyValue = "big",
  signed: PyValue = false,
): PyValue {
  const bits = 8 * asIndex(length);
  reserve(bits);
  if ((truthy(signed) ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value)) !== value) {
    throw pyError("OverflowError", `the int does not fit in ${bits / 8} bytes`);
  }
  const data = Uint8Array.from({ length: bits / 8 }, (_, index) =>
    Number(BigInt.asUintN(8, value >> BigInt(8 * index))),
  );
  return new PyBytes(order === "little" ? data : data.reverse());
}

function asReal(value: PyValue): Real | undefined {
  const plain = unbox(value);
  return isReal(plain) ? plain : undefined;
}

const itself = <T>(value: T): T => value;

extendClass(intClass, {
  receiver: asReal,
  methods: sharedMethods(INT_OPERATORS, (other) => typeof other !== "number"),
});
extendClass(intClass, { methods: FORMAT_METHOD });
extendClass(intClass, {
  receiver(value) {
    const plain = unbox(value);
    return typeof plain === "bigint" || typeof plain === "boolean" ? BigInt(plain) : undefined;
  },
  construct: constructorOf("int(x?, base?)", (cls, value, base) => boxedAs(cls, toInt(value, base))),
  methods: {
    "__repr__()": repr,
    "__int__()": itself,
    "__index__()": itself,
    "__pos__()": itself,
    "__trunc__()": itself,
    "__floor__()": itself,
    "__ceil__()": itself,
    "conjugate()": itself,
    "__float__()": intToFloat,
    "__neg__()": (self) => -self,
    "__invert__()": (self) => ~self,
    "__abs__()": absolute,
    "__round__(ndigits?)": roundInt,
    "bit_length()": (self) => BigInt(bitLength(self)),
    "bit_count()": (self) => BigInt(self.toString(2).split("1").length - 1),
    "as_integer_ratio()": (self) => new PyTuple([self, 1n]),
    "to_bytes(length?, byteorder?, *, signed?)": intToBytes,
  },
  classMethods: {
    "from_bytes(bytes, byteorder?, *, signed?)"(cls, bytes, order = "big", signed = false) {
      const data = Buffer.from(asBytes(bytes));
      const size = BigInt(`0x0${(order === "little" ? data.reverse() : data).toString("hex")}`);
      return boxedAs(cls, truthy(signed) ? BigInt.asIntN(8 * data.length, size) : size);
    },
  },
  getters: { real: itself, imag: () => 0n, numerator: itself, denominator: () => 1n },
});

extendClass(boolClass, {
  construct: constructorOf("bool(x?)", (_, value = false) => truthy(value)),
  methods: { "__repr__()": repr },
});

function toFloat(value: PyValue = 0): number {
  const text = textIn(value);
  const result = text === undefined ? asFloat(value) : parseFloatText(text);
  if (result === undefined) throw pyError("ValueError", `${repr(value)} is not a number`);
  return result;
}

extendClass(floatClass, { receiver: asReal, methods: sharedMethods(FLOAT_OPERATORS, () => true) });
extendClass(floatClass, { methods: FORMAT_METHOD });
extendClass(floatClass, {
  receiver(value) {
    const plain = unbox(value);
    return typeof plain === "number" ? plain : undefined;
  },
  construct: constructorOf("float(x?)", (cls, value) => boxedAs(cls, toFloat(value))),
  methods: {
    "__repr__()": floatRepr,
    "__float__()": itself,
    "__pos__()": itself,
    "conjugate()": itself,
    "__int__()": floatToInt,
    "__trunc__()": floatToInt,
    "__floor__()": (self) => floatToInt(Math.floor(self)),
    "__ceil__()": (self) => floatToInt(Math.ceil(self)),
    "__neg__()": (self) => -self,
    "__abs__()": (self) => Math.abs(self),
    "__round__(ndigits?)": (self, places = null) =>
      places === null ? floatToInt(roundFloat(self, 0)) : roundFloat(self, asIndex(places)),
    "is_integer()": (self) => Number.isInteger(self),
    "as_integer_ratio()"(self) {
      floatToInt(self);
      const [numerator, denominator] = exactRatio(self);
      const common = gcd(numerator, denominator);
      return new PyTuple([(self < 0 ? -numerator : numerator) / common, denominator / common]);
    },
  },
  getters: { real: itself, imag: () => 0 },
});
