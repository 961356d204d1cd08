/** The only way in which evaluated code reaches files: reading sources. */
import { readdirSync, readFileSync, statSync } from "node:fs";
import path from "node:path";
import iconv from "iconv-lite";
import { MAX_SOURCE_LENGTH } from "../limits";

export interface FileSystem {
  /** The decoded text of a source file, or `undefined` where there is none to read. */
  readSource(file: string): string | undefined;
  /** The names in a directory, or `undefined` where it is none. */
  list(directory: string): readonly string[] | undefined;
}

const CODING_LINE = /^(?:[ \t\f]*(?:#.*)?(?:\r\n?|\n))??[ \t\f]*#.*?coding[:=][ \t]*([-\w.]+)/;

/** A source file's text, by its BOM or coding line, and without the BOM. */
export function decodeSource(bytes: Uint8Array): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const name = CODING_LINE.exec(buffer.toString("latin1", 0, 512))?.[1];
  const isOther = name !== undefined && !/^utf[-_]?8/i.test(name);
  const codec = isOther && name.replace(/^mac[-_]roman$/i, "macintosh");
  if (codec && iconv.encodingExists(codec)) return iconv.decode(buffer, codec);
  return buffer.toString("utf8").replace(/^\ufeff/, "");
}

function orUndefined<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

export const diskFiles: FileSystem = {
  readSource: (file) =>
    orUndefined(() => {
      // Reading a pipe or a device could block for ever.
      const status = statSync(file, { throwIfNoEntry: false });
      return status?.isFile() && status.size <= 4 * MAX_SOURCE_LENGTH
        ? decodeSource(readFileSync(file))
        : undefined;
    }),
  list: (directory) => orUndefined(() => readdirSync(directory)),
};

const NO_FILES: FileSystem = { readSource: () => undefined, list: () => undefined };

/** Texts, such as an editor's unsaved ones, laid over other files. */
export class OverlayFiles implements FileSystem {
  private readonly texts = new Map<string, string>();

  constructor(private readonly base: FileSystem = NO_FILES) {}

  set(file: string, text: string): void {
    this.texts.set(path.normalize(file), text);
  }

  delete(file: string): void {
    this.texts.delete(path.normalize(file));
  }

  readSource(file: string): string | undefined {
    return this.texts.get(path.normalize(file)) ?? this.base.readSource(file);
  }

  list(directory: string): readonly string[] | undefined {
    const prefix = path.join(directory, path.sep);
    const own = [...this.texts.keys()]
      .filter((file) => file.startsWith(prefix))
      .map((file) => file.slice(prefix.length).split(path.sep)[0]);
    const below = this.base.list(directory);
    return own.length > 0 ? [...new Set([...own, ...(below ?? [])])] : below;
  }
}
