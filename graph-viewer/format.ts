import type { ArgumentView, Place, ValueView } from "#language-server/protocol";

const SHORT_DTYPES: readonly (readonly [RegExp, string])[] = [
  [/^bfloat/, "bf"],
  [/^float/, "f"],
  [/^uint/, "u"],
  [/^int/, "i"],
  [/^complex/, "c"],
];

export const formatShape = (shape: readonly number[]): string =>
  shape.length > 0 ? shape.join("×") : "scalar";

/** Such as `f32 1×64×56×56`. Empty for a tensor of which nothing more is known. */
export function briefType({ type, dtype, shape }: ValueView): string {
  if (!shape) return type === "Tensor" ? "" : type;
  const short = SHORT_DTYPES.reduce<string>((name, [long, brief]) => name.replace(long, brief), dtype ?? "");
  return `${short} ${formatShape(shape)}`.trim();
}

/** Such as `float32[1, 64, 56, 56]`. */
export function fullType({ type, dtype, shape }: ValueView): string {
  return shape ? `${dtype ?? type}[${shape.join(", ")}]` : type;
}

/** The source's name for a value: `x` for `%x.1`. Empty where it has only a number. */
export const nameOfValue = (id: string): string => id.replace(/^%/, "").replace(/(^|\.)\d+$/, "");

export function argumentText(argument: ArgumentView): string {
  if (argument.kind === "constant") return argument.text;
  if (argument.kind === "weight") return argument.path || formatShape(argument.shape);
  return argument.values.join(", ");
}

export const fileName = (path: string): string => path.split(/[\\/]/).pop() ?? path;

export const placeText = ({ path, line }: Place): string => `${fileName(path)}:${line}`;

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

const threeDigits = (value: number): string => String(Number(value.toPrecision(3)));

/** Such as `3.63 GFLOP` or `11.7 M`. */
export function withPrefix(value: number, unit = ""): string {
  const prefixes = ["", "k", "M", "G", "T", "P"];
  const step = Math.min(
    Math.floor(Math.log10(Math.max(Number(threeDigits(value)), 1)) / 3),
    prefixes.length - 1,
  );
  return `${threeDigits(value / 1000 ** step)} ${prefixes[step]}${unit}`.trim();
}

export function formatDuration(milliseconds: number): string {
  if (milliseconds >= 1000) return `${threeDigits(milliseconds / 1000)} s`;
  return milliseconds >= 1 ? `${threeDigits(milliseconds)} ms` : `${threeDigits(1000 * milliseconds)} µs`;
}

export function shortened(text: string, length: number): string {
  const characters = [...text];
  return characters.length > length
    ? `${characters
        .slice(0, length - 1)
        .join("")
        .trimEnd()}…`
    : text;
}

export function formatNumber(value: number): string {
  if (Number.isSafeInteger(value)) return String(value);
  return Math.abs(value) < 1e-3 || Math.abs(value) >= 1e6 ? value.toExponential(2) : threeDigits(value);
}

export const formatShare = (share: number): string => `${(100 * share).toFixed(1)}%`;
