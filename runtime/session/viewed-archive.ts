// Viewing takes several jobs, none of which changes the archive, so they share its parsed and compiled code.
import { statSync } from "node:fs";
import { type Archive, loadArchive } from "../archive/load";

let last: { readonly stamp: string; readonly archive: Archive; readonly notices: string[] } | undefined;

function stampOf(path: string): string | undefined {
  try {
    const { ino, size, ctimeNs, mtimeNs } = statSync(path, { bigint: true });
    return [path, ino, size, ctimeNs, mtimeNs].join();
  } catch {
    // Loading says what is wrong with the file.
    return undefined;
  }
}

export function viewedArchive(path: string, notice: (message: string) => void): Archive {
  const stamp = stampOf(path);
  if (stamp === undefined) return loadArchive(path, { notice });
  if (last?.stamp !== stamp) {
    const notices: string[] = [];
    last = { stamp, notices, archive: loadArchive(path, { notice: (message) => notices.push(message) }) };
  }
  for (const message of last.notices) notice(message);
  return last.archive;
}
