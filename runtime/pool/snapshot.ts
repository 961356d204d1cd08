// Puts a model in shared memory. Workers start from that, so the file may change or go once the pool is up.
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Container } from "../archive/container";
import { loadArchive } from "../archive/load";
import { type ModelFile, openModelFile } from "../archive/model-file";
import { identify } from "../archive/identify";
import { archiveRecords } from "../archive/save";
import { type Snapshot, snapshotInput } from "../archive/unpacked";
import { STORED } from "../archive/zip/format";
import { readEntry, startOf } from "../archive/zip/reader";
import type { Scripted } from "../session/models";

export interface ModelSnapshot extends Snapshot {
  /** The pickle that was named within a package. */
  readonly resource?: string;
}

function sharedCopyOf(contents: Uint8Array | string): SharedArrayBuffer {
  const bytes = typeof contents === "string" ? Buffer.from(contents) : contents;
  const memory = new SharedArrayBuffer(bytes.length);
  new Uint8Array(memory).set(bytes);
  return memory;
}

function readShared(container: Container, name: string): SharedArrayBuffer {
  const { file } = container;
  const entry = container.entry(name);
  if (entry.method !== STORED) return sharedCopyOf(readEntry(file, entry));
  const memory = new SharedArrayBuffer(entry.size);
  file.read(startOf(file, entry), entry.size, Buffer.from(memory));
  return memory;
}

/** An archive or a package. Other work gets a turn between its records. */
export async function snapshotOfFile(name: string): Promise<ModelSnapshot> {
  const { file, found, resource } = openModelFile(name);
  // Loading says what else it is.
  const { container } = found.kind === "package" || found.kind === "torchscript" ? found : loadArchive(file);
  const records = new Map<string, SharedArrayBuffer>();
  for (const record of container.records.keys()) {
    records.set(record, readShared(container, record));
    await nextTurn();
  }
  return { path: file.path, records, resource };
}

/** A model that was built here. Running its source once for each worker would give each other random weights. */
export function snapshotOfScripted(path: string, scripted: Scripted): ModelSnapshot {
  const records = archiveRecords(scripted);
  return {
    path,
    records: new Map(Array.from(records, ([name, contents]) => [name, sharedCopyOf(contents)])),
  };
}

export function openSnapshot(snapshot: ModelSnapshot): ModelFile {
  const file = snapshotInput(snapshot);
  return { file, found: identify(file), resource: snapshot.resource };
}
