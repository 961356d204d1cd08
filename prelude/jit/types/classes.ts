// Python classes as TorchScript types: which kind each is, compiled once and remembered.
import { Findings } from "#compiler/diagnostics/findings";
import type { Type } from "#compiler/types/types";
import { exceptionClass, listClass, type PyClass, tupleClass } from "#python/api";
import { staysPython } from "../marks";
import type { Site } from "../site";
import { enumTypeOf, isEnumClass } from "./enums";
import { isNamedTupleClass, namedTupleTypeOf } from "./named-tuples";
import { compileClass, markOf } from "./script-classes";

export function dottedName({ moduleName, name }: PyClass): string {
  return `${moduleName}.${name}`;
}

export function inheritsFrom(cls: PyClass, dotted: string): boolean {
  return cls.mro.some((base) => dotted.endsWith(base.name) && dottedName(base) === dotted);
}

export function isModuleClass(cls: PyClass): boolean {
  return inheritsFrom(cls, "torch.nn.modules.module.Module");
}

export function isAutogradFunction(cls: PyClass): boolean {
  return inheritsFrom(cls, "torch.autograd.function.Function");
}

export function isExceptionClass(cls: PyClass): boolean {
  return cls.isSubclassOf(exceptionClass("Exception"));
}

/** Whether scripted code that names the class has it compiled. */
export function isCompilable(cls: PyClass): boolean {
  // Our standard library is written in Python even where the real one is C.
  const hasSource =
    cls.node !== undefined && (!cls.node.file.isBuiltIn || cls.moduleName.startsWith("torch"));
  const isContainer = cls.isSubclassOf(tupleClass) || cls.isSubclassOf(listClass);
  return hasSource && !isContainer && !staysPython(cls) && !isModuleClass(cls) && !isExceptionClass(cls);
}

/** The type that the class stands for in scripted code, if any. Its faults count at `site`. */
export function typeOfClass(cls: PyClass, site: Site): Type | undefined {
  const { compilation, findings, span } = site;
  if (!compilation.classes.has(cls)) {
    const own = { compilation, span, findings: new Findings() };
    if (isEnumClass(cls)) remember(cls, enumTypeOf(cls, site), own);
    else if (isNamedTupleClass(cls)) remember(cls, namedTupleTypeOf(cls, site), own);
    else if (markOf(cls) !== undefined || isCompilable(cls)) compileClass(cls, own);
    else return compilation.latestModuleTypes.get(cls)?.type;
  }
  const compiled = compilation.classes.get(cls);
  if (compiled)
    findings.dependOn(compiled.findings, span, `'${cls.name}' is compiled because it is used here`);
  return compiled?.type;
}

export function remember(cls: PyClass, type: Type, { compilation, findings }: Site): void {
  compilation.classes.set(cls, { type, findings });
  const name =
    "qualifiedName" in type ? type.qualifiedName : "named" in type ? type.named?.qualifiedName : undefined;
  if (name !== undefined) compilation.pythonClasses.set(name, cls);
}
