import { unsupportedClass } from "#compiler/diagnostics/modules/python-objects";
import { defineClass, defineInterface } from "#compiler/frontend/classes";
import type { FunctionSource } from "#compiler/frontend/source";
import { ClassType } from "#compiler/types/types";
import { type PyClass, PyFunction, PyProperty, type PyValue } from "#python/api";
import { definitionOf, sourceOf } from "../functions";
import { isDropped, listedNames, modifierOf } from "../marks";
import { PythonResolver } from "../resolver";
import type { Site } from "../site";
import { isModuleClass, remember } from "./classes";
import { dataclassMethods, isDataclass } from "./dataclasses";

export type ClassMark = "script" | "interface";

// Marks outlive a run, as the classes of a library do.
const marks = new WeakMap<PyClass, ClassMark>();

export const markOf = (cls: PyClass): ClassMark | undefined => marks.get(cls);

/** Notes that the class was given to `torch.jit.script` or `torch.jit.interface`. */
export function markClass(cls: PyClass, mark: ClassMark): void {
  marks.set(cls, mark);
}

/** Compiles the class and remembers it, with `site.findings` as its own. */
export function compileClass(cls: PyClass, site: Site): void {
  const qualifiedName = site.compilation.uniqueName(cls.moduleName, cls.name);
  if (markOf(cls) === "interface") return compileInterface(cls, qualifiedName, site);

  const type = new ClassType(qualifiedName, false);
  remember(cls, type, site);
  const span = cls.node?.nameSpan ?? site.span;
  const source = (fn: PyFunction, name: string): FunctionSource =>
    sourceOf(fn, site, { qualifiedName: `${qualifiedName}.${name}`, owner: cls });

  site.findings.attempt(() => {
    if (isDataclass(cls) && markOf(cls) === undefined) {
      const problem = "a dataclass is compiled only by @torch.jit.script on the class itself";
      site.findings.report(unsupportedClass.at(span, { name: cls.name, problem }));
    }
    const methods = ownMethods(cls).map(([name, fn]) => source(fn, name));
    const generated = isDataclass(cls) ? dataclassMethods(cls, qualifiedName, site) : [];
    const properties = scriptedProperties(cls).map(({ name, getter, setter }) => ({
      name,
      getter: source(getter, `__${name}_getter`),
      setter: setter && source(setter, `__${name}_setter`),
    }));
    const findings = defineClass({
      type,
      span,
      methods: [...generated, ...methods],
      staticMethods: [],
      properties,
    });
    site.findings.dependOn(findings, span, `in the class '${cls.name}'`);
  });
}

function compileInterface(cls: PyClass, qualifiedName: string, site: Site): void {
  const isModule = isModuleClass(cls);
  const methods = ownMethods(cls).map(([, fn]) => definitionOf(fn, site));
  const resolver = new PythonResolver(site.compilation, cls);
  remember(cls, defineInterface({ qualifiedName, isModule, methods, resolver }, site.findings), site);
}

/** The methods written in the class's own body. Static methods are compiled only when they are called. */
function ownMethods(cls: PyClass): [string, PyFunction][] {
  const isWritten = (fn: PyFunction): boolean => !isDataclass(cls) || fn.node.file === cls.node?.file;
  return cls.dict.entries().flatMap(([name, value]): [string, PyFunction][] => {
    const isMethod = typeof name === "string" && value instanceof PyFunction && modifierOf(value) !== "drop";
    return isMethod && isWritten(value) ? [[name, value]] : [];
  });
}

export interface PropertySource {
  readonly name: string;
  readonly getter: PyFunction;
  readonly setter: PyFunction | undefined;
}

/** The properties that are compiled whether or not anything reads them, inherited ones too. */
export function scriptedProperties(cls: PyClass): PropertySource[] {
  const skipped = listedNames(cls, "__jit_unused_properties__");
  return [...membersOf(cls)].flatMap(([name, member]) => {
    if (!(member instanceof PyProperty) || skipped.includes(name)) return [];
    const { getter, setter } = member;
    if (!(getter instanceof PyFunction) || isDropped(getter)) return [];
    return [{ name, getter, setter: setter instanceof PyFunction ? setter : undefined }];
  });
}

/** Every attribute of a class written in Python, as its instances would find it. */
export function membersOf(cls: PyClass): Map<string, PyValue> {
  const members = new Map<string, PyValue>();
  for (const base of cls.mro.filter(({ mro }) => mro.some(({ node }) => node !== undefined)).reverse()) {
    for (const [name, member] of base.dict.entries()) if (typeof name === "string") members.set(name, member);
  }
  return members;
}
