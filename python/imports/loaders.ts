/** Modules whose `import` statements go to a loader of their own, and so never reach `sys.modules`. */
import type { PyValue } from "../objects/core";
import { isPyError } from "../objects/errors";
import type { PyModule } from "../objects/module";
import { findAttr } from "../protocols/attributes";
import { call } from "../protocols/calls";
import { importer, importValue } from "./importer";

export interface Loader {
  /** Raises where the module is missing, or gives an `Unknown`. */
  load(name: string, isGuarded?: boolean): PyValue;
  /** Gives `undefined` where it is missing. */
  find(name: string): PyValue | undefined;
}

const ORDINARY: Loader = {
  load: (name, isGuarded) => importValue(name, isGuarded),
  find: (name) => importer.find(name),
};
const loaders = new WeakMap<PyModule, Loader>();

export const loaderOf = (module: PyModule): Loader => loaders.get(module) ?? ORDINARY;

/** `importModule` is a Python function from a full name to a module. */
export function redirectImports(module: PyModule, importModule: PyValue): void {
  const load = (name: string): PyValue => call(importModule, [name]);
  const find = (name: string): PyValue | undefined => {
    try {
      return load(name);
    } catch (error) {
      if (isPyError(error, "ModuleNotFoundError") && findAttr(error.value, "name") === name) return undefined;
      throw error;
    }
  };
  loaders.set(module, { load, find });
}
