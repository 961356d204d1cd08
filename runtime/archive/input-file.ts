import { closeSync, fstatSync, openSync, read, readFileSync, readSync } from "node:fs";
import { promisify } from "node:util";
import { ArchiveError, fileError, truncated } from "./errors";
import type { ZipEntry } from "./zip/reader";

export type Piece = readonly [offset: number, length: number];

/** A file that is read in pieces. */
export interface InputFile {
  readonly path: string;
  readonly size: number;
  /** Present where it is no zip file, and only holds records as one would. */
  readonly entries?: readonly ZipEntry[];
  /** A copy in memory of its own, or in `into`, so it is aligned and may be written to. */
  read(offset: number, length: number, into?: Buffer): Buffer;
  /** Does the work of a later `read` of each piece on other threads. It never fails: that `read` reports any fault. */
  readAhead?(pieces: readonly Piece[]): Promise<void>;
}

/** Up to this size a file is read at once, and holds no descriptor. */
const SMALL_FILE = 2 ** 20;
const ALIGNMENT = 64;
const LARGEST_READ = 2 ** 30;

const descriptors = new FinalizationRegistry<number>(closeSync);

export function openInput(path: string): InputFile {
  try {
    const descriptor = openSync(path, "r");
    const { size, mtimeMs } = fstatSync(descriptor);
    if (size > SMALL_FILE) {
      const file = new LargeFile(path, size, descriptor, mtimeMs);
      descriptors.register(file, descriptor);
      return file;
    }
    try {
      return inputOf(path, readFileSync(descriptor));
    } finally {
      closeSync(descriptor);
    }
  } catch (error) {
    throw fileError(path, "read", error);
  }
}

/** Bytes that are already in memory. `path` names them in messages. */
export function inputOf(path: string, bytes: Uint8Array): InputFile {
  const file: InputFile = {
    path,
    size: bytes.length,
    read(offset, length, into) {
      const copy = allocate(file, offset, length, into);
      copy.set(bytes.subarray(offset, offset + length));
      return copy;
    },
  };
  return file;
}

class LargeFile implements InputFile {
  private readonly ahead = new Map<number, Buffer>();

  constructor(
    readonly path: string,
    readonly size: number,
    private readonly descriptor: number,
    private readonly modified: number,
  ) {}

  /** They share one block, since V8 collects garbage at every few dozen megabytes of separate buffers. */
  async readAhead(pieces: readonly Piece[]): Promise<void> {
    const roomFor = ([, length]: Piece): number => Math.ceil(length / ALIGNMENT) * ALIGNMENT;
    const block = Buffer.allocUnsafeSlow(pieces.reduce((sum, piece) => sum + roomFor(piece), 0));
    let used = 0;
    const fetch = async (piece: Piece): Promise<void> => {
      const [offset, length] = piece;
      const bytes = block.subarray(used, used + length);
      used += roomFor(piece);
      const { bytesRead } = await promisify(read)(this.descriptor, bytes, 0, length, offset);
      if (bytesRead === length) this.ahead.set(offset, bytes);
    };
    await Promise.allSettled(pieces.map(fetch));
  }

  read(offset: number, length: number, into?: Buffer): Buffer {
    const early = into ? undefined : this.ahead.get(offset);
    this.ahead.delete(offset);
    const bytes = early?.length === length ? early : allocate(this, offset, length, into);
    try {
      const { size, mtimeMs } = fstatSync(this.descriptor);
      if (size !== this.size || mtimeMs !== this.modified) {
        throw new ArchiveError(this.path, "changed while it was in use. Open it again.");
      }
      for (let done = bytes === early ? length : 0; done < length;) {
        const count = readSync(
          this.descriptor,
          bytes,
          done,
          Math.min(length - done, LARGEST_READ),
          offset + done,
        );
        if (count === 0) throw truncated(this.path);
        done += count;
      }
    } catch (error) {
      throw fileError(this.path, "read", error);
    }
    return bytes;
  }
}

function allocate({ path, size }: InputFile, offset: number, length: number, into?: Buffer): Buffer {
  if (offset < 0 || length < 0 || offset + length > size) throw truncated(path);
  try {
    return into ?? Buffer.allocUnsafeSlow(length);
  } catch {
    throw new ArchiveError(path, `holds a block of ${length} bytes, which does not fit in memory.`);
  }
}
