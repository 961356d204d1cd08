// Containers that are no zip file: a folder, a part of another container, or records in shared memory.
import { readdirSync, statSync } from "node:fs";
import path from "node:path";
import { Container } from "./container";
import { fileError, truncated } from "./errors";
import { type InputFile, openInput } from "./input-file";
import { STORED } from "./zip/format";
import { readEntry } from "./zip/reader";

export type LooseRecord = readonly [name: string, size: number, read: () => Buffer];

/** The records of a container, by name, in memory that worker threads can share. Nothing may write to it. */
export interface Snapshot {
  readonly path: string;
  readonly records: ReadonlyMap<string, SharedArrayBuffer>;
}

function unpackedInput(name: string, records: readonly LooseRecord[]): InputFile {
  return {
    path: name,
    size: records.reduce((sum, [, size]) => sum + size, 0),
    entries: records.map(([record, size, contents]) => ({
      name: `archive/${record}`,
      size,
      packedSize: size,
      method: STORED,
      headerOffset: 0,
      contents,
    })),
    read() {
      throw truncated(name);
    },
  };
}

export function folderInput(folder: string): InputFile {
  try {
    const records = readdirSync(folder, { recursive: true, encoding: "utf8" }).flatMap(
      (name): LooseRecord[] => {
        const file = path.join(folder, name);
        const status = statSync(file);
        const read = (): Buffer => openInput(file).read(0, status.size);
        return status.isFile() ? [[name.replaceAll(path.sep, "/"), status.size, read]] : [];
      },
    );
    return unpackedInput(folder, records);
  } catch (error) {
    throw fileError(folder, "read", error);
  }
}

/** The records to which `rename` gives a name, under that name. */
export function partOf(container: Container, rename: (name: string) => string | undefined): Container {
  const records = [...container.records].flatMap(([name, entry]): LooseRecord[] => {
    const renamed = rename(name);
    return renamed === undefined ? [] : [[renamed, entry.size, () => readEntry(container.file, entry)]];
  });
  return new Container(unpackedInput(container.path, records));
}

export function snapshotInput({ path: name, records }: Snapshot): InputFile {
  return unpackedInput(
    name,
    Array.from(records, ([record, memory]) => [record, memory.byteLength, () => Buffer.from(memory)]),
  );
}
