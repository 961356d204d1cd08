// C's `%f`, `%e` and `%g`.

function special(value: number): string | undefined {
  if (Number.isFinite(value)) return undefined;
  return Number.isNaN(value) ? "nan" : value > 0 ? "inf" : "-inf";
}

const signOf = (value: number): string => (value < 0 || Object.is(value, -0) ? "-" : "");

/** JavaScript rounds an exact tie away from zero and C rounds it to even. `exact` has every digit of the value. */
function tieToEven(rounded: string, exact: string): string {
  const [digits, exponent] = exact.split("e");
  const kept = rounded.split("e")[0].length;
  const isEvenTie = /^\.?50*$/.test(digits.slice(kept)) && Number(digits[kept - 1]) % 2 === 0;
  return isEvenTie ? digits.slice(0, kept) + (exponent ? `e${exponent}` : "") : rounded;
}

export function formatFixed(value: number, digits: number): string {
  const size = Math.abs(value);
  const text = (): string =>
    size < 1e21
      ? tieToEven(size.toFixed(digits), size.toFixed(100))
      : BigInt(size) + (0).toFixed(digits).slice(1);
  return special(value) ?? signOf(value) + text();
}

export function formatExponential(value: number, digits: number): string {
  const size = Math.abs(value);
  const text = (): string => tieToEven(size.toExponential(digits), size.toExponential(100));
  return special(value) ?? signOf(value) + text().replace(/e([-+])(\d)$/, "e$10$2");
}

export function formatGeneral(value: number, precision: number): string {
  const [mantissa, exponent] = formatExponential(value, precision - 1).split("e");
  if (exponent === undefined) return mantissa;
  const trim = (text: string): string => (text.includes(".") ? text.replace(/\.?0*$/, "") : text);
  const power = Number(exponent);
  return power < -4 || power >= precision
    ? `${trim(mantissa)}e${exponent}`
    : trim(formatFixed(value, precision - 1 - power));
}
