import type { PyValue } from "../objects/core";
import { complexClass, NOT_IMPLEMENTED, PyComplex, unbox } from "../objects/data";
import { pyError } from "../objects/errors";
import { isReal } from "../protocols/arithmetic";
import { callSpecial } from "../protocols/calls";
import { asFloat, asString } from "../protocols/conversions";
import { hash } from "../protocols/hashing";
import { constructorOf, extendClass } from "../protocols/natives";
import { BINARY_METHODS } from "../protocols/operators";
import { floatRepr, isNegative, parseFloatText } from "../text/floats";
import { format } from "../text/format-spec";
import { repr } from "../text/repr";

const multiply = (a: PyComplex, b: PyComplex): PyComplex =>
  new PyComplex(a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real);

/** Scales by the divisor's larger part, so that no square overflows. */
function divide(a: PyComplex, b: PyComplex): PyComplex {
  if (b.real === 0 && b.imag === 0) throw pyError("ZeroDivisionError", "division by zero");
  if (Math.abs(b.real) < Math.abs(b.imag))
    return divide(new PyComplex(a.imag, -a.real), new PyComplex(b.imag, -b.real));
  const ratio = b.imag / b.real;
  const scale = b.real + b.imag * ratio;
  return new PyComplex((a.real + a.imag * ratio) / scale, (a.imag - a.real * ratio) / scale);
}

function power(base: PyComplex, { real, imag }: PyComplex): PyComplex {
  const one = new PyComplex(1, 0);
  if (imag === 0 && Number.isInteger(real) && Math.abs(real) <= 100) {
    const product = new Array<PyComplex>(Math.abs(real)).fill(base).reduce(multiply, one);
    return real < 0 ? divide(one, product) : product;
  }
  const radius = Math.hypot(base.real, base.imag);
  if (radius === 0) return real > 0 ? base : divide(one, base);
  const angle = Math.atan2(base.imag, base.real);
  const size = radius ** real / Math.exp(angle * imag);
  const phase = angle * real + imag * Math.log(radius);
  return new PyComplex(size * Math.cos(phase), size * Math.sin(phase));
}

const OPERATORS = [
  ["+", (a: PyComplex, b: PyComplex) => new PyComplex(a.real + b.real, a.imag + b.imag)],
  ["-", (a: PyComplex, b: PyComplex) => new PyComplex(a.real - b.real, a.imag - b.imag)],
  ["*", multiply],
  ["/", divide],
  ["**", power],
] as const;

function withOperand(action: (self: PyComplex, other: PyComplex) => PyValue) {
  return (self: PyComplex, other: PyValue): PyValue => {
    if (other instanceof PyComplex) return action(self, other);
    return isReal(unbox(other)) ? action(self, new PyComplex(asFloat(other), 0)) : NOT_IMPLEMENTED;
  };
}

function parseComplex(text: string): PyComplex {
  const bare = text.trim().replace(/^\((.*)\)$/, "$1");
  const [, realText, imagText] = /^(.*[^e](?=[+-]))?(.*)j$/i.exec(bare) ?? [bare, bare, "0"];
  const real = parseFloatText(realText ?? "0");
  const imag = parseFloatText(/^[+-]?$/.test(imagText) ? `${imagText}1` : imagText);
  if (real === undefined || imag === undefined)
    throw pyError("ValueError", `${repr(text)} is not a complex number`);
  return new PyComplex(real, imag);
}

function toComplex(value: PyValue): PyComplex {
  const converted = callSpecial(value, "__complex__");
  if (converted instanceof PyComplex) return converted;
  return typeof value === "string" ? parseComplex(value) : new PyComplex(asFloat(value), 0);
}

function text({ real, imag }: PyComplex, show: (part: number) => string): string {
  return `${show(real)}${isNegative(imag) ? "-" : "+"}${show(Math.abs(imag))}j`;
}

const shortest = (part: number): string => floatRepr(part).replace(/\.0$/, "");
const complexRepr = (self: PyComplex): string =>
  Object.is(self.real, 0) ? `${shortest(self.imag)}j` : `(${text(self, shortest)})`;

extendClass(complexClass, {
  instance: PyComplex,
  construct: constructorOf("complex(real?, imag?)", (_, real = 0, imag?: PyValue) => {
    const first = toComplex(real);
    if (imag === undefined) return first;
    const second = toComplex(imag);
    return new PyComplex(first.real - second.imag, first.imag === 0 ? second.real : first.imag + second.real);
  }),
  methods: {
    ...Object.fromEntries(
      OPERATORS.flatMap(([op, apply]) => [
        [`${BINARY_METHODS[op].forward}(other)`, withOperand(apply)],
        [`${BINARY_METHODS[op].reflected}(other)`, withOperand((self, other) => apply(other, self))],
      ]),
    ),
    "__eq__(other)": withOperand((self, other) => self.real === other.real && self.imag === other.imag),
    "__hash__()": (self) => hash(self.real) + 1000003n * hash(self.imag),
    "__bool__()": (self) => self.real !== 0 || self.imag !== 0,
    "__neg__()": (self) => new PyComplex(-self.real, -self.imag),
    "__pos__()": (self) => self,
    "__complex__()": (self) => self,
    "__abs__()": (self) => Math.hypot(self.real, self.imag),
    "conjugate()": (self) => new PyComplex(self.real, -self.imag),
    "__repr__()": complexRepr,
    "__format__(spec)": (self, spec) =>
      spec === "" ? complexRepr(self) : text(self, (part) => format(part, asString(spec))),
  },
  getters: { real: (self) => self.real, imag: (self) => self.imag },
});
