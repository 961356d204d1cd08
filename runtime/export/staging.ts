// An export is written and tried beside its place, and moved there only when it is whole.
import {
  chmodSync,
  existsSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  statSync,
} from "node:fs";
import path from "node:path";
import { ArchiveError, fileError } from "../archive/errors";
import { writeAtomically } from "../archive/output-file";
import { inScratch } from "../session/scratch";

export interface WrittenFile {
  /** A folder counts as one, with all that was written into it. */
  readonly path: string;
  readonly bytes: number;
}

const statOf = (file: string): ReturnType<typeof statSync> => statSync(file, { throwIfNoEntry: false });

/** `produce` gets a path with the output's name, in an empty folder. */
export async function writeStaged(
  output: string,
  produce: (staged: string) => Promise<void>,
  hallmark?: string,
): Promise<WrittenFile[]> {
  try {
    const existing = statOf(output);
    if (existing && !existing.isFile() && !existing.isDirectory()) return await toDevice(output, produce);
    const target = existing ? realpathSync(output) : path.resolve(output);
    if (hallmark && existing?.isDirectory()) requireOwn(output, hallmark);
    const folder = path.dirname(target);
    const move = async (staging: string): Promise<WrittenFile[]> => {
      await produce(path.join(staging, path.basename(target)));
      const names = readdirSync(staging);
      const files = names.map((name) => ({
        path: path.join(folder, name),
        bytes: sizeOf(path.join(staging, name)),
      }));
      for (const [from, to] of movesOf(staging, folder)) replace(from, to);
      return files;
    };
    return await inScratch(move, path.join(folder, ".sconce-"));
  } catch (error) {
    const isStaged = error instanceof ArchiveError && error.path.includes(".sconce-");
    throw isStaged ? new ArchiveError(output, error.reason) : fileError(output, "written", error);
  }
}

function toDevice(output: string, produce: (staged: string) => Promise<void>): Promise<WrittenFile[]> {
  return inScratch(async (staging) => {
    const staged = path.join(staging, "model");
    await produce(staged);
    if (readdirSync(staging).length > 1 || !statSync(staged).isFile())
      throw new ArchiveError(output, "cannot be written: this export is more than one file.");
    const bytes = readFileSync(staged);
    writeAtomically(output, (write) => write(bytes));
    return [{ path: output, bytes: bytes.length }];
  });
}

function requireOwn(folder: string, hallmark: string): void {
  if (readdirSync(folder).length > 0 && !existsSync(path.join(folder, hallmark)))
    throw new ArchiveError(folder, "holds other files. Choose a new or an empty folder.");
}

function sizeOf(file: string): number {
  const stats = statSync(file);
  if (!stats.isDirectory()) return stats.size;
  return readdirSync(file).reduce((sum, name) => sum + sizeOf(path.join(file, name)), 0);
}

/** An existing folder keeps its other files. Any clash is found before the first move. */
function movesOf(from: string, to: string): (readonly [string, string])[] {
  return readdirSync(from).flatMap((name) => {
    const [source, target] = [path.join(from, name), path.join(to, name)];
    const [isFolder, existing] = [statSync(source).isDirectory(), statOf(target)];
    if (existing && existing.isDirectory() !== isFolder)
      throw new ArchiveError(target, `cannot be written: it is a ${isFolder ? "file" : "folder"}.`);
    return existing && isFolder ? movesOf(source, target) : [[source, target] as const];
  });
}

function replace(from: string, to: string): void {
  const [old, { mode }] = [statOf(to), statSync(from)];
  if (old) chmodSync(from, Number(old.mode) | (mode & 0o100));
  renameSync(from, to);
}
