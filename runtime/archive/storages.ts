// Where the bytes of a pickle's storages come from. They are read when a tensor's values are first needed.
import { DTYPES, type DType } from "#compiler/values/dtype";
import { Storage } from "#compiler/values/tensor";
import type { Container } from "./container";
import { damaged } from "./errors";
import type { InputFile } from "./input-file";
import { PickleReader, ShortPickleError } from "./pickle/reader";
import type { Pickled } from "./pickle/tree";
import { LIMITS } from "../limits";
import { readEntry } from "./zip/reader";

/** Called once per key. `count` is in elements of `dtype`. */
export type StorageSource = (key: string, dtype: DType, count: number) => Storage;

const plain = (bytes: Buffer): Uint8Array => new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);

function swapBytes(bytes: Buffer, dtype: DType): Buffer {
  const width = DTYPES[dtype].bytes / (DTYPES[dtype].category === "complex" ? 2 : 1);
  if (bytes.length % width !== 0 || width === 1) return bytes;
  return width === 2 ? bytes.swap16() : width === 4 ? bytes.swap32() : bytes.swap64();
}

/** The records of a zip file under `folder`. */
export function recordStorages(container: Container, folder: string): StorageSource {
  const { isBigEndian, file } = container;
  return (key, dtype) => {
    const entry = container.entry(`${folder}/${key}`);
    return new Storage(entry.size, () => {
      const bytes = readEntry(file, entry);
      return plain(isBigEndian ? swapBytes(Buffer.from(new Uint8Array(bytes).buffer), dtype) : bytes);
    });
  };
}

const FIRST_READ = 2 ** 20;
const COUNT_BYTES = 8;

/**
 * The format of `torch.save` before 1.6: five pickles (magic number, version, platform, the value, the storage
 * keys), then each storage behind its element count. Call `finish` once the value has named its storages.
 */
export function openLegacy(file: InputFile): { value: Pickled; storages: StorageSource; finish: () => void } {
  const { pickles, end } = readLeadingPickles(file, 5);
  const [value, keys] = pickles.slice(3);
  const lengths = new Map<string, number>();
  const offsets = new Map<string, number>();
  let located = false;
  const finish = (): void => {
    if (located) return;
    if (!Array.isArray(keys)) throw damaged(file.path, "its list of storages is missing");
    let offset = end;
    for (const key of keys.map(String)) {
      const length = lengths.get(key);
      if (length === undefined) throw damaged(file.path, "it lists a storage that nothing uses");
      offsets.set(key, offset + COUNT_BYTES);
      offset += COUNT_BYTES + length;
    }
    file.read(offset, 0);
    located = true;
  };
  const storages: StorageSource = (key, dtype, count) => {
    const length = count * DTYPES[dtype].bytes;
    lengths.set(key, length);
    return new Storage(length, () => plain(file.read(offsets.get(key) ?? -1, length)));
  };
  return { value, storages, finish };
}

/** Nothing says how long the pickles are, so this reads ever more of the file until they fit. */
function readLeadingPickles(file: InputFile, count: number): { pickles: Pickled[]; end: number } {
  for (let length = FIRST_READ; ; length *= 4) {
    const reader = new PickleReader(file.path, file.read(0, Math.min(length, file.size)));
    try {
      return { pickles: Array.from({ length: count }, () => reader.read()), end: reader.offset };
    } catch (error) {
      if (!(error instanceof ShortPickleError) || length >= Math.min(file.size, LIMITS.recordBytes))
        throw error;
    }
  }
}
