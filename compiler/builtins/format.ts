// Values as TorchScript's own `print`, `str` and `format` write them, which is not as Python does.
import { ScriptError } from "../operators/dispatcher";
import { Tensor } from "../values/tensor";
import {
  Complex,
  EnumValue,
  OpaqueValue,
  ScriptObject,
  ScriptTuple,
  type ScriptValue,
} from "../values/values";
import { formatExponential, formatFixed, formatGeneral } from "./format-number";
import { formatTensor } from "./format-tensor";
import { identityOf } from "./identity";

export function formatValue(value: ScriptValue): string {
  if (value === null) return "None";
  if (typeof value === "boolean") return value ? "True" : "False";
  if (typeof value === "number") return formatFloat(value);
  if (typeof value !== "object") return String(value);
  if (value instanceof Tensor) return formatTensor(value);
  if (Array.isArray(value)) return `[${value.map(formatValue).join(", ")}]`;
  if (value instanceof ScriptTuple) {
    return `(${value.items.map(formatValue).join(", ")}${value.items.length === 1 ? "," : ""})`;
  }
  if (value instanceof Map)
    return `{${Array.from(value, (item) => item.map(formatValue).join(": ")).join(", ")}}`;
  if (value instanceof Complex) {
    return `${formatFloat(value.real)}${value.imag < 0 ? "-" : "+"}${formatFloat(Math.abs(value.imag))}j`;
  }
  if (value instanceof EnumValue) return `Enum<${value.type.qualifiedName.split(".").at(-1)}.${value.name}>`;
  if (value instanceof ScriptObject) {
    return `<${value.type.qualifiedName} object at 0x${identityOf(value).toString(16)}>`;
  }
  return value instanceof OpaqueValue ? value.typeName : value.toString();
}

function formatFloat(value: number): string {
  return Number.isInteger(value) && Math.abs(value) < 2 ** 63
    ? `${BigInt(value)}.`
    : formatGeneral(value, 17);
}

/** `template.format(*args)`, which knows only `{}`. */
export function formatBraces(template: string, ...args: ScriptValue[]): string {
  let used = 0;
  return template.replaceAll("{}", () => {
    if (used >= args.length) throw new ScriptError(`the format string '${template}' needs more arguments`);
    return formatValue(args[used++]);
  });
}

const isReal = (value: ScriptValue): value is bigint | number =>
  typeof value === "bigint" || typeof value === "number";
const asInteger = (value: ScriptValue): string | false =>
  isReal(value) && String(BigInt(Math.trunc(Number(value))));

/** Each gives false for a value that it does not take. */
const CONVERSIONS: Readonly<Record<string, (value: ScriptValue) => string | false>> = {
  s: formatValue,
  d: (value) => (typeof value === "bigint" ? String(value) : Number.isFinite(value) && asInteger(value)),
  i: (value) => CONVERSIONS.d(value),
  f: (value) => isReal(value) && formatFixed(Number(value), 6),
  F: (value) => CONVERSIONS.f(value),
  e: (value) => isReal(value) && formatExponential(Number(value), 6),
  E: (value) => isReal(value) && formatExponential(Number(value), 6).toUpperCase(),
  c: (value) =>
    typeof value === "bigint"
      ? String.fromCharCode(Number(value & 255n))
      : typeof value === "string" && value.length === 1 && value,
};

/** `template % args`, which knows no widths or precisions. */
export function formatPercent(template: string, ...args: ScriptValue[]): string {
  const values = args.length === 1 && args[0] instanceof ScriptTuple ? args[0].items : args;
  let used = 0;
  const text = template.replace(/%(.?)/gs, (_, letter: string) => {
    if (letter === "%") return "%";
    if (!Object.hasOwn(CONVERSIONS, letter)) throw new ScriptError(`TorchScript has no format '%${letter}'`);
    if (used >= values.length) throw new ScriptError(`the format string '${template}' needs more arguments`);
    const converted = CONVERSIONS[letter](values[used++]);
    if (converted === false)
      throw new ScriptError(`'%${letter}' cannot format ${formatValue(values[used - 1])}`);
    return converted;
  });
  if (used < values.length) throw new ScriptError(`the format string '${template}' has too many arguments`);
  return text;
}
