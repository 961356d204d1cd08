import path from "node:path";
import type { Position, Range } from "vscode-languageserver";
import { URI } from "vscode-uri";
import { findSearchPaths } from "#analysis/search-paths";
import type { Place } from "#python/source";
import type { Settings } from "./protocol";

/** The path under which the checker knows a document. One that was never saved gets a made-up path. */
export function pathOf(uri: string): string {
  const parsed = URI.parse(uri);
  return parsed.scheme === "file" ? parsed.fsPath : path.resolve(`${path.basename(parsed.path)}.unsaved.py`);
}

/** Documents come with a small drive letter, and a path must be spelled alike to find their unsaved text. */
const asClientSpells = (file: string): string => URI.file(file).fsPath;

export function rangeOf({ line, column, endLine, endColumn }: Place): Range {
  const position = (row: number, character: number): Position => ({
    line: Math.max(row - 1, 0),
    character: Math.max(character - 1, 0),
  });
  return { start: position(line, column), end: position(endLine, endColumn) };
}

const stringsIn = (list: unknown): string[] =>
  Array.isArray(list) ? list.filter((entry) => typeof entry === "string") : [];

/** Clients send settings unchecked, as users typed them. */
function validSettings(given: unknown): Settings {
  const {
    searchPaths,
    python,
    ignore,
    operators,
    backend,
    threads,
    besidePython,
    trusted,
  }: Partial<Record<keyof Settings, unknown>> = typeof given === "object" && given !== null ? given : {};
  return {
    searchPaths: stringsIn(searchPaths),
    ignore: stringsIn(ignore),
    operators: stringsIn(operators),
    python: typeof python === "string" && python !== "" ? python : undefined,
    backend: backend === "portable" ? "portable" : "native",
    threads: typeof threads === "number" && Number.isInteger(threads) && threads > 0 ? threads : undefined,
    besidePython: besidePython === true,
    trusted: trusted !== false,
  };
}

/** The client's folders and settings, and the import roots that follow from them. */
export class Workspace {
  settings: Settings = validSettings({});
  private folders: readonly string[] = [];
  private readonly rootsByFolder = new Map<string, readonly string[]>();

  constructor(private readonly fixedSearchPaths: readonly string[]) {}

  configure(settings: unknown): void {
    this.settings = validSettings(settings);
    this.rootsByFolder.clear();
  }

  changeFolders(added: readonly string[], removed: readonly string[] = []): void {
    const gone = removed.map(pathOf);
    this.folders = [...this.folders.filter((folder) => !gone.includes(folder)), ...added.map(pathOf)].sort(
      (a, b) => b.length - a.length,
    );
  }

  /** The innermost workspace folder that holds the file, or else the file's own folder. */
  folderOf(file: string): string {
    return this.folders.find((folder) => file.startsWith(path.join(folder, path.sep))) ?? path.dirname(file);
  }

  operatorsFor(file: string): readonly string[] {
    return (this.settings.operators ?? []).map((name) => path.resolve(this.folderOf(file), name));
  }

  searchPathsFor(file: string): readonly string[] {
    const folder = this.folderOf(file);
    const roots = this.rootsByFolder.get(folder) ?? [
      ...new Set(
        [
          ...this.fixedSearchPaths,
          ...(this.settings.searchPaths ?? []).map((root) => path.resolve(folder, root)),
          ...(this.folders.includes(folder) ? [folder] : []),
          ...findSearchPaths(folder, this.settings.python),
        ].map(asClientSpells),
      ),
    ];
    this.rootsByFolder.set(folder, roots);
    return roots;
  }
}
