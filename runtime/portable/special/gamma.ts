/** The gamma function and its relatives. Each shifts its argument up to where an asymptotic series is exact. */

/** B₂, B₄, … */
const BERNOULLI = [1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6, -3617 / 510];
const ASYMPTOTIC_FROM = 12;

const bernoulliSum = (term: (order: number) => number): number =>
  BERNOULLI.reduce((sum, number, k) => sum + number * term(2 * k + 2), 0);

export function logGamma(x: number): number {
  if (Math.abs(x) === Infinity || (x <= 0 && Number.isInteger(x))) return Infinity;
  if (x === 1 || x === 2) return 0;
  if (x < 0) return Math.log(Math.PI / Math.abs(Math.sin(Math.PI * (x - Math.round(x))))) - logGamma(1 - x);
  let product = 1;
  for (; x < ASYMPTOTIC_FROM; x++) product *= x;
  const series = bernoulliSum((n) => 1 / (n * (n - 1) * x ** (n - 1)));
  return (x - 0.5) * Math.log(x) - x + Math.log(2 * Math.PI) / 2 + series - Math.log(product);
}

export function digamma(x: number): number {
  if (x === 0) return -1 / x;
  if (x < 0) return Number.isInteger(x) ? NaN : digamma(1 - x) - Math.PI / Math.tan(Math.PI * (x % 1));
  let shifted = 0;
  for (; x < ASYMPTOTIC_FROM; x++) shifted += 1 / x;
  return Math.log(x) - 0.5 / x - bernoulliSum((n) => 1 / (n * x ** n)) - shifted;
}

/** The Hurwitz zeta function, by Euler–Maclaurin summation. */
export function zeta(s: number, q: number): number {
  if (s <= 1) return s === 1 ? Infinity : NaN;
  if (q <= 0 && q === Math.floor(q)) return Infinity;
  if (q <= 0 && s !== Math.floor(s)) return NaN;
  let sum = 0;
  for (let terms = 0; terms < 9 || q < ASYMPTOTIC_FROM; terms++, q++) sum += q ** -s;
  if (q ** -s === 0 && q !== Infinity) return sum + q ** (1 - s) / (s - 1);
  let factor = s / (2 * q);
  const series = bernoulliSum((n) => {
    const term = factor;
    factor *= ((s + n - 1) * (s + n)) / ((n + 1) * (n + 2) * q * q);
    return term;
  });
  return sum + q ** (1 - s) / (s - 1) + q ** -s * (0.5 + series);
}

export function polygamma(order: number, x: number): number {
  if (order === 0) return digamma(x);
  if (order === 1 && x < 0.5) return (Math.PI / Math.sin(Math.PI * x)) ** 2 - zeta(2, 1 - x);
  return (order % 2 === 1 ? 1 : -1) * Math.exp(logGamma(order + 1)) * zeta(order + 1, x);
}

const MOST_TERMS = 100_000;

/** The regularised incomplete gamma functions, lower and upper. */
export function incompleteGamma(a: number, x: number): [number, number] {
  if (!(a >= 0 && x >= 0) || (a === x && (a === 0 || a === Infinity))) return [NaN, NaN];
  if (a === 0 || x === Infinity) return [1, 0];
  if (x === 0 || a === Infinity) return [0, 1];
  const front = Math.exp(a * Math.log(x) - x - logGamma(a));
  if (x < a + 1) {
    let sum = 1 / a;
    for (let term = sum, n = 1; term > 1e-17 * sum && n < MOST_TERMS; n++) sum += term *= x / (a + n);
    return [front * sum, 1 - front * sum];
  }
  let tail = 0;
  for (let n = Math.min(Math.ceil(120 + 10 * Math.sqrt(a)), MOST_TERMS); n > 0; n--)
    tail = (n * (a - n)) / (x + 2 * n + 1 - a + tail);
  const upper = front / (x + 1 - a + tail);
  return [1 - upper, upper];
}
