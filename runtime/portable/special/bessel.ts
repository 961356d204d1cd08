/** Bessel functions of order 0 and 1, and Airy's: power series near zero, Hankel's expansion far from it. */
import { digamma } from "./gamma";

const FAR = 14;

/** Sums `weight(k) (sign x²/4)^k / (k! (k + order)!)`, times `(x/2)^order`. */
function powerSeries(
  order: number,
  x: number,
  sign: number,
  weight: (k: number) => number = () => 1,
): number {
  let sum = 0;
  for (let k = 0, term = (x / 2) ** order; k < 80; k++) {
    sum += term * weight(k);
    term *= (sign * x * x) / (4 * (k + 1) * (k + 1 + order));
  }
  return sum;
}

/** The terms of Hankel's expansion, up to the smallest. */
function hankelTerms(order: number, x: number): number[] {
  const terms = [1];
  for (let k = 1; k < Math.min(2 * x, 30); k++)
    terms.push((terms[k - 1] * (4 * order * order - (2 * k - 1) ** 2)) / (8 * k * x));
  return terms;
}

/** J at phase 0, and Y at a phase of -π/2. */
function oscillating(order: number, x: number, phase: number): number {
  const sum = hankelTerms(order, x).reduce((total, term, k) => {
    const shift = phase + ((k - order - 0.5) * Math.PI) / 2;
    return total + term * (Math.cos(x) * Math.cos(shift) - Math.sin(x) * Math.sin(shift));
  }, 0);
  return Math.sqrt(2 / (Math.PI * x)) * sum;
}

const parity = (order: number, x: number): number => (order === 1 && x < 0 ? -1 : 1);

export function besselJ(order: number, x: number): number {
  return Math.abs(x) < FAR
    ? powerSeries(order, x, -1)
    : parity(order, x) * oscillating(order, Math.abs(x), 0);
}

export function besselY(order: number, x: number): number {
  if (x === 0) return -Infinity;
  if (x >= FAR) return oscillating(order, x, -Math.PI / 2);
  const series = powerSeries(order, x, -1, (k) => digamma(k + 1) + digamma(k + 1 + order));
  return (2 * Math.log(x / 2) * besselJ(order, x) - (2 * order) / x - series) / Math.PI;
}

/** `exp(-|x|) I(x)` */
export function scaledBesselI(order: number, x: number): number {
  const size = Math.abs(x);
  if (size < 2 * FAR) return Math.exp(-size) * powerSeries(order, x, 1);
  const sum = hankelTerms(order, size).reduce((total, term, k) => total + (k % 2 === 0 ? term : -term), 0);
  return (parity(order, x) * sum) / Math.sqrt(2 * Math.PI * size);
}

export const besselI = (order: number, x: number): number => scaledBesselI(order, x) * Math.exp(Math.abs(x));

/** `exp(x) K(x)`, by the trapezoid rule on its integral, which converges geometrically. */
export function scaledBesselK(order: number, x: number): number {
  if (!(x > 0)) return x === 0 ? Infinity : NaN;
  if (x === Infinity) return 0;
  const step = Math.min(0.2, 0.5 / Math.sqrt(x));
  let sum = 0.5;
  for (let t = step, term = 1; term > 1e-18 * sum; t += step)
    sum += term = Math.exp(-2 * x * Math.sinh(t / 2) ** 2) * Math.cosh(order * t);
  return sum * step;
}

export function airyAi(x: number): number {
  if (!Number.isFinite(x)) return NaN;
  const phase = (2 / 3) * Math.abs(x) ** 1.5;
  if (x > 1) return (Math.sqrt(x / 3) * Math.exp(-phase) * scaledBesselK(1 / 3, phase)) / Math.PI;
  if (phase > FAR)
    return (Math.sqrt(-x) / 3) * (oscillating(1 / 3, phase, 0) + oscillating(-1 / 3, phase, 0));
  let sum = 0;
  for (let k = 0, even = 0.3550280538878172, odd = -0.2588194037928068 * x; k < 180; k += 3) {
    sum += even + odd;
    even *= x ** 3 / ((k + 2) * (k + 3));
    odd *= x ** 3 / ((k + 3) * (k + 4));
  }
  return sum;
}
