// Spellings in C and C++. Text from a model reaches generated code only through these.
import type { DType } from "#compiler/values/dtype";

export const C_TYPES: Partial<Record<DType, string>> = {
  float32: "float",
  float64: "double",
  int64: "int64_t",
  int32: "int32_t",
  int16: "int16_t",
  int8: "int8_t",
  uint8: "uint8_t",
  quint8: "uint8_t",
  bool: "bool",
};

const RESERVED =
  `alignas alignof and and_eq asm auto bitand bitor bool break case catch char class compl concept const
  consteval constexpr constinit continue decltype default delete do double else enum errno explicit export extern false
  float for friend goto if inline int linux long mutable namespace new noexcept not not_eq nullptr operator or or_eq
  private protected public register requires restrict return sconce short signed sizeof static std struct switch
  template this throw true try typedef typeid typename typeof union unix unsigned using virtual void volatile while xor
  xor_eq`.split(/\s+/);

/** Hands out distinct identifiers. They are in lower case, which keeps them clear of macros. */
export class Names {
  private readonly taken: Set<string>;

  constructor(taken: readonly string[] = []) {
    this.taken = new Set([...RESERVED, ...taken]);
  }

  take(wish: string): string {
    const words = wish.toLowerCase().match(/[a-z\d]+/g) ?? ["value"];
    const stem = words.join("_").replace(/^\d|^u?int\d+_t$/, "x$&");
    let name = stem;
    for (let count = 2; this.taken.has(name); count++) name = `${stem}_${count}`;
    this.taken.add(name);
    return name;
  }
}

/** A string literal. An octal escape has at most three digits, so no digit after it can join it. */
export function quoted(text: string): string {
  const bytes = Buffer.from(text).toString("latin1");
  const escaped = bytes.replace(
    /[^ -~]|["\\?]/g,
    (byte) => `\\${byte.charCodeAt(0).toString(8).padStart(3, "0")}`,
  );
  return `"${escaped}"`;
}

/** Text that cannot end or extend the comment that holds it. */
export const commentary = (text: string): string => text.replace(/[^ -~]|[\\?*]/g, "_");

export function literalOf(value: bigint | number | boolean): string {
  if (typeof value === "boolean") return String(value);
  if (typeof value === "bigint") return value === -(2n ** 63n) ? "INT64_MIN" : `int64_t{${value}}`;
  if (!Number.isFinite(value))
    return `double{${Number.isNaN(value) ? "NAN" : `${value < 0 ? "-" : ""}INFINITY`}}`;
  const text = Object.is(value, -0) ? "-0" : String(value);
  return `(${text}${/[.e]/.test(text) ? "" : ".0"})`;
}
