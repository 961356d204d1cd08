/** A file that cannot be read or written. The message names the file, the cause and, if there is one, the way out. */
export class ArchiveError extends Error {
  constructor(
    readonly path: string,
    /** The rest of a sentence that starts with the path. */
    readonly reason: string,
  ) {
    super(`${path} ${reason}`);
  }
}

export function damaged(path: string, detail: string): ArchiveError {
  return new ArchiveError(path, `is damaged: ${detail}.`);
}

export function truncated(path: string): ArchiveError {
  return new ArchiveError(path, "is truncated: its end is missing. Download or copy it again.");
}

const SYSTEM_CAUSES: Readonly<Record<string, string>> = {
  ENOENT: "there is no such file or folder",
  ENOTDIR: "a part of its path is not a folder",
  EISDIR: "it is a folder",
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  ENOSPC: "the disk is full",
  EFBIG: "there is no room for a file of its size",
  EDQUOT: "the disk quota is used up",
  EROFS: "the file system is read-only",
};

/** Turns an error from the operating system into an ArchiveError, and leaves any other alone. */
export function fileError(path: string, action: "read" | "written", error: unknown): unknown {
  if (!(error instanceof Error && "syscall" in error && "code" in error)) return error;
  return new ArchiveError(
    path,
    `cannot be ${action}: ${SYSTEM_CAUSES[String(error.code)] ?? error.message}.`,
  );
}
