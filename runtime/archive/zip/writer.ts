import { crc32, deflateRawSync } from "node:zlib";
import type { Sink } from "../output-file";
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

/** PyTorch aligns entries like this, so that they can be mapped into memory. */
const ALIGNMENT = 64;
const PADDING_FIELD = 0x4246;
const VERSION = 45;
const UTF8_NAMES = 1 << 11;
/** 1 January 1980, so that the same model gives the same bytes. */
const DATE = 0x21;
const MOST_PLAIN_ENTRIES = 0xffff;
const CRC_CHUNK = 2 ** 30;

type Field = readonly [bytes: 2 | 4 | 8, value: number];

function pack(...fields: Field[]): Buffer {
  const bytes = Buffer.alloc(fields.reduce((sum, [size]) => sum + size, 0));
  let at = 0;
  for (const [size, value] of fields) {
    at = size === 8 ? bytes.writeBigUInt64LE(BigInt(value), at) : bytes.writeUIntLE(value, at, size);
  }
  return bytes;
}

function zip64Field(values: readonly number[]): Buffer {
  return pack([2, ZIP64_FIELD], [2, values.length * 8], ...values.map((value): Field => [8, value]));
}

function checksum(bytes: Uint8Array): number {
  let crc = 0;
  for (let at = 0; at < bytes.length; at += CRC_CHUNK) crc = crc32(bytes.subarray(at, at + CRC_CHUNK), crc);
  return crc;
}

export class ZipWriter {
  private readonly directory: Buffer[] = [];
  private offset = 0;

  constructor(
    private readonly sink: Sink,
    /** Entries that end at or past this offset use zip64. */
    private readonly zip64From = IN_ZIP64,
  ) {}

  add(path: string, contents: Uint8Array | string, { compress = false } = {}): void {
    const bytes = typeof contents === "string" ? Buffer.from(contents) : contents;
    const packed = compress ? deflateRawSync(bytes) : bytes;
    const name = Buffer.from(path);
    const start = this.offset;
    const wide = start + Math.max(bytes.length, packed.length) >= this.zip64From;
    const narrow = (value: number): Field => [4, wide ? IN_ZIP64 : value];
    const facts = pack(
      [2, VERSION],
      [2, UTF8_NAMES],
      [2, compress ? DEFLATED : STORED],
      [2, 0],
      [2, DATE],
      [4, checksum(bytes)],
      narrow(packed.length),
      narrow(bytes.length),
      [2, name.length],
    );

    const sizes = wide ? zip64Field([bytes.length, packed.length]) : pack();
    const unpadded = start + LOCAL_HEADER.size + name.length + sizes.length + 4;
    const padding = (ALIGNMENT - (unpadded % ALIGNMENT)) % ALIGNMENT;
    const extra = Buffer.concat([sizes, pack([2, PADDING_FIELD], [2, padding]), Buffer.alloc(padding)]);
    this.write(
      Buffer.concat([pack([4, LOCAL_HEADER.signature]), facts, pack([2, extra.length]), name, extra]),
    );
    this.write(packed);

    const places = wide ? zip64Field([bytes.length, packed.length, start]) : pack();
    const rest = pack([2, places.length], [2, 0], [2, 0], [2, 0], [4, 0], narrow(start));
    this.directory.push(
      Buffer.concat([pack([4, DIRECTORY_ENTRY.signature], [2, VERSION]), facts, rest, name, places]),
    );
  }

  finish(): void {
    const [start, count] = [this.offset, this.directory.length];
    this.write(Buffer.concat(this.directory));
    const [end, size] = [this.offset, this.offset - start];
    if (end >= this.zip64From || count >= MOST_PLAIN_ENTRIES) {
      this.write(
        pack([4, END_64.signature], [8, END_64.size - 12], [2, VERSION], [2, VERSION], [4, 0], [4, 0]),
      );
      this.write(pack([8, count], [8, count], [8, size], [8, start]));
      this.write(pack([4, END_64_LOCATOR.signature], [4, 0], [8, end], [4, 1]));
    }
    const entries: Field = [2, Math.min(count, MOST_PLAIN_ENTRIES)];
    this.write(
      pack([4, END.signature], [4, 0], entries, entries, [4, size], [4, Math.min(start, IN_ZIP64)], [2, 0]),
    );
  }

  private write(bytes: Uint8Array): void {
    this.sink(bytes);
    this.offset += bytes.length;
  }
}
