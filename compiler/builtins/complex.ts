import { Complex } from "../values/values";
import type { BuiltinTable } from "./builtin";

type Operand = Complex | bigint | number;

const [ONE, I] = [new Complex(1, 0), new Complex(0, 1)];

const toComplex = (value: Operand): Complex =>
  value instanceof Complex ? value : new Complex(Number(value), 0);
const abs = (z: Complex): number => Math.hypot(z.real, z.imag);
const angle = (z: Complex): number => Math.atan2(z.imag, z.real);
const scale = (z: Complex, factor: number): Complex => new Complex(z.real * factor, z.imag * factor);
const add = (a: Complex, b: Complex): Complex => new Complex(a.real + b.real, a.imag + b.imag);
const sub = (a: Complex, b: Complex): Complex => new Complex(a.real - b.real, a.imag - b.imag);
const mul = (a: Complex, b: Complex): Complex =>
  new Complex(a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real);
const log = (z: Complex): Complex => new Complex(Math.log(abs(z)), angle(z));
const exp = (z: Complex): Complex => scale(new Complex(Math.cos(z.imag), Math.sin(z.imag)), Math.exp(z.real));
const sinh = ({ real, imag }: Complex): Complex =>
  new Complex(Math.sinh(real) * Math.cos(imag), Math.cosh(real) * Math.sin(imag));
const cosh = ({ real, imag }: Complex): Complex =>
  new Complex(Math.cosh(real) * Math.cos(imag), Math.sinh(real) * Math.sin(imag));
const tanh = (z: Complex): Complex => div(sinh(z), cosh(z));
const acosh = (z: Complex): Complex => log(add(z, mul(sqrt(add(z, ONE)), sqrt(sub(z, ONE)))));
const atanh = (z: Complex): Complex =>
  scale(sub(log(new Complex(1 + z.real, z.imag)), log(new Complex(1 - z.real, -z.imag))), 0.5);
const timesI = (z: Complex): Complex => new Complex(-z.imag, z.real);
const overI = (z: Complex): Complex => new Complex(z.imag, -z.real);

function div(a: Complex, b: Complex): Complex {
  const product = mul(a, new Complex(b.real, -b.imag));
  const norm = b.real ** 2 + b.imag ** 2;
  return new Complex(product.real / norm, product.imag / norm);
}

function sqrt(z: Complex): Complex {
  const larger = Math.sqrt((abs(z) + Math.abs(z.real)) / 2);
  const smaller = larger === 0 ? 0 : Math.abs(z.imag) / (2 * larger);
  const sign = z.imag < 0 || Object.is(z.imag, -0) ? -1 : 1;
  return z.real >= 0 ? new Complex(larger, sign * smaller) : new Complex(smaller, sign * larger);
}

function asinh(z: Complex): Complex {
  return z.real < 0 ? scale(asinh(scale(z, -1)), -1) : log(add(z, mul(sqrt(add(z, I)), sqrt(sub(z, I)))));
}

const asin = (z: Complex): Complex => overI(asinh(timesI(z)));

const FUNCTIONS: Readonly<Record<string, (a: Complex, b: Complex) => Complex | number | boolean>> = {
  "aten::add": add,
  "aten::sub": sub,
  "aten::mul": mul,
  "aten::div": div,
  "aten::neg": (z) => scale(z, -1),
  "aten::pow": (a, b) => (abs(a) === 0 ? (abs(b) === 0 ? ONE : a) : exp(mul(b, log(a)))),
  "aten::eq": (a, b) => a.real === b.real && a.imag === b.imag,
  "aten::ne": (a, b) => a.real !== b.real || a.imag !== b.imag,
  "prim::abs": abs,
  "aten::angle": angle,
  "aten::sqrt": sqrt,
  "aten::exp": exp,
  "aten::log": (z, base?: Complex) => (base ? div(log(z), log(base)) : log(z)),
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
  "aten::isinf": (z) => abs(z) === Infinity,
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
