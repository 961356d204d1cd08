// Plain data in few bytes, for native/standalone/model/description.cc. Equal parts are stored once.
//
// A reference is twice a whole number, or one more than twice the offset of an entry. An entry is a tag, then a
// double; a length and bytes; a count and references; or a reference to a list of names, a count and references.

const TAGS = { number: 0, text: 1, list: 2, fields: 3 } as const;
const LARGEST_INLINE = 2 ** 52 - 1;

/** Seven bits to a byte, lowest first, as a string of bytes. */
function countOf(count: number): string {
  return count < 128
    ? String.fromCharCode(count)
    : String.fromCharCode(128 + (count % 128)) + countOf(Math.floor(count / 128));
}

/** Something that is in the description already. Equal values have equal references. */
export class Stored {
  constructor(readonly reference: number) {}
}

export class DescriptionWriter {
  private readonly references = new Map<string, number>();
  private size = 0;

  get bytes(): Buffer {
    return Buffer.from([...this.references.keys()].join(""), "latin1");
  }

  /** Takes numbers, booleans, strings, bytes, and arrays and objects of them. Undefined fields are left out. */
  store(value: unknown): Stored {
    return new Stored(this.referenceTo(value));
  }

  private referenceTo(value: unknown): number {
    if (value instanceof Stored) return value.reference;
    if (typeof value === "number" || typeof value === "boolean") return this.number(Number(value));
    if (typeof value === "string") return this.referenceTo(Buffer.from(value));
    if (Buffer.isBuffer(value))
      return this.entry(TAGS.text, countOf(value.length) + value.toString("latin1"));
    if (Array.isArray(value)) return this.entry(TAGS.list, this.items(value));
    const fields = Object.entries(value as object).filter(([, field]) => field !== undefined);
    const names = countOf(this.referenceTo(fields.map(([name]) => name)));
    return this.entry(TAGS.fields, names + this.items(fields.map(([, field]) => field)));
  }

  private number(value: number): number {
    if (Number.isInteger(value) && value <= LARGEST_INLINE && (value > 0 || Object.is(value, 0)))
      return 2 * value;
    return this.entry(TAGS.number, Buffer.from(Float64Array.of(value).buffer).toString("latin1"));
  }

  private items(values: readonly unknown[]): string {
    return countOf(values.length) + values.map((value) => countOf(this.referenceTo(value))).join("");
  }

  private entry(tag: number, contents: string): number {
    const entry = String.fromCharCode(tag) + contents;
    const known = this.references.get(entry);
    if (known !== undefined) return known;
    const reference = 2 * this.size + 1;
    this.references.set(entry, reference);
    this.size += entry.length;
    return reference;
  }
}
