/** Loads modules. Libraries last from run to run; the workspace's modules go with the run that imported them. */
import path from "node:path";
import { runModule, syntaxError } from "../evaluator/modules";
import { PyDict, type PyValue } from "../objects/core";
import { isSequence, PyList, Unknown } from "../objects/data";
import { PyError, pyError } from "../objects/errors";
import { permanently } from "../objects/journal";
import { machine, userSpan } from "../objects/machine";
import { PyModule } from "../objects/module";
import type { Statement } from "../syntax/tree";
import { type Finder, isInstallRoot, type Location } from "./finder";
import { watchRegistries } from "./registries";
import { isStandardModule } from "./standard-modules";

export let importer: Importer;

export function useImporter(next: Importer): void {
  importer = next;
}

/** Stands for the libraries now loaded, as a key for what native code caches about them. */
export const currentInterpreter = (): object => importer;

export const parentOf = (name: string): string => name.slice(0, Math.max(0, name.lastIndexOf(".")));
export const topLevelOf = (name: string): string => name.split(".", 1)[0];

export class Importer {
  /** `sys.modules`. */
  readonly modules = permanently(() => new PyDict());
  /** `sys.path`. */
  readonly path: PyList;
  /** Names that libraries have imported lazily. Some are not modules, and some have been loaded since. */
  readonly deferredNames = new Set<string>();
  /** A library's import was cut short for a reason of this run alone, so the libraries must not be kept. */
  isDamaged = false;
  private readonly origins = new WeakMap<PyModule, Location["origin"]>();

  constructor(
    readonly finder: Finder,
    private readonly searchPaths: readonly string[],
  ) {
    this.path = permanently(() => new PyList([...searchPaths]));
  }

  originOf(module: PyValue | undefined): Location["origin"] | undefined {
    return module instanceof PyModule ? this.origins.get(module) : undefined;
  }

  /** Whether one of `roots` hides an installed package that is already loaded. */
  isShadowedBy(roots: readonly string[]): boolean {
    const own = roots.filter((root) => !isInstallRoot(root));
    return this.modules
      .entries()
      .some(
        ([name, module]) =>
          typeof name === "string" &&
          this.originOf(module) === "installed" &&
          !name.includes(".") &&
          this.finder.search(name, own)?.file,
      );
  }

  /** Finds a module without running anything. */
  locate(name: string): Location | undefined {
    const { finder } = this;
    const builtIn = finder.builtIn(name);
    if (builtIn) return builtIn;
    const parentName = parentOf(name);
    if (parentName === "") {
      // What a library imports must not depend on the file being run.
      const roots = machine.libraryDepth > 0 ? this.searchPaths : directoriesIn(this.path);
      const found = finder.search(name, roots, machine.libraryDepth > 0 ? "installed" : undefined);
      return isStandardModule(name) && (found?.origin !== "workspace" || !found.file) ? undefined : found;
    }
    const loaded = this.modules.get(parentName);
    const parent =
      loaded instanceof PyModule
        ? { origin: this.originOf(loaded), directories: directoriesIn(loaded.dict.get("__path__")) }
        : this.locate(parentName);
    if (!parent?.directories || parent.origin === "built-in") return undefined;
    return finder.search(name.slice(parentName.length + 1), parent.directories, parent.origin);
  }

  /** The module, an `Unknown` for one that exists but cannot be evaluated, or `undefined`. */
  find(name: string): PyValue | undefined {
    const loaded = this.modules.get(name);
    if (loaded !== undefined) return loaded ?? undefined;
    const parentName = parentOf(name);
    const parent = parentName === "" ? null : this.find(parentName);
    if (parent === undefined || parent instanceof Unknown) return parent;
    if (this.modules.has(name)) return this.find(name);
    const location = this.locate(name);
    if (!location) return isStandardModule(name) ? notProvided(name) : undefined;
    if (location.isCompiled)
      return new Unknown(`'${name}' is a compiled extension, which Sconce cannot load.`, userSpan());
    if (location.origin !== "workspace") return asLibrary(() => this.load(name, location));
    const module = this.load(name, location);
    if (parent instanceof PyModule) parent.set(name.slice(parentName.length + 1), module);
    return module;
  }

  private load(name: string, location: Location): PyValue {
    const { origin, directories, native } = location;
    const module = new PyModule(name);
    const source = this.finder.sourceOf(location);
    if (location.file && !source) throw pyError("ImportError", `the file '${location.file}' cannot be read`);
    this.origins.set(module, origin);
    module.isLibrary = origin !== "workspace";
    module.isPartial = origin === "built-in" && isStandardModule(topLevelOf(name));
    module.set("__package__", directories ? name : parentOf(name));
    module.set("__spec__", null);
    if (directories) module.set("__path__", new PyList([...directories]));
    if (directories && module.isLibrary) module.submodule = (stem) => this.submodule(module, stem);
    this.modules.set(name, module);
    try {
      native?.(module);
      if (source) {
        const tree = module.isLibrary ? this.finder.libraryTree(source) : this.finder.workspaceTree(source);
        if (tree.errors.length > 0) throw syntaxError(tree.errors[0]);
        module.file = tree.module.file;
        module.set("__file__", source.path);
        runModule(
          tree.module,
          module,
          origin === "installed" ? (error, statement) => this.failure(name, error, statement) : undefined,
        );
        if (origin === "installed") watchRegistries(module, tree.module);
      }
    } catch (error) {
      this.modules.delete(name);
      this.isDamaged ||= module.isLibrary && !(error instanceof PyError);
      throw error;
    }
    return this.modules.get(name) ?? module;
  }

  /** One statement of an installed module that fails spoils only the names that it binds. */
  private failure(name: string, error: PyError, statement: Statement): Unknown {
    this.isDamaged ||= error.is("RecursionError");
    return new Unknown(
      `Importing '${name}' failed here with ${error.summary}.`,
      error.traceback.at(-1)?.span ?? statement,
    );
  }

  /** With deferred imports, a submodule that Python would have loaded by now may not be loaded yet. */
  private submodule(module: PyModule, stem: string): PyValue | undefined {
    if (stem.startsWith("__")) return undefined;
    const found = this.find(`${module.name}.${stem}`);
    if (found !== undefined && !module.dict.has(stem)) module.dict.poke(stem, found);
    return found;
  }
}

function directoriesIn(list: PyValue | undefined): string[] {
  return isSequence(list)
    ? list.items.flatMap((item) => (typeof item === "string" ? [path.resolve(item)] : []))
    : [];
}

/** Runs part of a library's import, which no journal undoes and whose guesses are not the user's. */
export function asLibrary<T>(action: () => T): T {
  const state = machine;
  const { depth, handling } = state;
  if (state.libraryDepth++ === 0) state.depth = 0;
  state.handling = undefined;
  try {
    return permanently(action);
  } finally {
    state.libraryDepth--;
    state.depth = depth;
    state.handling = handling;
  }
}

export const notProvided = (name: string): Unknown =>
  new Unknown(`Sconce does not provide '${name}'.`, userSpan());

/** Imports a module by its full name. Where it is missing, a check goes on with an `Unknown` unless `isGuarded`. */
export function importValue(name: string, isGuarded = false): PyValue {
  const module = importer.find(name);
  if (module !== undefined) return module;
  const isOurs = importer.finder.builtIn(topLevelOf(name)) !== undefined;
  if (isOurs && (!isGuarded || isStandardModule(topLevelOf(name)))) return notProvided(name);
  if (!isGuarded && (machine.options.isSandbox || machine.libraryDepth > 0)) {
    return new Unknown(
      `The module '${name}' was not found. Install it, or add its folder to the search path.`,
      userSpan(),
    );
  }
  const error = pyError("ModuleNotFoundError", `No module named '${name}'`);
  error.value.ownDict().set("name", name);
  throw error;
}

/** A module that is known to exist. Otherwise this raises `ImportError`. */
export function importModule(name: string): PyModule {
  const module = importValue(name, true);
  if (module instanceof PyModule) return module;
  throw pyError("ImportError", module instanceof Unknown ? module.reason : `'${name}' is not a module`);
}
