/** The error function and the normal distribution, to about double precision. */

const ROOT_PI = Math.sqrt(Math.PI);
/** Below this the power series converges quickly, and above it the continued fraction. */
const SERIES_LIMIT = 2;

function erfSeries(x: number): number {
  let sum = x;
  for (let term = x, n = 3; Math.abs(term) > 1e-17 * Math.abs(sum); n += 2) sum += term *= (2 * x * x) / n;
  return (2 / ROOT_PI) * Math.exp(-x * x) * sum;
}

/** `exp(x²) erfc(x)` */
export function erfcx(x: number): number {
  if (x < 0) return 2 * Math.exp(x * x) - erfcx(-x);
  if (!(x >= SERIES_LIMIT)) return Math.exp(x * x) * (1 - erfSeries(x));
  let tail = x;
  for (let k = Math.ceil(12 + 200 / (x * x)); k > 0; k--) tail = x + k / 2 / tail;
  return 1 / (ROOT_PI * tail);
}

export function erfc(x: number): number {
  if (!(Math.abs(x) >= SERIES_LIMIT)) return 1 - erfSeries(x);
  return x < 0 ? 2 - erfc(-x) : Math.exp(-x * x) * erfcx(x);
}

export const erf = (x: number): number =>
  Math.abs(x) >= SERIES_LIMIT ? Math.sign(x) * (1 - erfc(Math.abs(x))) : erfSeries(x);

/** The x ≥ 0 with erfc(x) = y, by Newton's method on the logarithm. */
function inverseErfc(y: number): number {
  if (y === 0) return Infinity;
  let x = Math.sqrt(-Math.log(y));
  for (let round = 0, step = 1; round < 30 && Math.abs(step) > 1e-15 * x; round++) {
    const scaled = erfcx(x);
    step = ((Math.log(scaled) - x * x - Math.log(y)) * scaled * ROOT_PI) / 2;
    x += step;
  }
  return x;
}

export function erfinv(y: number): number {
  if (!(Math.abs(y) <= 1)) return NaN;
  if (Math.abs(y) > 0.5) return Math.sign(y) * inverseErfc(1 - Math.abs(y));
  let x = (ROOT_PI / 2) * y * (1 + (Math.PI / 12) * y * y);
  for (let round = 0; round < 3; round++) x -= (ROOT_PI / 2) * (erf(x) - y) * Math.exp(x * x);
  return x;
}

export const normalCdf = (x: number): number => erfc(-x * Math.SQRT1_2) / 2;

export function logNormalCdf(x: number): number {
  const t = x * Math.SQRT1_2;
  return x < -1 ? Math.log(erfcx(-t) / 2) - t * t : Math.log1p(-erfc(t) / 2);
}

export function normalQuantile(p: number): number {
  return p >= 0 && p < 0.25 ? -Math.SQRT2 * inverseErfc(2 * p) : Math.SQRT2 * erfinv(2 * p - 1);
}
