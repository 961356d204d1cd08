// Temporary folders, which go however the job ends.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { despiteSignals } from "./signals";

let announce: ((folder: string) => void) | undefined;

/** A process that may be killed outright tells someone else what to clear away. */
export function announceScratch(listener: (folder: string) => void): void {
  announce = listener;
}

export function removeScratch(folder: string): void {
  rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
}

function create(prefix: string): { folder: string; remove: () => void } {
  const folder = mkdtempSync(prefix);
  announce?.(folder);
  return { folder, remove: despiteSignals(() => removeScratch(folder)) };
}

const usualPrefix = (): string => path.join(tmpdir(), "sconce-");

export async function inScratch<Result>(
  work: (folder: string) => Promise<Result>,
  prefix = usualPrefix(),
): Promise<Result> {
  const { folder, remove } = create(prefix);
  try {
    return await work(folder);
  } finally {
    remove();
  }
}

export function inScratchSync<Result>(work: (folder: string) => Result): Result {
  const { folder, remove } = create(usualPrefix());
  try {
    return work(folder);
  } finally {
    remove();
  }
}
