import { randomBytes } from "node:crypto";
import { closeSync, openSync, realpathSync, renameSync, rmSync, statSync, writeSync } from "node:fs";
import { fileError } from "./errors";

export type Sink = (bytes: Uint8Array) => void;

const LARGEST_WRITE = 2 ** 30;

/** Writes beside the file and then renames, so a failure leaves what was there before and nothing else. */
export function writeAtomically(path: string, produce: (write: Sink) => void): void {
  let temporary: string | undefined;
  try {
    const existing = statSync(path, { throwIfNoEntry: false });
    // Renaming would replace a device or a pipe instead of writing to it.
    if (existing && !existing.isFile()) return writeTo(openSync(path, "w"), produce);
    const target = existing ? realpathSync(path) : path;
    const name = `${target}.${randomBytes(4).toString("hex")}.tmp`;
    const descriptor = openSync(name, "wx", existing?.mode);
    temporary = name;
    writeTo(descriptor, produce);
    renameSync(temporary, target);
  } catch (error) {
    if (temporary) rmSync(temporary, { force: true });
    throw fileError(path, "written", error);
  }
}

function writeTo(descriptor: number, produce: (write: Sink) => void): void {
  try {
    produce((bytes) => {
      for (let done = 0; done < bytes.length;) {
        done += writeSync(descriptor, bytes, done, Math.min(bytes.length - done, LARGEST_WRITE));
      }
    });
  } finally {
    closeSync(descriptor);
  }
}
