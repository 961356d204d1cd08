import path from "node:path";
import stdlibSources from "embedded:python/stdlib/sources";
import { installBuiltins } from "./builtins/index";
import { evaluate, type NameSource, runModule, syntaxError } from "./evaluator/modules";
import { diskFiles, type FileSystem } from "./imports/files";
import { type EmbeddedSources, Finder } from "./imports/finder";
import { Importer, importModule, useImporter } from "./imports/importer";
import { type Limits, REAL_LIMITS, SANDBOX_LIMITS } from "./limits";
import { forgetClassLookups, type PyValue } from "./objects/core";
import type { Unknown } from "./objects/data";
import { PyError } from "./objects/errors";
import { Journal, newTimeline, useTimeline } from "./objects/journal";
import { Halt, Machine, useMachine } from "./objects/machine";
import { type NativeModule, PyModule } from "./objects/module";
import type { SourceFile } from "./source";
import { STDLIB_MODULES } from "./stdlib/index";
import type { ParseResult } from "./syntax/parse";
import type { Expression, Module, SyntaxFault } from "./syntax/tree";

export interface InterpreterOptions {
  /** A sandbox reads sources and nothing else, and goes on with `Unknown` where a real run would have to stop. */
  readonly mode: "sandbox" | "real";
  readonly files?: FileSystem;
  /** Import roots. What lies in a `site-packages` or `dist-packages` is a library; the rest is the workspace. */
  readonly searchPaths?: readonly string[];
  /** Further built-in sources, each by its path from an import root. */
  readonly embedded?: readonly EmbeddedSources[];
  /** Further built-in modules, by dotted name. A source of the same name runs afterwards, in the same module. */
  readonly nativeModules?: Readonly<Record<string, NativeModule>>;
  readonly stdout?: (text: string) => void;
  readonly stderr?: (text: string) => void;
  /** The program's arguments, without its own name. */
  readonly argv?: readonly string[];
  readonly limits?: Partial<Limits>;
  readonly isCancelled?: () => boolean;
  /** Gives the Python exception for a JavaScript error that native code threw. */
  readonly translateError?: (error: unknown) => PyError | undefined;
}

export interface RunOptions {
  /** The module's `__name__`, by default `__main__`. */
  readonly name?: string;
  /** Import roots for this run, after the file's own folder. */
  readonly roots?: readonly string[];
  /** What `argparse` gives for these options in a sandbox, in place of their defaults. */
  readonly assumedArguments?: ReadonlyMap<string, PyValue>;
  /** Goes on after a top-level statement that raises, if this gives the value of the names that it would bind. */
  readonly recover?: (error: PyError) => Unknown | undefined;
}

export interface RunResult {
  readonly module: PyModule;
  readonly tree: Module;
  /** What ended the run early. With syntax errors it is a `SyntaxError`, and nothing ran. */
  readonly error?: PyError | Halt;
  readonly syntaxErrors: readonly SyntaxFault[];
}

/**
 * One Python world, meant to live long. The free functions of this folder act on the interpreter whose method was
 * called last.
 */
export class Interpreter {
  private readonly machine: Machine;
  private readonly finder: Finder;
  private readonly searchPaths: readonly string[];
  private importer: Importer;
  private timeline = newTimeline();
  /** What the last run changed in libraries. */
  private journal: Journal | undefined;

  constructor(options: InterpreterOptions) {
    const isSandbox = options.mode === "sandbox";
    this.machine = new Machine({
      isSandbox,
      limits: { ...(isSandbox ? SANDBOX_LIMITS : REAL_LIMITS), ...options.limits },
      argv: options.argv ?? [],
      stdout: options.stdout ?? (() => {}),
      stderr: options.stderr ?? (() => {}),
      isCancelled: options.isCancelled ?? (() => false),
      translateError: options.translateError ?? (() => undefined),
    });
    const natives = { ...STDLIB_MODULES, ...options.nativeModules };
    this.finder = new Finder(
      options.files ?? diskFiles,
      [stdlibSources, ...(options.embedded ?? [])],
      natives,
    );
    this.searchPaths = (options.searchPaths ?? []).map((directory) => path.resolve(directory));
    this.importer = new Importer(this.finder, this.searchPaths);
    this.activate();
    installBuiltins(this.machine.builtins);
  }

  /** Makes this the interpreter that the free functions act on. */
  activate(): void {
    useMachine(this.machine);
    useImporter(this.importer);
    useTimeline(this.timeline);
  }

  /** Undoes all that the last run did, keeping only the libraries that it imported. */
  reset(): void {
    this.activate();
    this.journal?.undo();
    this.journal = undefined;
    this.timeline = newTimeline();
    forgetClassLookups();
    this.finder.forgetListings();
    this.machine.guesses = [];
    this.machine.hasOpaqueImports = false;
    this.machine.handling = undefined;
    this.machine.refill();
    if (this.importer.isDamaged) this.importer = new Importer(this.finder, this.searchPaths);
    this.activate();
  }

  /** Tells of a changed file. If a library was read from it, the next run imports all libraries afresh. */
  invalidate(file: string): void {
    if (this.finder.forgetIfChanged(path.resolve(file))) this.importer.isDamaged = true;
  }

  /** The tree that `runMain` would use for this text. */
  parse(file: SourceFile): ParseResult {
    return this.finder.workspaceTree(file);
  }

  /** Runs a file as a program, after a `reset`. Its objects stay usable until the next one. */
  runMain(file: SourceFile, options: RunOptions = {}): RunResult {
    this.reset();
    const directory = path.dirname(path.resolve(file.path));
    const { root, packageName } = this.enclosingPackage(directory);
    const roots = [
      ...new Set([directory, ...(this.machine.options.isSandbox ? [root] : []), ...(options.roots ?? [])]),
    ];
    if (this.importer.isShadowedBy(roots)) {
      this.importer.isDamaged = true;
      this.reset();
    }
    this.journal = new Journal();
    this.machine.assumedArguments = options.assumedArguments ?? new Map();
    this.importer.path.edit().unshift(...roots);

    const { module: tree, errors: syntaxErrors } = this.finder.workspaceTree(file);
    const module = new PyModule(options.name ?? "__main__");
    module.file = tree.file;
    module.set("__file__", file.path);
    module.set("__package__", packageName || null);
    module.set("__spec__", null);
    this.importer.modules.set(module.name, module);
    this.importer.modules.set("__main__", module);
    if (packageName && !roots.includes(root)) this.importer.path.edit().push(root);
    try {
      if (syntaxErrors.length > 0) throw syntaxError(syntaxErrors[0]);
      runModule(tree, module, options.recover);
      return { module, tree, syntaxErrors };
    } catch (error) {
      if (error instanceof PyError || error instanceof Halt) return { module, tree, error, syntaxErrors };
      throw error;
    }
  }

  /** A file inside a package may use relative imports, as when it is run with `python -m`. */
  private enclosingPackage(directory: string): { root: string; packageName: string } {
    let root = directory;
    while (this.finder.listing(root)?.has("__init__.py") && path.dirname(root) !== root)
      root = path.dirname(root);
    return { root, packageName: path.relative(root, directory).replaceAll(path.sep, ".") };
  }

  /** Throws `PyError` or `Halt`. Called from outside any run, it gets the limits afresh. */
  evaluate(expression: string | Expression, names: PyModule | NameSource): PyValue {
    this.activate();
    if (!this.machine.frame) this.machine.refill();
    return evaluate(expression, names);
  }

  importModule(name: string): PyModule {
    this.activate();
    return importModule(name);
  }
}
