import { existsSync, readdirSync, statSync } from "node:fs";
import path from "node:path";
import { CommandFailure } from "./failure";

const SKIPPED_FOLDERS = new Set(["node_modules", "site-packages", "__pycache__"]);

/** The files named, and the Python files of the folders named, as absolute paths. */
export function pythonFilesOf(paths: readonly string[]): string[] {
  const files = paths.flatMap((given) => {
    const found = statSync(given, { throwIfNoEntry: false });
    if (!found) throw new CommandFailure(`There is no file or folder '${given}'.`);
    return found.isDirectory() ? filesUnder(path.resolve(given)) : [path.resolve(given)];
  });
  return [...new Set(files)];
}

function filesUnder(folder: string): string[] {
  const entries = readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
  return entries.flatMap((entry) => {
    const place = path.join(folder, entry.name);
    if (entry.isDirectory()) return isOwnCode(place) ? filesUnder(place) : [];
    return entry.name.endsWith(".py") && existsSync(place) ? [place] : [];
  });
}

function isOwnCode(folder: string): boolean {
  const name = path.basename(folder);
  const isEnvironment = ["pyvenv.cfg", "conda-meta"].some((marker) => existsSync(path.join(folder, marker)));
  return !name.startsWith(".") && !SKIPPED_FOLDERS.has(name) && !isEnvironment;
}
