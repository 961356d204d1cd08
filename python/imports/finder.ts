/** Where a module's source lies, and its parsed tree. */
import path from "node:path";
import type { NativeModule } from "../objects/module";
import { BUILT_IN_ROOT, SourceFile } from "../source";
import { parse, type ParseResult } from "../syntax/parse";
import type { FileSystem } from "./files";

export interface Location {
  readonly origin: "built-in" | "installed" | "workspace";
  /** Absent for a native module, a namespace package and a compiled extension. */
  readonly file?: string;
  readonly native?: NativeModule;
  /** Where the submodules of a package lie. */
  readonly directories?: readonly string[];
  readonly isCompiled?: boolean;
}

export type EmbeddedSources = Readonly<Record<string, string>>;

const INSTALLED = /(?:^|[\\/])(?:site|dist)-packages[\\/]?$/;
const COMPILED = /\.(?:so|pyd)$/;
const KEPT_WORKSPACE_TREES = 400;

export const isInstallRoot = (directory: string): boolean => INSTALLED.test(directory);

export class Finder {
  private readonly embedded = new Map<string, string>();
  private readonly builtInPackages = new Set<string>();
  private readonly listings = new Map<string, ReadonlySet<string> | undefined>();
  private readonly librarySources = new Map<string, SourceFile | undefined>();
  private readonly libraryTrees = new WeakMap<SourceFile, ParseResult>();
  /** In order of last use. */
  private readonly workspaceTrees = new Map<string, ParseResult>();

  constructor(
    private readonly files: FileSystem,
    embedded: readonly EmbeddedSources[],
    private readonly natives: Readonly<Record<string, NativeModule>>,
  ) {
    for (const sources of embedded) for (const file in sources) this.embedded.set(file, sources[file]);
    const names = [...this.embedded.keys(), ...Object.keys(natives).map((name) => name.replaceAll(".", "/"))];
    for (const name of names) {
      for (let slash = name.indexOf("/"); slash > 0; slash = name.indexOf("/", slash + 1))
        this.builtInPackages.add(name.slice(0, slash));
    }
  }

  /** Forgets what directories hold, as each run must. */
  forgetListings(): void {
    this.listings.clear();
  }

  /** Forgets a library's file, and says whether it had been read and now differs. */
  forgetIfChanged(file: string): boolean {
    const source = this.librarySources.get(file);
    return (
      source !== undefined && source.text !== this.files.readSource(file) && this.librarySources.delete(file)
    );
  }

  builtIn(name: string): Location | undefined {
    const stem = name.replaceAll(".", "/");
    const native = Object.hasOwn(this.natives, name) ? this.natives[name] : undefined;
    const file = [`${stem}/__init__.py`, `${stem}.py`].find((candidate) => this.embedded.has(candidate));
    const isPackage = this.builtInPackages.has(stem);
    if (!native && !file && !isPackage) return undefined;
    return {
      origin: "built-in",
      native,
      file: file && BUILT_IN_ROOT + file,
      directories: isPackage ? [BUILT_IN_ROOT + stem] : undefined,
    };
  }

  /** The module `stem` in the first of `directories` that has it. Folders with no `__init__.py` come last. */
  search(stem: string, directories: readonly string[], inherited?: Location["origin"]): Location | undefined {
    const folders: string[] = [];
    const originOf = (directory: string): Location["origin"] =>
      inherited ?? (isInstallRoot(directory) ? "installed" : "workspace");
    for (const directory of directories) {
      const names = this.listing(directory);
      if (!names) continue;
      const origin = originOf(directory);
      const folder = path.join(directory, stem);
      const inside = names.has(stem) ? this.listing(folder) : undefined;
      if (inside?.has("__init__.py"))
        return { origin, file: path.join(folder, "__init__.py"), directories: [folder] };
      if (names.has(`${stem}.py`)) return { origin, file: `${folder}.py` };
      if (names.has(`${stem}.so`)) return { origin, isCompiled: true };
      if (inside) folders.push(folder);
    }
    return folders.length > 0
      ? { origin: originOf(path.dirname(folders[0])), directories: folders }
      : undefined;
  }

  /** Compiled extensions are listed as `name.so`, whatever their platform's tag. */
  listing(directory: string): ReadonlySet<string> | undefined {
    if (!this.listings.has(directory)) {
      const names = this.files
        .list(directory)
        ?.map((name) => (COMPILED.test(name) ? `${name.split(".")[0]}.so` : name));
      this.listings.set(directory, names && new Set(names));
    }
    return this.listings.get(directory);
  }

  sourceOf({ origin, file }: Location): SourceFile | undefined {
    if (file === undefined) return undefined;
    const isLibrary = origin !== "workspace";
    if (isLibrary && this.librarySources.has(file)) return this.librarySources.get(file);
    const text =
      origin === "built-in"
        ? this.embedded.get(file.slice(BUILT_IN_ROOT.length))
        : this.files.readSource(file);
    const source = text === undefined ? undefined : new SourceFile(file, text);
    if (isLibrary) this.librarySources.set(file, source);
    return source;
  }

  libraryTree(source: SourceFile): ParseResult {
    let tree = this.libraryTrees.get(source);
    if (!tree) this.libraryTrees.set(source, (tree = parse(source, { deferBodies: true })));
    return tree;
  }

  /** The tree's `file` is an earlier `SourceFile` with the same path and text, if there was one. */
  workspaceTree(source: SourceFile): ParseResult {
    const kept = this.workspaceTrees.get(source.path);
    const tree = kept?.module.file.text === source.text ? kept : parse(source);
    this.workspaceTrees.delete(source.path);
    this.workspaceTrees.set(source.path, tree);
    const [oldest] = this.workspaceTrees.keys();
    if (this.workspaceTrees.size > KEPT_WORKSPACE_TREES) this.workspaceTrees.delete(oldest);
    return tree;
  }
}
