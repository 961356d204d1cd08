/** The `import` statements. At the top level of a library they only note what each name will be. */
import type { Scope } from "../evaluator/scope";
import { isStandardModule } from "./standard-modules";
import { compileStore } from "../evaluator/variables";
import type { PyValue } from "../objects/core";
import { Unknown } from "../objects/data";
import { PyError, pyError } from "../objects/errors";
import type { Frame } from "../objects/frame";
import { machine, userSpan } from "../objects/machine";
import { PyModule } from "../objects/module";
import { findAttr, getAttr } from "../protocols/attributes";
import type { Span } from "../source";
import type { Import, ImportFrom } from "../syntax/tree";
import { DeferredImports, publicNames } from "./deferred";
import { importer, importValue, notProvided, parentOf, topLevelOf } from "./importer";
import { type Loader, loaderOf } from "./loaders";

/** Inside a `try`, the program wants to know now whether the import fails. */
const defers = (frame: Frame): boolean =>
  frame.module.isLibrary && !frame.parent && frame.importGuards === 0 && !frame.undecided;

function defer(frame: Frame, name: string, at: Span, load: () => PyValue): void {
  const isInstalled = importer.originOf(frame.module) === "installed";
  DeferredImports.of(frame.module).bind(name, () => {
    try {
      const value = load();
      // Its place would otherwise lie in whatever file first used the name, and outlast that file's run.
      return value instanceof Unknown && value.span === userSpan() ? new Unknown(value.reason, at) : value;
    } catch (error) {
      if (!(error instanceof PyError && isInstalled)) throw error;
      return new Unknown(`Importing '${name}' failed with ${error.summary}.`, at);
    }
  });
}

/** An installed package loads its parts lazily here, so it too may do more in Python than it is seen to. */
function noteImport(name: string, module: PyValue | undefined): void {
  const isOpaque = module instanceof Unknown || importer.originOf(module) === "installed";
  if (isOpaque && !isStandardModule(topLevelOf(name))) machine.hasOpaqueImports = true;
}

export function compileImport({ names }: Import, scope: Scope): (frame: Frame) => void {
  return (frame) => {
    for (const alias of names) {
      const { name, asName } = alias;
      const bound = asName === undefined ? topLevelOf(name) : name;
      if (defers(frame)) {
        importer.deferredNames.add(name);
        defer(frame, asName ?? bound, alias, () => importValue(bound));
      } else {
        frame.at = alias;
        const loader = loaderOf(frame.module);
        const module = loader.load(name, frame.importGuards > 0);
        noteImport(name, module);
        compileStore(asName ?? bound, scope)(frame, bound === name ? module : loader.load(bound));
      }
    }
  };
}

/** The full name of a module that is `level` packages up from `packageName`. */
export function absoluteName(name: string, level: number, packageName: PyValue | undefined): string {
  if (level === 0) return name;
  let base = typeof packageName === "string" ? packageName : "";
  for (let up = 1; up < level; up++) base = parentOf(base);
  if (base === "") throw pyError("ImportError", "this relative import reaches outside any package");
  return name === "" ? base : `${base}.${name}`;
}

function importName(loader: Loader, source: string, name: string, isGuarded: boolean): PyValue {
  const module = loader.load(source, isGuarded);
  noteImport(source, module);
  if (module instanceof Unknown) return module;
  let value = findAttr(module, name);
  if (value === undefined) noteImport(source, (value = loader.find(`${source}.${name}`)));
  if (value !== undefined) return value;
  const isPartial = module instanceof PyModule && module.isPartial;
  if (importer.originOf(module) === "built-in" && (!isGuarded || isPartial))
    return notProvided(`${source}.${name}`);
  throw pyError("ImportError", `the module '${source}' has no '${name}' to import`);
}

export function compileImportFrom(node: ImportFrom, scope: Scope): (frame: Frame) => void {
  return (frame) => {
    const { module } = frame;
    const source = absoluteName(node.module, node.level, module.dict.get("__package__"));
    const isDeferred = defers(frame);
    if (isDeferred) {
      importer.deferredNames.add(source);
      if (source.startsWith(`${module.name}.`))
        DeferredImports.of(module).imply(topLevelOf(source.slice(module.name.length + 1)));
    }
    for (const alias of node.names) {
      const { name, asName = name } = alias;
      if (name === "*") importStar(frame, source, isDeferred);
      // A built-in source imports from itself to name what its native part defined.
      else if (isDeferred && !(source === module.name && module.dict.has(name))) {
        importer.deferredNames.add(`${source}.${name}`);
        defer(frame, asName, alias, () => importName(loaderOf(module), source, name, false));
      } else {
        frame.at = alias;
        compileStore(asName, scope)(
          frame,
          importName(loaderOf(module), source, name, frame.importGuards > 0),
        );
      }
    }
  };
}

function importStar({ module, importGuards }: Frame, source: string, isDeferred: boolean): void {
  if (isDeferred) return DeferredImports.of(module).addStar(source);
  const from = loaderOf(module).load(source, importGuards > 0);
  if (from instanceof Unknown) {
    if (machine.options.isSandbox) DeferredImports.of(module).addUnknownStar(from);
  } else if (from instanceof PyModule && from.isLibrary) DeferredImports.of(module).addStar(source);
  else for (const name of publicNames(from)) module.set(name, getAttr(from, name));
}
