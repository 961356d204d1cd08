import type { Findings } from "#compiler/diagnostics/findings";
import type { CompiledFunction } from "#compiler/frontend/function";
import type { SchemaRegistry } from "#compiler/schemas/registry";
import type { ClassType, Type } from "#compiler/types/types";
import type { ScriptObject } from "#compiler/values/values";
import type { PyClass, PyFunction, PyValue } from "#python/api";
import type { Span } from "#python/source";
import type { ScriptHost } from "./host";
import type { ModuleType } from "./modules/module-type";

export interface CompiledClass {
  readonly type: Type;
  findings: Findings;
}

/** A name from outside whose value was written into compiled code. */
export interface Capture {
  readonly name: string;
  readonly span: Span;
  readonly value: PyValue;
  readonly current: () => PyValue | undefined;
}

/** All that one run of a program has compiled. Each Python function and class is compiled once. */
export class Compilation {
  readonly functions = new Map<PyFunction, readonly CompiledFunction[]>();
  /** Script classes, interfaces, named tuples and enums. */
  readonly classes = new Map<PyClass, CompiledClass>();
  /** The way back, by qualified name, for values that return to Python. */
  readonly pythonClasses = new Map<string, PyClass>();
  /** Instances that agree in everything that the compiler sees share a type, under one key. */
  readonly moduleTypesByKey = new Map<string, ModuleType>();
  readonly moduleTypes = new Map<ClassType, ModuleType>();
  readonly latestModuleTypes = new Map<PyClass, ModuleType>();
  /** The one Python object for each scripted module. */
  readonly wrappers = new Map<ScriptObject, PyValue>();
  readonly captures: Capture[] = [];
  private readonly names = new Set<string>();
  private readonly identities = new Map<object, number>();
  private mangled = 0;

  constructor(
    readonly host: ScriptHost,
    readonly operators: SchemaRegistry,
  ) {}

  /** A name such as `__torch__.models.Net` that nothing else in this run has. */
  uniqueName(moduleName: string, name: string): string {
    const path = moduleName === "__main__" ? [] : moduleName.split(".").map(asIdentifier);
    const prefix = ["__torch__", ...path].join(".");
    const plain = `${prefix}.${asIdentifier(name)}`;
    const unique = this.names.has(plain)
      ? `${prefix}.___torch_mangle_${this.mangled++}.${asIdentifier(name)}`
      : plain;
    this.names.add(unique);
    return unique;
  }

  /** A number that stands for one object in keys. */
  identity(object: object): number {
    const known = this.identities.get(object) ?? this.identities.size;
    this.identities.set(object, known);
    return known;
  }
}

function asIdentifier(name: string): string {
  return name.replace(/[^\p{ID_Continue}]/gu, "_").replace(/^(?=\d|$)/, "_");
}
