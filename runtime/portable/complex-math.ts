import { Complex } from "#compiler/values/values";

export const ONE = new Complex(1, 0);

export const plus = (a: Complex, b: Complex): Complex => new Complex(a.real + b.real, a.imag + b.imag);
export const scale = (a: Complex, factor: number): Complex => new Complex(a.real * factor, a.imag * factor);
export const times = (a: Complex, b: Complex): Complex =>
  new Complex(a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real);
export const conjugate = (a: Complex): Complex => new Complex(a.real, -a.imag);
export const modulus = (a: Complex): number => Math.hypot(a.real, a.imag);
export const argument = (a: Complex): number => Math.atan2(a.imag, a.real);
export const equals = (a: Complex, b: Complex): boolean => a.real === b.real && a.imag === b.imag;

export function over(a: Complex, b: Complex): Complex {
  if (b.imag === 0) return new Complex(a.real / b.real, a.imag / b.real);
  const size = modulus(b);
  return scale(times(a, conjugate(scale(b, 1 / size))), 1 / size);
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
  const sign = argument(a) < 0 ? -1 : 1;
  return a.real >= 0 ? new Complex(larger, sign * smaller) : new Complex(smaller, sign * larger);
}

export function power(base: Complex, exponent: Complex): Complex {
  if (exponent.imag === 0 && exponent.real === 2) return times(base, base);
  return exponent.imag === 0
    ? polar(modulus(base) ** exponent.real, argument(base) * exponent.real)
    : exp(times(log(base), exponent));
}
