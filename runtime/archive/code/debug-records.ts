// A `.debug_pkl` maps offsets in the archive's code to the author's source, whose text it carries along.
import { fromByteString, toByteString } from "#compiler/builtins/byte-strings";
import { SourceFile, type Span } from "#python/source";
import type { Container } from "../container";
import { ArchiveError } from "../errors";
import { type Pickled, PickledCall, PickledTuple, tuple } from "../pickle/tree";

const STRING_TABLE_FORMAT = "FORMAT_WITH_STRING_TABLE";
const LAST_LINE = 1_000_000;
/** A traced node's text is the Python stack that recorded it, innermost first. */
const STACK_FRAME = /^(.+)\((\d+)\): \S+$/gm;
const INSIDE_PYTORCH = /[\\/]torch[\\/](nn|jit|ao|_\w+|functional\.py)|^</;

function itemsOf(value: Pickled | undefined): readonly Pickled[] {
  if (value instanceof PickledCall) return itemsOf(itemsOf(value.args)[0]);
  return value instanceof PickledTuple ? value.items : Array.isArray(value) ? value : [];
}

const numberOf = (value: Pickled | undefined): number => (typeof value === "bigint" ? Number(value) : 0);

type Locator = (start: number, end: number) => Span | undefined;

export class DebugRecords {
  private records: readonly (readonly Pickled[])[] | undefined;
  private strings: readonly Pickled[] = [];
  private readonly locators = new Map<Pickled, Locator>();

  constructor(
    private readonly container: Container,
    private readonly name: string,
  ) {}

  /** Where the author wrote what lies at `span` of the archive's code, or else `span` itself. */
  original(span: Span): Span {
    const records = (this.records ??= this.read());
    let [low, high] = [0, records.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (numberOf(records[middle][0]) <= span.start) low = middle + 1;
      else high = middle;
    }
    const [source, start, end] = itemsOf(records[low - 1]?.[1]);
    if (source === undefined) return span;
    const locator = this.locators.get(source) ?? this.locator(source);
    this.locators.set(source, locator);
    return locator(numberOf(start), numberOf(end)) ?? span;
  }

  private read(): (readonly Pickled[])[] {
    if (!this.container.has(this.name)) return [];
    try {
      const items = itemsOf(this.container.pickle(this.name));
      if (items[0] !== STRING_TABLE_FORMAT) return items.map(itemsOf);
      this.strings = itemsOf(items[1]);
      return itemsOf(items[2]).map(itemsOf);
    } catch (error) {
      // The model runs as well without them.
      if (error instanceof ArchiveError) return [];
      throw error;
    }
  }

  private string(value: Pickled): string {
    const text = typeof value === "bigint" ? this.strings[Number(value)] : value;
    return typeof text === "string" ? text : "";
  }

  private locator(source: Pickled): Locator {
    const [pieces, name, firstLine] = itemsOf(source);
    const text =
      typeof pieces === "string"
        ? pieces
        : itemsOf(pieces)
            .map((piece) => this.string(piece))
            .join("");
    const path = this.string(name);
    if (text === "" || path === "" || path.startsWith("<")) return () => undefined;
    const frames = [...text.matchAll(STACK_FRAME)];
    if (frames[0]?.index === 0) {
      const [, framePath, line] = frames.find((frame) => !INSIDE_PYTORCH.test(frame[1])) ?? frames[0];
      const padding = linesBefore(Number(line));
      const span = { file: new SourceFile(framePath, padding), start: padding.length, end: padding.length };
      return () => span;
    }
    const padding = linesBefore(numberOf(firstLine));
    const file = new SourceFile(path, padding + text);
    const bytes = toByteString(text);
    const offset = (byte: number): number =>
      padding.length +
      (bytes === text ? Math.min(byte, text.length) : fromByteString(bytes.slice(0, byte)).length);
    return (start, end) => ({ file, start: offset(start), end: offset(Math.max(start, end)) });
  }
}

/** Empty lines that put what follows on line `line`, so that places count as in the author's file. */
function linesBefore(line: number): string {
  return "\n".repeat(Math.min(Math.max(line - 1, 0), LAST_LINE));
}

/** The records for one file of code. Each holds only the lines that its span touches. */
export function pickleDebugRecords(places: readonly { offset: number; span?: Span }[]): Pickled {
  const sources = new Map<string, Pickled>();
  const range = (span: Span | undefined): Pickled => {
    if (!span) return tuple(tuple("", "", 0n), 0n, 0n);
    const { file, start, end } = span;
    const [first, last] = [file.positionAt(start).line, file.positionAt(end).line];
    const [from, to] = [first, last + 1].map((line) => file.offsetAt({ line, character: 0 }));
    const key = `${first} ${last} ${file.path}`;
    const text = file.text.slice(from, to) || "\n";
    const source = sources.get(key) ?? tuple(text, file.path, BigInt(first + 1));
    sources.set(key, source);
    return tuple(
      source,
      ...[start, end].map((offset) => BigInt(toByteString(text.slice(0, offset - from)).length)),
    );
  };
  return new PickledTuple(
    places.map(({ offset, span }, tag) => tuple(BigInt(offset), range(span), BigInt(tag))),
  );
}
