/** Floats as decimal text, rounded exactly and with ties to even, where JavaScript rounds ties up. */

/** A finite float's magnitude as a fraction. */
export function exactRatio(value: number): [numerator: bigint, denominator: bigint] {
  const view = new DataView(new ArrayBuffer(8));
  view.setFloat64(0, Math.abs(value));
  const bits = view.getBigUint64(0);
  const biased = bits >> 52n;
  const mantissa = BigInt.asUintN(52, bits) | (biased > 0n ? 1n << 52n : 0n);
  const exponent = (biased > 0n ? biased : 1n) - 1075n;
  return exponent >= 0n ? [mantissa << exponent, 1n] : [mantissa, 1n << -exponent];
}

/** For a numerator that is not negative. */
export function divideToEven(numerator: bigint, denominator: bigint): bigint {
  const quotient = numerator / denominator;
  const excess = 2n * (numerator % denominator) - denominator;
  return excess > 0n || (excess === 0n && quotient % 2n === 1n) ? quotient + 1n : quotient;
}

/** The magnitude times ten to the `places`, as the nearest integer. */
function scaled(value: number, places: number): bigint {
  const [numerator, denominator] = exactRatio(value);
  const scale = 10n ** BigInt(Math.abs(places));
  return places >= 0
    ? divideToEven(numerator * scale, denominator)
    : divideToEven(numerator, denominator * scale);
}

export const isNegative = (value: number): boolean => value < 0 || Object.is(value, -0);

export function roundFloat(value: number, places: number): number {
  if (!Number.isFinite(value) || places > 400) return value;
  const size = places < -400 ? 0 : Number(`${scaled(value, places)}e${-places}`);
  return isNegative(value) ? -size : size;
}

/** The magnitude with `places` digits after the point. */
export function fixedText(value: number, places: number): string {
  const digits = scaled(value, places)
    .toString()
    .padStart(places + 1, "0");
  return places === 0 ? digits : `${digits.slice(0, -places)}.${digits.slice(-places)}`;
}

interface Scientific {
  readonly digits: string;
  /** The power of ten of the first digit. */
  readonly exponent: number;
}

function shortest(value: number): Scientific {
  const [mantissa, exponent] = Math.abs(value).toExponential().split("e");
  return { digits: mantissa.replace(".", ""), exponent: Number(exponent) };
}

function significant(value: number, count: number): Scientific {
  if (value === 0) return { digits: "0".repeat(count), exponent: 0 };
  const exponent = Number(Math.abs(value).toExponential(60).split("e")[1]);
  const digits = scaled(value, count - 1 - exponent).toString();
  return { digits: digits.slice(0, count), exponent: exponent + digits.length - count };
}

function exponentForm({ digits, exponent }: Scientific): string {
  const power = `${exponent < 0 ? "-" : "+"}${String(Math.abs(exponent)).padStart(2, "0")}`;
  return `${digits[0]}${digits.length > 1 ? "." : ""}${digits.slice(1)}e${power}`;
}

function pointForm({ digits, exponent }: Scientific, wholeSuffix: string): string {
  if (exponent < 0) return `0.${"0".repeat(-exponent - 1)}${digits}`;
  if (digits.length <= exponent + 1) return digits.padEnd(exponent + 1, "0") + wholeSuffix;
  return `${digits.slice(0, exponent + 1)}.${digits.slice(exponent + 1)}`;
}

/** The magnitude in exponent form, with `places` digits after the point. */
export const exponentText = (value: number, places: number): string =>
  exponentForm(significant(value, places + 1));

/** The magnitude to `count` significant digits, in whichever form suits it. `wholeSuffix` follows a whole number. */
export function generalText(value: number, count: number, keepsZeros: boolean, wholeSuffix: string): string {
  const { digits, exponent } = significant(value, count);
  const number = { digits: keepsZeros ? digits : digits.replace(/(?<=.)0+$/, ""), exponent };
  const limit = wholeSuffix === ".0" ? count - 1 : count;
  return exponent < -4 || exponent >= limit ? exponentForm(number) : pointForm(number, wholeSuffix);
}

export function floatRepr(value: number): string {
  if (Number.isNaN(value)) return "nan";
  const sign = isNegative(value) ? "-" : "";
  if (!Number.isFinite(value)) return `${sign}inf`;
  const number = shortest(value);
  return (
    sign + (number.exponent < -4 || number.exponent >= 16 ? exponentForm(number) : pointForm(number, ".0"))
  );
}

const FLOAT_TEXT = /^[+-]?(?:\d(?:_?\d)*(?:\.(?:\d(?:_?\d)*)?)?|\.\d(?:_?\d)*)(?:e[+-]?\d(?:_?\d)*)?$/i;

/** What `float(text)` gives, or `undefined` for text that is no number. */
export function parseFloatText(text: string): number | undefined {
  const trimmed = text.trim();
  if (FLOAT_TEXT.test(trimmed)) return Number(trimmed.replaceAll("_", ""));
  if (/^[+-]?inf(?:inity)?$/i.test(trimmed)) return trimmed.startsWith("-") ? -Infinity : Infinity;
  return /^[+-]?nan$/i.test(trimmed) ? NaN : undefined;
}
