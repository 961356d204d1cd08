// Writes live Python objects out as one program that imports only torch and the standard library.
import type { CompiledFunction } from "#compiler/frontend/function";
import { stringLiteral } from "#compiler/printers/literals";
import { modifierOf, overloadDeclarations, staysPython, unwrapped } from "#prelude/jit/marks";
import { PyScriptFunction } from "#prelude/jit/objects/script-function";
import { isModuleClass } from "#prelude/jit/types/classes";
import {
  findAttr,
  importModule,
  PyClass,
  PyFunction,
  PyModule,
  PyObject,
  type PyValue,
  Unknown,
} from "#python/api";
import { textOf } from "#python/source";
import type { ClassDef, Expression, FunctionDef, Lambda, Node } from "#python/syntax/tree";
import { isAlwaysThere, isUsers, libraryName } from "./library-names";
import { literalOf } from "./literals";
import { constructorCall, moduleExpression } from "./modules";
import type { Construction } from "./sandbox";
import {
  type Edit,
  edited,
  freeNames,
  indentOf,
  isTypeComment,
  nodesOf,
  parentsOf,
  reindented,
  replace,
  whole,
} from "./syntax";

type Resolve = (name: string) => PyValue | undefined;

const MARKS = ["export", "ignore", "unused"];
const DEEPEST_VALUE = 40;

export class Standalone {
  /** Every attribute that compiled code names. The others need not be written. */
  readonly mentioned = new Set<string>();
  private readonly compiled: ReadonlySet<Node>;
  private readonly modules = new Set<string>();
  /** The names that are taken from each module. */
  private readonly members = new Map<string, Set<string>>();
  private readonly definitions: string[] = [];
  /** By the object, or by the text that defines it. */
  private readonly names = new Map<unknown, string>();
  private readonly taken = new Set(["torch"]);
  private depth = 0;

  constructor(
    functions: readonly CompiledFunction[],
    readonly constructions: WeakMap<object, Construction>,
  ) {
    this.compiled = new Set(functions.map(({ source }) => source.definition));
    for (const node of [...this.compiled].flatMap(nodesOf)) {
      if (node.kind === "Attribute") this.mentioned.add(node.attr);
      if (node.kind === "Constant" && typeof node.value === "string") this.mentioned.add(node.value);
    }
  }

  /** The program that scripts `root`. */
  program(root: PyValue): string {
    const last = `torch.jit.script(${this.expression(root)})`;
    const imports = [
      ...Array.from(this.modules, (home) => `import ${home}`),
      ...Array.from(this.members, ([home, names]) => `from ${home} import ${[...names].sort().join(", ")}`),
    ];
    return `${[[...imports.sort(), "import torch"].join("\n"), ...this.definitions, last].join("\n\n\n")}\n`;
  }

  /** Source that gives such a value. What it needs is defined on the way. */
  readonly expression = (value: PyValue, writtenAs?: string): string => {
    if (value instanceof Unknown || this.depth > DEEPEST_VALUE) return "None";
    this.depth++;
    try {
      return this.reference(value, writtenAs) ?? literalOf(value, this.expression) ?? this.instance(value);
    } finally {
      this.depth--;
    }
  };

  isCompiled(definition: FunctionDef): boolean {
    return this.compiled.has(definition);
  }

  /** Gives the definition a name, which is the one that it had before if `key` is the same. */
  define(key: unknown, wanted: string, write: (name: string) => string): string {
    const known = this.names.get(key);
    if (known !== undefined) return known;
    let name = wanted;
    for (let count = 2; this.taken.has(name); count++) name = `${wanted}_${count}`;
    this.taken.add(name);
    this.names.set(key, name);
    this.definitions.push(write(name));
    return name;
  }

  /** A definition's own text, not indented, with each outer name replaced by what it stands for. */
  copy(node: FunctionDef | ClassDef | Lambda, resolve: Resolve, edits: readonly Edit[] = []): string {
    const span = node.kind === "Lambda" ? node : whole(node);
    const functions = nodesOf(node).filter((inner) => inner.kind === "FunctionDef");
    const cuts = [...edits, ...functions.flatMap((one) => this.cutsIn(one, resolve))];
    const isCut = (use: Node): boolean => cuts.some(({ start, end }) => start <= use.start && use.end <= end);
    const parents = parentsOf(node);
    for (const name of freeNames(node).filter((use) => !isCut(use))) {
      let use: Expression = name;
      let value = resolve(name.id);
      // What another file defines is now in this one.
      for (let parent = parents.get(use); parent?.kind === "Attribute"; parent = parents.get(use)) {
        const member = isOtherFile(value) ? findAttr(value, parent.attr) : undefined;
        if (member === undefined) break;
        [use, value] = [parent, member];
      }
      if (value !== undefined && importModule("builtins").get(name.id) !== value)
        cuts.push(replace(use, this.nameFor(value, use)));
    }
    for (const comment of functions.flatMap(({ comments }) => comments).filter(isTypeComment))
      for (const word of textOf(comment).match(/\w+/g) ?? []) {
        const value = resolve(word);
        if (value instanceof PyClass && isUsers(value)) this.expression(value);
      }
    return reindented(edited(span, cuts), indentOf(span), "");
  }

  /** A global stays a global, since scripted code may read a literal where it may not read a variable. */
  private nameFor(value: PyValue, use: Expression): string {
    if (use.kind === "Attribute") return this.expression(value, use.attr);
    const id = textOf(use);
    const reference = value instanceof Unknown ? undefined : this.reference(value, id);
    if (reference !== undefined) return reference;
    const text = this.expression(value);
    return this.define(`${id} = ${text}`, id, (name) => `${name} = ${text}`);
  }

  /** A body that is never compiled goes, and so does a decorator that is the user's own or that scripts. */
  private cutsIn(node: FunctionDef, resolve: Resolve): Edit[] {
    const script = importModule("torch.jit").get("script");
    const isDropped = (decorator: Expression): boolean => {
      const value = valueOf(decorator.kind === "Call" ? decorator.func : decorator, resolve);
      return value !== undefined && (value === script || value instanceof Unknown || isUsers(value));
    };
    const { text } = node.file;
    const decorators = node.decorators.filter(isDropped).map(({ start, end }) => {
      const after = end + (/^.*\r?\n\s*/.exec(text.slice(end))?.[0].length ?? 0);
      return replace({ start: text.lastIndexOf("@", start), end: after }, "");
    });
    const isUnused = node.decorators.some((decorator) => /\bjit\.unused$/.test(textOf(decorator)));
    if (this.isCompiled(node) && !isUnused) return decorators;
    return [...decorators, replace({ start: whole(node.body[0]).start, end: node.end }, "pass")];
  }

  private reference(value: PyValue, writtenAs?: string): string | undefined {
    if (!(value instanceof PyObject)) return undefined;
    if (value instanceof PyModule) return this.module(value, writtenAs);
    const inner = value instanceof PyScriptFunction ? value.original : value.dict?.get("_scripts_as");
    if (inner !== undefined) return this.reference(inner, writtenAs);
    if (value instanceof PyFunction && isUsers(unwrapped(value))) return this.function(value);
    if (value instanceof PyClass && isUsers(value) && value.node) {
      const { node } = value;
      return this.define(value, node.name, (name) =>
        this.copy(node, (id) => value.resolve(id), [replace(node.nameSpan, name)]),
      );
    }
    const found = libraryName(value, writtenAs);
    return found && this.imported(found.home, found.name);
  }

  imported(home: string, name: string): string {
    if (home === "builtins") return name;
    if (home.split(".")[0] === "torch") return `${home}.${name}`;
    this.members.set(home, (this.members.get(home) ?? new Set()).add(name));
    this.taken.add(name);
    return name;
  }

  private module(module: PyModule, writtenAs = "module"): string {
    if (isAlwaysThere(module.name)) {
      if (module.name.split(".")[0] !== "torch") this.modules.add(module.name);
      return module.name;
    }
    const empty = `${this.imported("types", "ModuleType")}(${stringLiteral(module.name)})`;
    return this.define(module, writtenAs, (name) => `${name} = ${empty}`);
  }

  private function(given: PyFunction): string {
    const fn = unwrapped(given);
    const { node } = fn;
    const resolve = (id: string): PyValue | undefined => fn.resolve(id);
    if (node.kind === "Lambda") return this.copy(node, resolve, [replace(node.body, "None")]);
    return this.define(fn, node.name, (name) => {
      const texts = [...overloadDeclarations(fn).map((one) => one.node), node].flatMap((one) =>
        one.kind === "FunctionDef" ? this.copy(one, resolve, [replace(one.nameSpan, name)]) : [],
      );
      return texts.map((text) => withMark(text, given)).join("\n\n\n");
    });
  }

  private instance(value: PyValue): string {
    if (!(value instanceof PyObject)) return "None";
    if (isModuleClass(value.cls)) return moduleExpression(value, this);
    return isUsers(value.cls)
      ? `${this.expression(value.cls)}(${constructorCall(value.cls, value, this)})`
      : "object()";
  }
}

/** A mark may have come from a decorator that is left out. */
function withMark(text: string, fn: PyFunction): string {
  const mark = modifierOf(fn);
  const isLost = MARKS.includes(mark) && staysPython(fn) && !text.includes(`jit.${mark}`);
  return isLost ? `@torch.jit.${mark}\n${text}` : text;
}

const isOtherFile = (value: PyValue | undefined): value is PyModule =>
  value instanceof PyModule && !isAlwaysThere(value.name);

function valueOf(dotted: Expression, resolve: Resolve): PyValue | undefined {
  if (dotted.kind === "Name") return resolve(dotted.id);
  const owner = dotted.kind === "Attribute" ? valueOf(dotted.value, resolve) : undefined;
  return dotted.kind === "Attribute" && owner !== undefined ? findAttr(owner, dotted.attr) : undefined;
}
