// The output folder. A file in it is Sconce's only while it is just as Sconce wrote it.
import { createHash } from "node:crypto";
import { lstatSync, mkdirSync, readFileSync, rmSync, statSync } from "node:fs";
import path from "node:path";
import { fileError } from "../archive/errors";
import { writeAtomically } from "../archive/output-file";
import { JobError } from "../session/failure";

type Files = Readonly<Record<string, string | Uint8Array>>;

/** The SHA-256 of each file that was written, by name. */
const MANIFEST = ".sconce-repro.json";
const ALWAYS_WRITTEN = ["repro.py", "report.md"];
const MOST_FOLDERS = 100;

const hashOf = (content: string | Uint8Array): string => createHash("sha256").update(content).digest("hex");

function ownFiles(folder: string): string[] {
  const isUntouched = ([name, hash]: [string, unknown]): boolean => {
    const file = path.join(folder, name);
    return (
      name === path.basename(name) &&
      lstatSync(file, { throwIfNoEntry: false })?.isFile() === true &&
      hashOf(readFileSync(file)) === hash
    );
  };
  try {
    const { written }: { written: object } = JSON.parse(readFileSync(path.join(folder, MANIFEST), "utf8"));
    return [
      MANIFEST,
      ...Object.entries(written)
        .filter(isUntouched)
        .map(([name]) => name),
    ];
  } catch {
    return [];
  }
}

function obstacleIn(folder: string, names: readonly string[]): string | undefined {
  try {
    if (statSync(folder, { throwIfNoEntry: false })?.isDirectory() === false)
      return `${folder} is not a folder.`;
    const own = ownFiles(folder);
    const foreign = [...names, MANIFEST].find(
      (name) => !own.includes(name) && lstatSync(path.join(folder, name), { throwIfNoEntry: false }),
    );
    return foreign && `${path.join(folder, foreign)} was not written by Sconce, or has been edited since.`;
  } catch (error) {
    throw fileError(folder, "written", error);
  }
}

/** `wanted`, or with `mayRenumber` the first numbered folder, where these names overwrite nobody's files. */
export function freeFolder(wanted: string, mayRenumber = false, names: readonly string[] = []): string {
  for (let number = 1; ; number++) {
    const folder = path.resolve(number === 1 ? wanted : `${wanted}-${number}`);
    const obstacle = obstacleIn(folder, [...ALWAYS_WRITTEN, ...names]);
    if (!obstacle) return folder;
    if (!mayRenumber || number === MOST_FOLDERS)
      throw new JobError("call", `${obstacle} Choose another folder.`);
  }
}

export function writeFiles(folder: string, files: Files): void {
  for (const [name, content] of Object.entries(files))
    writeAtomically(path.join(folder, name), (write) =>
      write(typeof content === "string" ? Buffer.from(content) : content),
    );
}

/** Takes the place of an earlier repro, in a folder that `freeFolder` gave for these files. */
export function writeRepro(folder: string, files: Files): void {
  const stale = ownFiles(folder).filter((name) => name !== MANIFEST && !(name in files));
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw fileError(folder, "written", error);
  }
  const written = Object.fromEntries(Object.entries(files).map(([name, content]) => [name, hashOf(content)]));
  writeFiles(folder, { ...files, [MANIFEST]: `${JSON.stringify({ written }, null, 2)}\n` });
  for (const name of stale) rmSync(path.join(folder, name), { force: true });
}
