// Temporary folders, which go however the job ends.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";

const SIGNALS = ["SIGINT", "SIGTERM"] as const;
const open = new Set<string>();
let announce: ((folder: string) => void) | undefined;

/** A process that may be killed outright tells someone else what to clear away. */
export function announceScratch(listener: (folder: string) => void): void {
  announce = listener;
}

export function removeScratch(folder: string): void {
  rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
}

function endBySignal(signal: NodeJS.Signals): void {
  // Another listener means that the job winds down by itself.
  if (process.listenerCount(signal) > 1) return;
  for (const folder of open) close(folder);
  process.kill(process.pid, signal);
}

function create(prefix: string): string {
  const folder = mkdtempSync(prefix);
  if (open.size === 0) for (const signal of SIGNALS) process.prependListener(signal, endBySignal);
  open.add(folder);
  announce?.(folder);
  return folder;
}

function close(folder: string): void {
  removeScratch(folder);
  open.delete(folder);
  if (open.size === 0) for (const signal of SIGNALS) process.off(signal, endBySignal);
}

const usualPrefix = (): string => path.join(tmpdir(), "sconce-");

export async function inScratch<Result>(
  work: (folder: string) => Promise<Result>,
  prefix = usualPrefix(),
): Promise<Result> {
  const folder = create(prefix);
  try {
    return await work(folder);
  } finally {
    close(folder);
  }
}

export function inScratchSync<Result>(work: (folder: string) => Result): Result {
  const folder = create(usualPrefix());
  try {
    return work(folder);
  } finally {
    close(folder);
  }
}
