// Arithmetic on complex numbers, for scalars and tensors alike.
import { isNegative } from "#python/text/floats";
import { Complex, type Scalar } from "./values";

export const ONE = new Complex(1, 0);

export const toComplex = (value: Scalar): Complex =>
  value instanceof Complex ? value : new Complex(Number(value), 0);

export const plus = (a: Complex, b: Complex): Complex => new Complex(a.real + b.real, a.imag + b.imag);
export const scale = (a: Complex, factor: number): Complex => new Complex(a.real * factor, a.imag * factor);
export const times = (a: Complex, b: Complex): Complex =>
  new Complex(a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real);
export const conjugate = (a: Complex): Complex => new Complex(a.real, -a.imag);
export const modulus = (a: Complex): number => Math.hypot(a.real, a.imag);
export const argument = (a: Complex): number => Math.atan2(a.imag, a.real);
export const equals = (a: Complex, b: Complex): boolean => a.real === b.real && a.imag === b.imag;

/** Smith's method, which does not overflow on the way. */
export function over({ real: a, imag: b }: Complex, { real: c, imag: d }: Complex): Complex {
  if (c === 0 && d === 0) return new Complex(a / 0, b / 0);
  if (Math.abs(c) >= Math.abs(d)) {
    const ratio = d / c;
    return scale(new Complex(a + b * ratio, b - a * ratio), 1 / (c + d * ratio));
  }
  const ratio = c / d;
  return scale(new Complex(a * ratio + b, b * ratio - a), 1 / (d + c * ratio));
}

const polar = (size: number, angle: number): Complex =>
  new Complex(size * Math.cos(angle), angle === 0 ? angle : size * Math.sin(angle));

export const exp = (a: Complex): Complex => polar(Math.exp(a.real), a.imag);
export const log = (a: Complex): Complex => new Complex(Math.log(modulus(a)), argument(a));
export const sin = (a: Complex): Complex =>
  new Complex(Math.sin(a.real) * Math.cosh(a.imag), Math.cos(a.real) * Math.sinh(a.imag));
export const cos = (a: Complex): Complex =>
  new Complex(Math.cos(a.real) * Math.cosh(a.imag), -Math.sin(a.real) * Math.sinh(a.imag));

export function sqrt(a: Complex): Complex {
  const larger = Math.sqrt((modulus(a) + Math.abs(a.real)) / 2);
  const smaller = larger === 0 ? 0 : Math.abs(a.imag) / (2 * larger);
  const sign = isNegative(a.imag) ? -1 : 1;
  return a.real >= 0 ? new Complex(larger, sign * smaller) : new Complex(smaller, sign * larger);
}

export function power(base: Complex, exponent: Complex): Complex {
  if (exponent.imag === 0 && exponent.real === 2) return times(base, base);
  return exponent.imag === 0
    ? polar(modulus(base) ** exponent.real, argument(base) * exponent.real)
    : exp(times(log(base), exponent));
}
