import { containedTypes } from "../../types/relations";
import type { Type } from "../../types/types";
import { Tensor } from "../../values/tensor";
import { Complex, Device, EnumValue, ScriptTuple, type ScriptValue } from "../../values/values";
import type { Scanner } from "./scanner";

const REAL = String.raw`(?:inf|nan|\d+\.?\d*(?:e[-+]?\d+)?)`;
const NUMBER = new RegExp(`(-?${REAL})(?:([-+]${REAL})j)?`, "y");
const STRING = /"((?:\\.|[^"\\\n])*)"/y;
const ESCAPES: Readonly<Record<string, string>> = {
  a: "\x07",
  b: "\b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
  v: "\v",
};
const WORDS: Readonly<Record<string, ScriptValue>> = { True: true, False: false, None: null };

export function readString(scanner: Scanner): string {
  const body = scanner.match(STRING)?.[1] ?? scanner.fail("expected a string");
  return body.replace(/\\(?:([0-7]{3})|(.))/g, (_, octal: string | undefined, letter: string) =>
    octal ? String.fromCharCode(parseInt(octal, 8)) : (ESCAPES[letter] ?? letter),
  );
}

/** A constant of the given type. The text holds no tensor's data, so a tensor comes back without any. */
export function readLiteral(scanner: Scanner, declared: Type | undefined): ScriptValue {
  const type = declared?.kind === "Optional" ? declared.element : declared;
  const parts = type ? containedTypes(type) : [];
  let count = 0;
  const part = (): ScriptValue => readLiteral(scanner, parts[count++ % parts.length]);
  if (scanner.match(/annotate\(.*?, \[\]\)/y)) return [];
  if (scanner.take("[")) return scanner.listUntil("]", part);
  if (scanner.take("(")) return new ScriptTuple(scanner.listUntil(")", part));
  if (scanner.take("{")) {
    const entry = (): [ScriptValue, ScriptValue] => {
      const key = part();
      scanner.expect(":");
      return [key, part()];
    };
    return new Map(scanner.listUntil("}", entry));
  }
  if (scanner.take("<Tensor>")) {
    const known = type?.kind === "Tensor" ? type : undefined;
    return Tensor.meta(known?.dtype ?? "float32", known?.shape ?? []);
  }
  if (scanner.match(/(?=")/y)) {
    const text = readString(scanner);
    return type?.kind === "Device" ? Device.named(text) : text;
  }
  const number = scanner.match(NUMBER);
  if (number) return numberOf(number[1], number[2], type);
  const word = scanner.need(/[A-Za-z_][\w.]*/y, "a constant");
  if (Object.hasOwn(WORDS, word)) return WORDS[word];
  if (type?.kind !== "Enum") return scanner.fail(`cannot read the constant '${word}'`);
  const member = word.slice(word.lastIndexOf(".") + 1);
  return new EnumValue(type, member, type.members.get(member) ?? member);
}

function numberOf(real: string, imaginary: string | undefined, type: Type | undefined): ScriptValue {
  const float = (text: string): number => Number(text.replace("inf", "Infinity"));
  if (imaginary !== undefined) return new Complex(float(real), float(imaginary));
  if (type?.kind === "bool") return real !== "0";
  return type?.kind !== "float" && /^-?\d+$/.test(real) ? BigInt(real) : float(real);
}
