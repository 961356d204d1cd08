/** `str.format` and the `%` operator. */
import type { PyValue } from "../objects/core";
import { PyTuple, typeOf, unbox } from "../objects/data";
import { pyError } from "../objects/errors";
import { absolute } from "../protocols/arithmetic";
import { getAttr } from "../protocols/attributes";
import { callSpecial } from "../protocols/calls";
import { getItem } from "../protocols/containers";
import { asFloat, asIndex, asInt } from "../protocols/conversions";
import { format, type FormatSpec, formatWith } from "./format-spec";
import { CONVERSIONS } from "./repr";

const isConversion = (letter: string | undefined): letter is keyof typeof CONVERSIONS =>
  letter === "r" || letter === "s" || letter === "a";

const FIELD =
  /\{\{|\}\}|\{([^{}!:.[]*)((?:\.[^{}!:.[]+|\[[^\]]*\])*)(?:!([rsa]))?(?::((?:[^{}]|\{[^{}]*\})*))?\}|[{}]/g;

export function formatTemplate(
  template: string,
  args: readonly PyValue[],
  named: (name: string) => PyValue,
): string {
  let nextIndex = 0;
  const argument = (key: string): PyValue => {
    if (/\D/.test(key)) return named(key);
    const index = key === "" ? nextIndex++ : Number(key);
    if (index >= args.length)
      throw pyError("IndexError", `the template uses argument ${index}, which is not given`);
    return args[index];
  };
  const expand = (text: string): string =>
    text.replace(
      FIELD,
      (whole, key: string | undefined, path: string, conversion?: string, spec: string = "") => {
        if (whole.length === 1)
          throw pyError("ValueError", `a single '${whole}' in a template must be doubled`);
        if (key === undefined) return whole[0];
        let value = argument(key);
        for (const [, name, index] of path.matchAll(/\.([^.[]+)|\[([^\]]*)\]/g)) {
          value = name ? getAttr(value, name) : getItem(value, /^\d+$/.test(index) ? BigInt(index) : index);
        }
        return format(isConversion(conversion) ? CONVERSIONS[conversion](value) : value, expand(spec));
      },
    );
  return expand(template);
}

const PLACEHOLDER = /%(?:\(([^)]*)\))?([-+ #0]*)(\*|\d+)?(?:\.(\*|\d*))?[hlL]?([^]?)/g;

export function percentFormat(template: string, operand: PyValue): string {
  const values = operand instanceof PyTuple ? operand.items : [operand];
  let used = 0;
  const take = (): PyValue => {
    if (used >= values.length)
      throw pyError("TypeError", "the format has more placeholders than there are values");
    return values[used++];
  };
  const count = (text: string | undefined): number | undefined =>
    text === "*" ? asIndex(take()) : text === undefined ? undefined : Number(text);
  const result = template.replace(
    PLACEHOLDER,
    (
      _,
      key: string | undefined,
      flags: string,
      widthText: string | undefined,
      precisionText: string | undefined,
      type: string,
    ) => {
      if (type === "%") return "%";
      const width = count(widthText) ?? 0;
      const precision = count(precisionText);
      const isLeft = flags.includes("-") || width < 0;
      const hasZeros = flags.includes("0") && !isLeft && !isConversion(type);
      return formatPlaceholder(key === undefined ? take() : getItem(operand, key), {
        fill: hasZeros ? "0" : " ",
        align: isLeft ? "<" : hasZeros ? "=" : ">",
        sign: flags.includes("+") ? "+" : flags.includes(" ") ? " " : "-",
        isAlternate: flags.includes("#"),
        width: Math.abs(width),
        precision,
        type,
      });
    },
  );
  const mayBeMapping =
    typeof operand !== "string" && !(operand instanceof PyTuple) && typeOf(operand).lookup("__getitem__");
  if (used < values.length && !mayBeMapping)
    throw pyError("TypeError", "the format has fewer placeholders than there are values");
  return result;
}

function formatPlaceholder(value: PyValue, spec: FormatSpec): string {
  const { type, precision } = spec;
  if (isConversion(type)) return formatWith(CONVERSIONS[type](value), { ...spec, type: "" });
  if (/[eEfFgG]/.test(type)) return formatWith(asFloat(value), spec);
  if (type === "c")
    return typeof value === "string"
      ? formatWith(value, { ...spec, type: "" })
      : formatWith(asInt(value), spec);
  if (!/[diuoxX]/.test(type)) throw pyError("ValueError", `'%${type}' is not a placeholder`);
  const isDecimal = /[diu]/.test(type);
  const integer = asInt(
    isDecimal && typeof unbox(value) !== "string" ? (callSpecial(value, "__int__") ?? value) : value,
  );
  const plain = { ...spec, precision: undefined, type: isDecimal ? "d" : type };
  if (precision === undefined) return formatWith(integer, plain);
  const lead =
    formatWith(integer, { ...plain, width: 0 }).length -
    formatWith(absolute(integer), { ...plain, width: 0, sign: "-", isAlternate: false }).length;
  const digits = formatWith(integer, { ...plain, fill: "0", align: "=", width: precision + lead });
  return formatWith(digits, { ...plain, type: "", fill: " " });
}
