import { Findings } from "#compiler/diagnostics/findings";
import { CompiledFunction } from "#compiler/frontend/function";
import type { Receiver } from "#compiler/frontend/source";
import { formatIrType } from "#compiler/types/format";
import { ClassType } from "#compiler/types/types";
import { ScriptTuple, type ScriptValue } from "#compiler/values/values";
import {
  type PyClass,
  PyClassMethod,
  PyDict,
  PyFunction,
  PyMethod,
  PyObject,
  type PyValue,
  toArray,
} from "#python/api";
import { sourceOf } from "../functions";
import { overloadDeclarations, staysPython } from "../marks";
import type { Site } from "../site";
import { inheritsFrom } from "../types/classes";
import { scriptedProperties } from "../types/script-classes";
import { containerKindOf, type ContainerKind, exportedMethods, isInheritedFromModule } from "./class-facts";
import { compileHooks } from "./hooks";
import type { Layout } from "./layout";
import { ModuleValue } from "./module-value";

/** The type of every instance of one class that has one layout, with the Python side that methods compile from. */
export class ModuleType {
  readonly type: ClassType;
  readonly findings = new Findings();
  readonly container: ContainerKind | undefined;
  readonly receiver: Receiver;
  private readonly compiled = new Map<string, readonly CompiledFunction[]>();

  private constructor(
    readonly cls: PyClass,
    readonly layout: Layout,
    /** `forward`, where an instance has put another of its methods in its place. */
    private readonly ownForward: PyFunction | undefined,
    private readonly site: Omit<Site, "findings">,
  ) {
    const { compilation } = site;
    this.type = new ClassType(compilation.uniqueName(cls.moduleName, cls.name), true);
    this.container = containerKindOf(cls);
    this.receiver = { type: this.type, sugar: (self) => new ModuleValue(self, this.type, compilation) };
    for (const [name, attribute] of layout.attributes) this.type.attributes.set(name, attribute);
    for (const [name, constant] of layout.constants) this.type.constants.set(name, constant);
  }

  static of(instance: PyObject, layout: Layout, site: Site): ModuleType {
    const { compilation } = site;
    const replaced = instance.dict?.get("forward");
    const ownForward =
      replaced instanceof PyMethod && replaced.func instanceof PyFunction ? replaced.func : undefined;
    const objects = [
      instance.cls,
      ownForward ?? null,
      ...layout.functions.values(),
      ...layout.preHooks,
      null,
      ...layout.hooks,
    ];
    const key = `${objects.map((one) => (one instanceof PyObject ? compilation.identity(one) : ""))} ${keyOf(layout)}`;
    const known = compilation.moduleTypesByKey.get(key);
    if (known) return known;

    const created = new ModuleType(instance.cls, layout, ownForward, { compilation, span: site.span });
    compilation.moduleTypesByKey.set(key, created);
    compilation.moduleTypes.set(created.type, created);
    compilation.latestModuleTypes.set(instance.cls, created);
    // A ScriptModule subclass compiles only the methods that it marks.
    created.compileEntryPoints(
      inheritsFrom(instance.cls, "torch.jit._module.ScriptModule") ? [] : ["forward"],
    );
    return created;
  }

  /** A type for one instance alone, to which a trace adds its methods. */
  static forTrace(instance: PyObject, layout: Layout, { compilation, span }: Site): ModuleType {
    const created = new ModuleType(instance.cls, layout, undefined, { compilation, span });
    compilation.moduleTypes.set(created.type, created);
    created.compileEntryPoints([]);
    return created;
  }

  /** The class's attribute as Python would find it, unless every module inherits it and only Python can run it. */
  member(name: string): PyValue | undefined {
    if (name === "forward" && this.ownForward) return this.ownForward;
    return name !== "extra_repr" && isInheritedFromModule(this.cls, name) ? undefined : this.cls.lookup(name);
  }

  /** Whether `extra_repr` is that of a layer in the prelude. Those are not written to be scripted, as some of PyTorch's are. */
  hasStockSummary(): boolean {
    const summary = this.cls.lookup("extra_repr");
    return (
      summary instanceof PyFunction &&
      summary.module.name.startsWith("torch.") &&
      !isInheritedFromModule(this.cls, "extra_repr")
    );
  }

  /** A method's overloads, which compile on first use. Undefined if there is no such method to compile. */
  method(name: string, site: Site): readonly CompiledFunction[] | undefined {
    const known = this.compiled.get(name);
    if (known) return known;
    const listed = this.listedOverloads(name);
    if (listed) return listed.flatMap((other) => this.method(other, site) ?? []);
    const member = this.member(name);
    // A class method is compiled like any other, with the instance as its `cls`.
    const fn = member instanceof PyClassMethod ? member.func : member;
    const added = member === undefined ? this.type.methods.get(name) : undefined;
    if (added instanceof CompiledFunction) return [added];
    if (!(fn instanceof PyFunction) || staysPython(fn)) return undefined;

    const declarations = overloadDeclarations(fn);
    const overloads =
      declarations.length === 0
        ? [this.define(name, fn, site)]
        : declarations.map((declaration, index) => this.define(`${name}__${index}`, fn, site, declaration));
    this.compiled.set(name, overloads);
    return overloads;
  }

  private define(name: string, fn: PyFunction, site: Site, declaration?: PyFunction): CompiledFunction {
    const qualifiedName = `${this.type.qualifiedName}.${name}`;
    const method = new CompiledFunction(
      sourceOf(
        fn,
        { ...site, compilation: this.site.compilation },
        { qualifiedName, self: this.receiver, declaration },
      ),
    );
    this.type.methods.set(name, method);
    return method;
  }

  /** The older way to overload: `__overloads__ = {"forward": ["forward_packed", "forward_tensor"]}`. */
  private listedOverloads(name: string): string[] | undefined {
    const table = this.cls.lookup("__overloads__");
    const listed = table instanceof PyDict ? table.get(name) : undefined;
    return listed === undefined
      ? undefined
      : toArray(listed)
          .map(String)
          .filter((other) => other !== name);
  }

  private compileEntryPoints(implicit: readonly string[]): void {
    const { cls, findings } = this;
    const site = { ...this.site, findings };
    const entries: CompiledFunction[] = [];
    for (const { name, getter, setter } of scriptedProperties(cls)) {
      if (isInheritedFromModule(cls, name) || getter.module.name.startsWith("torch.jit")) continue;
      findings.attempt(() => {
        const accessors = {
          getter: this.define(`__${name}_getter`, getter, site),
          setter: setter && this.define(`__${name}_setter`, setter, site),
        };
        this.type.properties.set(name, accessors);
        entries.push(accessors.getter, ...(accessors.setter ? [accessors.setter] : []));
      });
    }
    for (const name of [...implicit, ...exportedMethods(cls)]) {
      findings.attempt(() => entries.push(...(this.method(name, site) ?? [])));
    }
    for (const entry of entries) {
      findings.dependOn(entry.compile().findings, entry.span ?? site.span, `in '${cls.name}.${entry.name}'`);
    }
    compileHooks(this, site);
  }
}

function keyOf({ attributes, constants, functions, lost, silenced }: Layout): string {
  const parts = [...functions.keys(), ...silenced];
  for (const [name, { type, role }] of attributes) parts.push(name, role, formatIrType(type));
  for (const [name, constant] of constants) parts.push(name, constantKey(constant));
  for (const [name, { what }] of lost) parts.push(name, what);
  return parts.join("\0");
}

function constantKey(constant: ScriptValue): string {
  if (constant instanceof ScriptTuple) return `(${constant.items.map(constantKey)})`;
  if (typeof constant === "bigint") return `${constant}n`;
  return typeof constant === "number"
    ? `${Object.is(constant, -0) ? "-0" : constant}f`
    : JSON.stringify(constant);
}
