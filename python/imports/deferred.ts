/** Imports that wait until their name is first used. */
import type { PyValue } from "../objects/core";
import { isSequence, type Unknown } from "../objects/data";
import { machine } from "../objects/machine";
import { type DeferredGlobals, PyModule } from "../objects/module";
import { findAttr } from "../protocols/attributes";
import { asLibrary, importer } from "./importer";
import { registryOf } from "./registries";

interface Binding {
  /** How many star imports came before it. Only later ones can override it. */
  readonly stars: number;
  readonly load: () => PyValue | undefined;
}

export class DeferredImports implements DeferredGlobals {
  private readonly bindings = new Map<string, Binding>();
  /** Submodules that a package gets as globals merely by importing from them. */
  private readonly implied = new Set<string>();
  /** Globals that stay out of the dict, so that each use of them is seen. */
  private readonly watched = new Map<string, PyValue>();
  private readonly stars: string[] = [];
  private readonly absent = new Set<string>();
  /** For each name being looked up, the star import being asked. Undefined once the search is past them. */
  private readonly resolving = new Map<string, number | undefined>();
  private unknownStar: Unknown | undefined;

  private constructor(private readonly module: PyModule) {}

  static of(module: PyModule): DeferredImports {
    if (module.deferred instanceof DeferredImports) return module.deferred;
    return (module.deferred = new DeferredImports(module));
  }

  bind(name: string, load: () => PyValue | undefined): void {
    this.module.dict.delete(name);
    this.absent.delete(name);
    this.bindings.set(name, { stars: this.stars.length, load });
  }

  imply(name: string): void {
    this.absent.delete(name);
    this.implied.add(name);
  }

  watch(name: string, value: PyValue): void {
    this.module.dict.delete(name);
    this.watched.set(name, value);
  }

  addStar(source: string): void {
    this.stars.push(source);
    this.absent.clear();
    for (const name of this.module.dict.keys()) {
      const value = typeof name === "string" && !name.startsWith("__") ? exportOf(source, name) : undefined;
      if (value !== undefined) this.module.dict.set(name, value);
    }
  }

  /** After a star import from an unknown module, any name that nothing else explains may be from there. */
  addUnknownStar(source: Unknown): void {
    this.unknownStar = source;
  }

  resolve(name: string): PyValue | undefined {
    const value = this.find(name);
    return value !== undefined || name.startsWith("_") || machine.builtins.has(name)
      ? value
      : this.unknownStar;
  }

  private find(name: string): PyValue | undefined {
    let value = this.watched.get(name);
    if (value === undefined) {
      const isCandidate =
        this.bindings.has(name) ||
        this.implied.has(name) ||
        (this.stars.length > 0 && !this.absent.has(name));
      if (!isCandidate) return undefined;
      value = this.resolving.has(name) ? this.searchAgain(name) : this.load(name);
    }
    if (value !== undefined) registryOf(value)?.beforeUse(name);
    return value;
  }

  private load(name: string): PyValue | undefined {
    try {
      const value = asLibrary(() => this.search(name, this.stars.length));
      if (value === undefined) {
        // During an import, a module that is half run may yet bind the name.
        if (machine.libraryDepth === 0) this.absent.add(name);
      } else if (registryOf(value)) this.watched.set(name, value);
      else this.module.dict.poke(name, value);
      return value;
    } finally {
      this.resolving.delete(name);
    }
  }

  /** A starred module may import the name back from here. It sees what was bound before its own star. */
  private searchAgain(name: string): PyValue | undefined {
    const star = this.resolving.get(name);
    if (star === undefined) return undefined;
    try {
      return this.search(name, star);
    } finally {
      this.resolving.set(name, star);
    }
  }

  private search(name: string, stars: number): PyValue | undefined {
    const binding = this.bindings.get(name);
    for (let index = stars - 1; index >= (binding?.stars ?? 0); index--) {
      this.resolving.set(name, index);
      const value = exportOf(this.stars[index], name);
      if (value !== undefined) return value;
    }
    this.resolving.set(name, undefined);
    if (binding) return binding.load();
    return this.implied.has(name) ? this.module.submodule?.(name) : undefined;
  }

  resolveAll(): void {
    const starred = this.stars.flatMap((source) =>
      publicNames(asLibrary(() => importer.find(source)) ?? null),
    );
    for (const name of [...this.bindings.keys(), ...this.watched.keys(), ...starred]) {
      const value = this.module.global(name);
      if (value !== undefined) this.module.dict.poke(name, value);
    }
  }

  forget(name: string): boolean {
    this.absent.add(name);
    return [this.bindings.delete(name), this.watched.delete(name), this.implied.delete(name)].includes(true);
  }
}

/** The names that `from module import *` takes. */
export function publicNames(module: PyValue): string[] {
  if (!(module instanceof PyModule)) return [];
  const listed = module.global("__all__");
  const names = isSequence(listed) ? listed.items : module.globals().keys();
  return names
    .filter((name) => typeof name === "string")
    .filter((name) => isSequence(listed) || !name.startsWith("_"));
}

/** What `from source import *` gives `name`. The module is run only if its text might bind that name. */
function exportOf(source: string, name: string): PyValue | undefined {
  if (!importer.modules.has(source) && !mayBind(source, name)) return undefined;
  const module = importer.find(source);
  if (!(module instanceof PyModule)) return undefined;
  const listed = module.global("__all__");
  if (isSequence(listed)) return listed.items.includes(name) ? findAttr(module, name) : undefined;
  if (name.startsWith("_")) return undefined;
  if (importer.originOf(module) !== "built-in" || module.guessesNames || machine.builtins.has(name))
    return module.global(name);
  // Our packages list no `__all__`, and their submodules are not what they export.
  const value = module.get(name);
  return value instanceof PyModule ? undefined : value;
}

function mayBind(source: string, name: string): boolean {
  const location = importer.locate(source);
  const text = location && importer.finder.sourceOf(location)?.text;
  if (location?.native || text?.includes("import *")) return true;
  if (!text?.includes(name) || !/^\w+$/.test(name)) return text?.includes(name) ?? false;
  const definition = `(?:def|class) +${name}\\b|^(?:\\w+, )*${name}\\b|^ +${name} *(?::.*)? = `;
  const mention = `["']${name}["']|import .*\\b${name}\\b|^ +(?:\\w+, )*(?:\\w+ as )?${name}(?:,|$)`;
  return new RegExp(machine.builtins.has(name) ? definition : `${definition}|${mention}`, "m").test(text);
}
