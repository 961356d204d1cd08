// The zip layout that `torch.save` and `torch.jit.save` share: records under one folder of any name.
import { isShared } from "#compiler/values/tensor";
import { LIMITS } from "../limits";
import { ArchiveError, damaged } from "./errors";
import type { InputFile } from "./input-file";
import type { Sink } from "./output-file";
import { PickleReader } from "./pickle/reader";
import type { Pickled } from "./pickle/tree";
import { listEntries, readEntry, startOf, type ZipEntry } from "./zip/reader";
import { ZipWriter } from "./zip/writer";

/** The newest format that PyTorch 2.13 writes. */
export const NEWEST_VERSION = 10;

/** A smaller record is read sooner than another thread can be asked to. */
const READ_AHEAD_LEAST = 2 ** 16;
/** Caps what is wasted if the records turn out not to be needed. */
const READ_AHEAD_TOTAL = 2 ** 28;

export class Container {
  /** By name within the folder. */
  readonly records = new Map<string, ZipEntry>();

  constructor(readonly file: InputFile) {
    // Archiving tools add entries for folders, and macOS a folder of its own.
    const entries = (file.entries ?? listEntries(file)).filter(
      ({ name }) => !name.endsWith("/") && !name.startsWith("__MACOSX/"),
    );
    const isFlat = entries.some(({ name }) => name === "data.pkl");
    const folder = isFlat
      ? ""
      : (entries.find(({ name }) => name.includes("/"))?.name.replace(/\/.*/s, "/") ?? "");
    for (const entry of entries) {
      if (entry.name.startsWith(folder)) this.records.set(entry.name.slice(folder.length), entry);
    }
  }

  get path(): string {
    return this.file.path;
  }

  has(name: string): boolean {
    return this.records.has(name);
  }

  /** The names under `folder`, which ends in a slash, without it. */
  namesIn(folder: string): string[] {
    return [...this.records.keys()]
      .filter((name) => name.startsWith(folder))
      .map((name) => name.slice(folder.length));
  }

  entry(name: string): ZipEntry {
    const entry = this.records.get(name);
    if (!entry) throw damaged(this.path, `its record ${JSON.stringify(name)} is missing`);
    return entry;
  }

  read(name: string): Buffer {
    const entry = this.entry(name);
    if (entry.size > LIMITS.recordBytes) {
      const detail = `${JSON.stringify(name)} has ${entry.size} bytes, and the limit is ${LIMITS.recordBytes}`;
      throw new ArchiveError(this.path, `is refused: its record ${detail}.`);
    }
    const bytes = readEntry(this.file, entry);
    return isShared(bytes) ? Buffer.from(bytes) : bytes;
  }

  /** Reads the large records under `folder` in the background. A damaged one is reported when it is used. */
  async readAhead(folder: string): Promise<void> {
    let total = 0;
    const entries = this.namesIn(folder)
      .map((name) => this.entry(folder + name))
      .filter(
        ({ packedSize }) => packedSize >= READ_AHEAD_LEAST && (total += packedSize) <= READ_AHEAD_TOTAL,
      );
    const { file } = this;
    try {
      await file.readAhead?.(entries.map((entry) => [startOf(file, entry), entry.packedSize]));
    } catch {
      // Left to the read that needs the record.
    }
  }

  pickle(name: string): Pickled {
    return new PickleReader(this.path, this.read(name)).read();
  }

  get isBigEndian(): boolean {
    return this.has("byteorder") && this.read("byteorder").toString().trim() === "big";
  }

  /** The format's version, which also says what old operators meant. One that is too new is refused. */
  version(): number {
    const text = this.read(this.has(".data/version") ? ".data/version" : "version")
      .toString()
      .trim();
    if (!/^\d{1,9}$/.test(text)) throw damaged(this.path, "its version is not a number");
    if (Number(text) <= NEWEST_VERSION) return Number(text);
    const detail = `has format version ${text}, and Sconce reads up to ${NEWEST_VERSION} (PyTorch 2.13)`;
    throw new ArchiveError(this.path, `${detail}. Update Sconce, or save the model with an older PyTorch.`);
  }
}

export type Records = Iterable<readonly [name: string, contents: Uint8Array | string]>;

export function bytesOf(records: Records): Uint8Array {
  const chunks: Uint8Array[] = [];
  writeContainer((chunk) => chunks.push(Uint8Array.from(chunk)), records);
  return Buffer.concat(chunks);
}

export function writeContainer(sink: Sink, records: Records): void {
  const zip = new ZipWriter(sink);
  for (const [name, contents] of records)
    zip.add(`archive/${name}`, contents, { compress: /^(\.data\/ts_code\/)?code\/|\.py$/.test(name) });
  zip.add("archive/byteorder", "little");
  zip.finish();
}
