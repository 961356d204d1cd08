import {
  argument,
  equals,
  exp,
  log,
  modulus,
  ONE,
  over,
  plus,
  scale,
  sqrt,
  times,
  toComplex,
} from "../values/complex-math";
import { Complex } from "../values/values";
import type { BuiltinTable } from "./builtin";

type Operand = Complex | bigint | number;

const I = new Complex(0, 1);

const sub = (a: Complex, b: Complex): Complex => new Complex(a.real - b.real, a.imag - b.imag);
const sinh = ({ real, imag }: Complex): Complex =>
  new Complex(Math.sinh(real) * Math.cos(imag), Math.cosh(real) * Math.sin(imag));
const cosh = ({ real, imag }: Complex): Complex =>
  new Complex(Math.cosh(real) * Math.cos(imag), Math.sinh(real) * Math.sin(imag));
const tanh = (z: Complex): Complex => over(sinh(z), cosh(z));
const acosh = (z: Complex): Complex => log(plus(z, times(sqrt(plus(z, ONE)), sqrt(sub(z, ONE)))));
const atanh = (z: Complex): Complex =>
  scale(sub(log(new Complex(1 + z.real, z.imag)), log(new Complex(1 - z.real, -z.imag))), 0.5);
const timesI = (z: Complex): Complex => new Complex(-z.imag, z.real);
const overI = (z: Complex): Complex => new Complex(z.imag, -z.real);

function asinh(z: Complex): Complex {
  return z.real < 0 ? scale(asinh(scale(z, -1)), -1) : log(plus(z, times(sqrt(plus(z, I)), sqrt(sub(z, I)))));
}

const asin = (z: Complex): Complex => overI(asinh(timesI(z)));

const FUNCTIONS: Readonly<Record<string, (a: Complex, b: Complex) => Complex | number | boolean>> = {
  "aten::add": plus,
  "aten::sub": sub,
  "aten::mul": times,
  "aten::div": over,
  "aten::neg": (z) => scale(z, -1),
  "aten::pow": (a, b) => (modulus(a) === 0 ? (modulus(b) === 0 ? ONE : a) : exp(times(b, log(a)))),
  "aten::eq": equals,
  "aten::ne": (a, b) => !equals(a, b),
  "prim::abs": modulus,
  "aten::angle": argument,
  "aten::sqrt": sqrt,
  "aten::exp": exp,
  "aten::log": (z, base?: Complex) => (base ? over(log(z), log(base)) : log(z)),
  "aten::log10": (z) => scale(log(z), Math.LOG10E),
  "aten::sinh": sinh,
  "aten::cosh": cosh,
  "aten::tanh": tanh,
  "aten::sin": (z) => overI(sinh(timesI(z))),
  "aten::cos": (z) => cosh(timesI(z)),
  "aten::tan": (z) => overI(tanh(timesI(z))),
  "aten::asinh": asinh,
  "aten::acosh": acosh,
  "aten::atanh": atanh,
  "aten::asin": asin,
  "aten::acos": (z) => sub(new Complex(Math.PI / 2, 0), asin(z)),
  "aten::atan": (z) => overI(atanh(timesI(z))),
  "aten::isnan": (z) => Number.isNaN(z.real) || Number.isNaN(z.imag),
  "aten::isinf": (z) => modulus(z) === Infinity,
  "aten::isfinite": (z) => Number.isFinite(z.real) && Number.isFinite(z.imag),
};

/** Overloads on numbers of which one or more is `complex`. */
export const COMPLEX_BUILTINS: BuiltinTable = Object.fromEntries(
  Object.entries(FUNCTIONS).map(([name, compute]) => [
    name,
    (...operands: Operand[]) => {
      const [a, b] = operands.map(toComplex);
      return compute(a, b);
    },
  ]),
);
