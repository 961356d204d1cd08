// Zip libraries read whole files or work asynchronously; weights must be read one at a time, on first use.
import { inflateRawSync } from "node:zlib";
import { LIMITS } from "../../limits";
import { ArchiveError, damaged, truncated } from "../errors";
import type { InputFile } from "../input-file";
import {
  DEFLATED,
  DIRECTORY_ENTRY,
  END,
  END_64,
  END_64_LOCATOR,
  IN_ZIP64,
  LOCAL_HEADER,
  STORED,
  ZIP64_FIELD,
} from "./format";

export interface ZipEntry {
  readonly name: string;
  readonly size: number;
  readonly packedSize: number;
  readonly method: number;
  readonly headerOffset: number;
  /** Reads an entry that lies in no zip file. It may give shared memory, which must not be written to. */
  readonly contents?: () => Buffer;
}

const LONGEST_COMMENT = 0xffff;
const ENCRYPTED = 1;

const read64 = (bytes: Buffer, at: number): number => Number(bytes.readBigUInt64LE(at));

export function listEntries(file: InputFile): ZipEntry[] {
  const { count, offset, size } = findDirectory(file);
  if (count > LIMITS.archiveEntries) {
    throw new ArchiveError(file.path, `has ${count} entries, and the limit is ${LIMITS.archiveEntries}.`);
  }
  if (size > LIMITS.recordBytes) throw damaged(file.path, "its zip directory is absurdly large");
  const directory = file.read(offset, size);
  const entries: ZipEntry[] = [];
  for (let at = 0; entries.length < count;) {
    if (at + DIRECTORY_ENTRY.size > size || directory.readUInt32LE(at) !== DIRECTORY_ENTRY.signature) {
      throw damaged(file.path, "its zip directory cannot be read");
    }
    const nameEnd = at + DIRECTORY_ENTRY.size + directory.readUInt16LE(at + 28);
    const extraEnd = nameEnd + directory.readUInt16LE(at + 30);
    const name = directory.toString("utf8", at + DIRECTORY_ENTRY.size, nameEnd).replaceAll("\\", "/");
    if (directory.readUInt16LE(at + 8) & ENCRYPTED)
      throw new ArchiveError(file.path, "is protected by a password.");
    const fields = [24, 20, 42].map((field) => directory.readUInt32LE(at + field));
    const [fullSize, packedSize, headerOffset] = widen(fields, directory.subarray(nameEnd, extraEnd));
    entries.push({ name, size: fullSize, packedSize, headerOffset, method: directory.readUInt16LE(at + 10) });
    at = extraEnd + directory.readUInt16LE(at + 32);
  }
  checkEntries(file, entries);
  return entries;
}

function findDirectory(file: InputFile): { count: number; size: number; offset: number } {
  const length = Math.min(file.size, END_64_LOCATOR.size + END.size + LONGEST_COMMENT);
  const tail = file.read(file.size - length, length);
  let end = length - END.size;
  while (end >= 0 && tail.readUInt32LE(end) !== END.signature) end--;
  if (end < 0) throw truncated(file.path);
  const locator = end - END_64_LOCATOR.size;
  if (locator < 0 || tail.readUInt32LE(locator) !== END_64_LOCATOR.signature) {
    return {
      count: tail.readUInt16LE(end + 10),
      size: tail.readUInt32LE(end + 12),
      offset: tail.readUInt32LE(end + 16),
    };
  }
  const record = file.read(read64(tail, locator + 8), END_64.size);
  if (record.readUInt32LE(0) !== END_64.signature)
    throw damaged(file.path, "its zip64 directory cannot be found");
  return { count: read64(record, 32), size: read64(record, 40), offset: read64(record, 48) };
}

function widen(fields: number[], extra: Buffer): number[] {
  for (let at = 0; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    if (extra.readUInt16LE(at) !== ZIP64_FIELD) continue;
    let next = at - 4;
    return fields.map((value) =>
      value === IN_ZIP64 && (next += 8) + 8 <= extra.length ? read64(extra, next) : value,
    );
  }
  return fields;
}

function checkEntries({ path, size: fileSize }: InputFile, entries: readonly ZipEntry[]): void {
  let [packed, unpacked] = [0, 0];
  for (const { name, size, packedSize, method } of entries) {
    if (/^\/|^[a-z]:|(^|\/)\.\.(\/|$)/i.test(name)) {
      throw new ArchiveError(
        path,
        `is refused: its entry ${JSON.stringify(name)} points outside the archive.`,
      );
    }
    if (method === STORED && size !== packedSize)
      throw damaged(path, `the entry ${JSON.stringify(name)} has two sizes`);
    packed += packedSize;
    unpacked += size;
  }
  if (packed > fileSize) throw damaged(path, "its entries claim more bytes than the file has");
  if (unpacked > Math.max(LIMITS.freeExpansionBytes, fileSize * LIMITS.expansionRatio)) {
    const detail = `${fileSize} bytes would expand to ${unpacked}, over ${LIMITS.expansionRatio} times as many`;
    throw new ArchiveError(
      path,
      `is refused: its ${detail}. If you trust it, zip it again without compression.`,
    );
  }
}

export function startOf(file: InputFile, entry: ZipEntry): number {
  const header = file.read(entry.headerOffset, LOCAL_HEADER.size);
  if (header.readUInt32LE(0) !== LOCAL_HEADER.signature)
    throw damaged(file.path, `the entry ${JSON.stringify(entry.name)} cannot be found`);
  return entry.headerOffset + LOCAL_HEADER.size + header.readUInt16LE(26) + header.readUInt16LE(28);
}

export function readEntry(file: InputFile, entry: ZipEntry): Buffer {
  if (entry.contents) return entry.contents();
  const name = JSON.stringify(entry.name);
  const packed = file.read(startOf(file, entry), entry.packedSize);
  if (entry.method === STORED) return packed;
  if (entry.method !== DEFLATED) {
    throw new ArchiveError(
      file.path,
      `packs ${name} with zip method ${entry.method}. Zip it again with plain deflate.`,
    );
  }
  const bytes = inflate(packed, entry.size);
  if (bytes?.length !== entry.size) throw damaged(file.path, `the entry ${name} does not unpack`);
  return bytes;
}

function inflate(packed: Buffer, size: number): Buffer | undefined {
  try {
    // One chunk that holds everything is never copied.
    const bytes = inflateRawSync(packed, { maxOutputLength: size + 1, chunkSize: Math.max(size + 1, 64) });
    return bytes.byteOffset === 0 ? bytes : Buffer.from(new Uint8Array(bytes).buffer);
  } catch {
    return undefined;
  }
}
