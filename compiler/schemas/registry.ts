import files from "embedded:compiler/schemas/data";
import { parseSchema } from "./parse";
import type { Schema } from "./schema";

/** One schema a line, sorted by name. It is searched as it is, and a name is parsed when first asked for. */
const TABLE = files["operators.txt"];
const parsed = new Map<string, readonly Schema[]>();

const nameAt = (start: number): string => operatorName(TABLE.slice(start, TABLE.indexOf("(", start)));
const nextLine = (start: number): number => TABLE.indexOf("\n", start) + 1;

/** `aten::add` of `aten::add.Tensor` */
export function operatorName(id: string): string {
  const dot = id.indexOf(".");
  return dot < 0 ? id : id.slice(0, dot);
}

function firstLineOf(name: string): number {
  let [low, high] = [0, TABLE.length];
  while (low < high) {
    const start = TABLE.lastIndexOf("\n", ((low + high) >> 1) - 1) + 1;
    if (nameAt(start) < name) low = nextLine(start);
    else high = start;
  }
  return low;
}

/** PyTorch's overloads of a name such as `aten::add`, in the order that they are tried. None if it is unknown. */
export function overloadsOf(name: string): readonly Schema[] {
  const known = parsed.get(name);
  if (known) return known;
  const overloads: Schema[] = [];
  for (let at = firstLineOf(name); at < TABLE.length && nameAt(at) === name; at = nextLine(at))
    overloads.push(parseSchema(TABLE.slice(at, nextLine(at) - 1)));
  if (overloads.length > 0) parsed.set(name, overloads);
  return overloads;
}

/** One of PyTorch's overloads: `aten::add.Tensor`, or `aten::relu` for an unnamed one. Always the same object. */
export function schemaById(id: string): Schema | undefined {
  return overloadsOf(operatorName(id)).find((schema) => schema.id === id);
}

let names: readonly string[] | undefined;

/** The name of each of PyTorch's operators, sorted. */
export function operatorNames(): readonly string[] {
  return (names ??= [...new Set(TABLE.match(/^[^.(\n]+/gm))]);
}

/** PyTorch's operators, and over them those that one program declares. */
export class SchemaRegistry {
  private readonly custom = new Map<string, readonly Schema[]>();

  constructor(schemas: readonly Schema[] = []) {
    for (const schema of schemas) this.define(schema);
  }

  /** Adds an overload. It takes the place of an earlier one with the same id. */
  define(schema: Schema): void {
    const others = this.overloadsOf(schema.name).filter(({ id }) => id !== schema.id);
    this.custom.set(schema.name, [...others, schema]);
  }

  overloadsOf(name: string): readonly Schema[] {
    return this.custom.get(name) ?? overloadsOf(name);
  }

  schemaById(id: string): Schema | undefined {
    return this.overloadsOf(operatorName(id)).find((schema) => schema.id === id);
  }

  operatorNames(): readonly string[] {
    return [...new Set([...operatorNames(), ...this.custom.keys()])];
  }
}
