/**
 * Registries that modules fill as a side effect of being imported, as with `@register_model`. Deferred imports would
 * leave them empty, so each use of one first loads the deferred modules that may add to it: for a look-up by a
 * string, just those whose text has that string.
 */
import { PyClass, PyDict, PyObject, type PyValue } from "../objects/core";
import { PyList, PySet } from "../objects/data";
import { PyError } from "../objects/errors";
import type { Frame } from "../objects/frame";
import { machine, tick } from "../objects/machine";
import type { PyModule } from "../objects/module";
import { textOf } from "../source";
import type { Expression, Module, Node } from "../syntax/tree";
import { walk } from "../syntax/walk";
import { escapeRegExp } from "../text/strings";
import { targetNames } from "../evaluator/scope";
import { DeferredImports } from "./deferred";
import { importer, topLevelOf } from "./importer";

const registries = new WeakMap<PyObject, Registry>();

export const registryOf = (value: PyValue): Registry | undefined =>
  value instanceof PyObject ? registries.get(value) : undefined;

/** A registry starts as an empty container, or is an object with a method named `register…`. */
function mayBeRegistry(value: PyValue | undefined): value is PyObject {
  if (value instanceof PyDict) return value.size === 0;
  if (value instanceof PySet) return value.members.size === 0;
  if (value instanceof PyList) return value.items.length === 0;
  if (!(value instanceof PyObject) || value instanceof PyClass) return false;
  return value.cls.mro.some(
    (cls) =>
      cls.node?.file.isBuiltIn === false && cls.dict.keys().some((key) => String(key).startsWith("register")),
  );
}

/** To be called once an installed module has run. */
export function watchRegistries(module: PyModule, tree: Module): void {
  for (const statement of tree.body) {
    const target =
      statement.kind === "Assign"
        ? statement.targets[0]
        : statement.kind === "AnnAssign"
          ? statement.target
          : undefined;
    for (const name of targetNames(target)) {
      const value = module.dict.get(name);
      if (name.startsWith("__") || !mayBeRegistry(value)) continue;
      if (!registries.has(value)) registries.set(value, new Registry(value, name, module.name, tree));
      DeferredImports.of(module).watch(name, value);
    }
  }
}

class Registry {
  /** The deferred modules that may add to it and are not loaded yet, with their text. */
  private readonly contributors = new Map<string, string>();
  private readonly examined = new Set<string>();
  /** The functions beside it that modules call at their top level. */
  private readonly registrars = new Set<string>();
  private readonly settledKeys = new Set<string>();
  private usePattern: RegExp | undefined;

  constructor(
    private readonly container: PyObject,
    private readonly name: string,
    private readonly moduleName: string,
    private readonly tree: Module,
  ) {}

  /** `alias` is the name by which the running code reaches it. */
  beforeUse(alias: string): void {
    const { frame } = machine;
    if (machine.libraryDepth > 0) return;
    const keys = frame && lookedUpKeys(frame, alias);
    const wanted = keys?.filter((key) => !this.has(key) && !this.settledKeys.has(key));
    if (wanted?.length === 0) return;
    this.findContributors();
    if (frame && this.registrars.has(frame.name)) return;
    if (!wanted) return this.loadUntil(() => false, [...this.contributors.keys()]);
    for (const key of wanted) this.loadFor(key);
  }

  private has(key: string): boolean {
    const { container } = this;
    return (
      (container instanceof PySet
        ? container.members
        : container instanceof PyDict
          ? container
          : undefined
      )?.has(key) ?? false
    );
  }

  private loadFor(key: string): void {
    const word = new RegExp(`(?<!\\w)${escapeRegExp(key)}(?!\\w)`);
    const definition = new RegExp(`^(?:def|class) ${escapeRegExp(key)}\\b`, "m");
    const mentioning = [...this.contributors].filter(([, text]) => text.includes(key) && word.test(text));
    mentioning.sort(([, left], [, right]) => Number(definition.test(right)) - Number(definition.test(left)));
    // A key that no text spells out may be computed, and then any module may register it.
    this.loadUntil(
      () => this.has(key),
      (mentioning.length > 0 ? mentioning : [...this.contributors]).map(([name]) => name),
    );
    if (this.settledKeys.size < 1000) this.settledKeys.add(key);
  }

  private loadUntil(isDone: () => boolean, names: readonly string[]): void {
    for (const name of names) {
      if (isDone()) return;
      tick();
      load(name);
    }
  }

  private findContributors(): void {
    const prefix = `${topLevelOf(this.moduleName)}.`;
    const pattern = (this.usePattern ??= this.topLevelUse());
    // Loading a package defers more names, which this loop then reaches too.
    for (const name of importer.deferredNames) {
      if (!name.startsWith(prefix) || this.examined.has(name)) continue;
      this.examined.add(name);
      const location = importer.locate(name);
      if (location?.directories) load(name);
      const text = (location && importer.finder.sourceOf(location)?.text) ?? "";
      for (const [, registrar] of text.matchAll(pattern)) {
        this.registrars.add(registrar);
        this.contributors.set(name, text);
      }
    }
  }

  /** Matches a decorator, or a statement outside any function, that uses the registry or a function which does. */
  private topLevelUse(): RegExp {
    const word = new RegExp(`\\b${this.name}\\b`);
    const users = this.tree.body.flatMap((node) =>
      node.kind === "FunctionDef" && word.test(textOf(node)) ? [node.name] : [],
    );
    return new RegExp(`\\n@?(?:\\w+\\.)*(${[this.name, ...users].join("|")})\\b(?! [a-z])`, "g");
  }
}

function load(name: string): void {
  try {
    importer.find(name);
  } catch (error) {
    if (!(error instanceof PyError)) throw error;
  }
}

/** The strings by which the running function looks into `name`, or `undefined` if it may read all of it. */
function lookedUpKeys(frame: Frame, name: string): string[] | undefined {
  if (!frame.function) return undefined;
  const isRegistry = (node: Node): boolean => node.kind === "Name" && node.id === name;
  const keys: Expression[] = [];
  let uses = 0;
  walk(frame.function.node, (node) => {
    if (isRegistry(node)) uses++;
    else if (node.kind === "Subscript" && isRegistry(node.value)) keys.push(node.slice);
    else if (node.kind === "Compare" && isRegistry(node.comparators[0]) && node.ops[0].endsWith("in"))
      keys.push(node.left);
    else if (
      node.kind === "Call" &&
      node.func.kind === "Attribute" &&
      node.func.attr === "get" &&
      isRegistry(node.func.value)
    ) {
      keys.push(...node.args.slice(0, 1));
    }
  });
  if (uses === 0 || keys.length < uses || keys.some((key) => key.kind !== "Name")) return undefined;
  const values = keys
    .map((key) => (key.kind === "Name" ? frame.resolve(key.id) : undefined))
    .filter((value) => value !== undefined);
  return values.every((value) => typeof value === "string") ? values : undefined;
}
