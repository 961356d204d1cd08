// The files of the project that a source file belongs to.
import path from "node:path";
import type { FileSystem } from "#python/api";

const SEARCHED_ENTRIES = 5000;
const PROJECT_MARKS = [".git", "pyproject.toml", "setup.py"];
const NOT_SEARCHED = /^(\.|(__pycache__|node_modules|site-packages|venv|env|third_party|libtorch)$)/;

/** The nearest folder above the file that is marked as a project's root, or else the file's own. */
export function projectOf(file: string, files: FileSystem): string {
  const start = path.dirname(file);
  for (let folder = start; folder !== path.dirname(folder); folder = path.dirname(folder)) {
    if (files.list(folder)?.some((entry) => PROJECT_MARKS.includes(entry))) return folder;
  }
  return start;
}

/** The files under `root` whose name fits, the shallowest first. */
export function* filesUnder(root: string, names: RegExp, files: FileSystem): Generator<string> {
  const folders = [root];
  let seen = 0;
  for (const folder of folders) {
    for (const entry of files.list(folder) ?? []) {
      const isWanted = names.test(entry);
      if (NOT_SEARCHED.test(entry) || (entry.includes(".") && !isWanted)) continue;
      if (++seen > SEARCHED_ENTRIES) return;
      if (isWanted) yield path.join(folder, entry);
      else folders.push(path.join(folder, entry));
    }
  }
}
