import type { SourceFile } from "../source";
import { objectClass, PyClass, PyDict, PyObject, type PyValue } from "./core";

export const moduleClass = new PyClass("module", [objectClass]);

/** Globals that get their value when first read. */
export interface DeferredGlobals {
  resolve(name: string): PyValue | undefined;
  /** Moves them all into the module's dict. */
  resolveAll(): void;
  /** Drops a name, and says whether it was there. */
  forget(name: string): boolean;
}

export class PyModule extends PyObject {
  declare dict: PyDict;
  file: SourceFile | undefined;
  deferred: DeferredGlobals | undefined;
  /** Supplies attributes on first use. The module's own code does not see them as globals until then. */
  missing: ((name: string) => PyValue | undefined) | undefined;
  /** `missing` answers for names that may not exist, so a star import must not ask it. */
  guessesNames = false;
  /** For a package: loads the submodule of this name, if there is one. */
  submodule: ((name: string) => PyValue | undefined) | undefined;
  /** Installed or built in: kept from run to run, with its imports deferred. */
  isLibrary = false;
  /** Stands in for a module of the standard library, and may lack some of it. */
  isPartial = false;

  constructor(
    readonly name: string,
    dict = PyDict.from([
      ["__name__", name],
      ["__doc__", null],
    ]),
    cls = moduleClass,
  ) {
    super(cls);
    this.dict = dict;
  }

  /** A global variable. */
  global(name: string): PyValue | undefined {
    const value = this.dict.slots.get(name);
    return value === undefined ? this.deferred?.resolve(name) : value;
  }

  /** An attribute: a global, one supplied on demand, or a submodule. */
  get(name: string): PyValue | undefined {
    const value = this.global(name);
    if (value !== undefined) return value;
    const supplied = this.missing?.(name);
    if (supplied === undefined) return this.submodule?.(name);
    this.dict.poke(name, supplied);
    return supplied;
  }

  set(name: string, value: PyValue): void {
    this.dict.set(name, value);
  }

  delete(name: string): boolean {
    const wasDeferred = this.deferred?.forget(name) ?? false;
    return this.dict.delete(name) || wasDeferred;
  }

  /** The dict, with every global in it. */
  globals(): PyDict {
    this.deferred?.resolveAll();
    return this.dict;
  }
}

/** Fills a module from TypeScript. */
export type NativeModule = (module: PyModule) => void;
